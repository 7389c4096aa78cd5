"""One robot's use of the docks: claiming one, getting onto it, and getting off again.

    From       When                                              To
    FREE       a behaviour takes a dock                          GOING
    FREE       it starts on a dock, or is put on one             DOCKED
    GOING      no behaviour wants the dock, or another has it    FREE
    GOING      it is at the staging pose                         DOCKING
    GOING      it is on the dock, and has no `Docker`            DOCKED
    DOCKING    the docker succeeds                               DOCKED
    DOCKING    that fails, or the robot must stand               GOING
    DOCKED     no behaviour wants the dock, or it gives no charge    UNDOCKING
    UNDOCKING  the docker succeeds, or there is none             FREE
    UNDOCKING  that fails, or the robot must stand               DOCKED

It outlasts the behaviours, which are made anew when the world changes.
"""

import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from enum import Enum

import numpy as np

from coverage_ros.control.docking import messages
from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.docking.messages import DOCK
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.control.docking.ways import Ways
from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Status
from coverage_ros.control.state.battery import BatteryMonitor
from coverage_ros.control.state.claims import ClaimTable
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Halt


class DockPhase(Enum):
    """The states, each with the `state` that a report gives for it."""

    FREE = messages.WORKING
    GOING = messages.GOING
    DOCKING = messages.DOCKING
    DOCKED = messages.CHARGING
    UNDOCKING = messages.UNDOCKING


class DockingProcedure:
    """The state machine above.

    Attributes:
        dock: the index of the dock that the robot has, unless it is FREE.
        wanted: whether a behaviour has taken that dock in this tick.
        topped_up: whether the battery takes no more.
        trouble: the last failure that was not overcome by trying again, in words.
    """

    def __init__(
        self, claims: ClaimTable, monitor: BatteryMonitor | None, docker: Docker | None
    ) -> None:
        self._claims, self._monitor, self._docker = claims, monitor, docker
        self.phase, self.wanted, self.topped_up, self.trouble = DockPhase.FREE, False, False, ""
        self.dock: int | None = None
        self._job: Future[None] | None = None
        self._failures = Counter[int | None]()  # in a row, by dock; those of undocking under None
        self._barred: dict[int | None, float] = {}  # until when each is not tried again
        self._since = -math.inf  # the time of the last change of phase
        self._ticks, self._stuck = 0, 0.0  # in this phase, and the seconds without progress
        self._there = 0.0  # seconds at the dock's entry
        self._peak = 0.0, 0.0  # the highest charge on this dock, and when it was reached

    @property
    def at_dock(self) -> bool:
        """Whether the robot is on a dock, or between that and its staging pose."""
        return self.phase not in (DockPhase.FREE, DockPhase.GOING)

    def update(self, at: Situation, ways: Ways) -> None:
        """Begin the tick of `at`."""
        self._at, self._ways = at, ways
        if self.phase is DockPhase.GOING and not self.wanted:
            self._enter(DockPhase.FREE, None)
        self.wanted, self._ticks = False, self._ticks + 1
        if not self.at_dock and (dock := self._found_on()) is not None:
            self._enter(DockPhase.DOCKED, dock)
        elif self.phase is DockPhase.DOCKED and self._is_off_dock():
            self._enter(DockPhase.FREE, None)

    def is_barred(self, dock: int | None) -> bool:
        """Whether attempts at `dock` have lately been given up."""
        return self._at.now < self._barred.get(dock, -math.inf)

    def take(self, dock: int) -> tuple[float, ...]:
        """Claim `dock` for this tick, and return the target that leads to it."""
        if not self.at_dock and dock != self.dock:
            self._enter(DockPhase.GOING, dock)
        self.wanted = dock == self.dock
        return self._ways.target(dock)

    def proceed(self) -> None:
        """Make this tick's transition, once the behaviours have spoken.

        Raises:
            Halt: while the robot is on a dock, or its own docking drives it.
        """
        if self.phase is DockPhase.GOING and self.wanted:
            self._approach()
        if self.phase is DockPhase.DOCKING:
            self._await_docking()
        if self.phase is DockPhase.DOCKED:
            self._stay()
        if self.phase is DockPhase.UNDOCKING:
            self._await_undocking()
        if self.phase in (DockPhase.DOCKING, DockPhase.UNDOCKING):
            raise Halt(Status.HELD, Cause.HANDED_OVER, f"{self.phase.value} at dock {self.dock}")
        if self.phase is DockPhase.DOCKED and not self.wanted and self.is_barred(None):
            raise Halt(Status.STOPPED, Cause.DOCKING_FAILED, f"it cannot leave dock {self.dock}")
        if self.phase is DockPhase.DOCKED:
            doing = "charging" if self._monitor else "parked"
            raise Halt(Status.HELD, Cause.DOCKED, f"{doing} at dock {self.dock}")

    def interrupt(self) -> None:
        """Take the robot back from its own docking, since it must stand."""
        if self._docker is not None and self.phase in (DockPhase.DOCKING, DockPhase.UNDOCKING):
            self._docker.cancel()
            self._enter(
                DockPhase.GOING if self.phase is DockPhase.DOCKING else DockPhase.DOCKED, self.dock
            )

    def _approach(self) -> None:
        at, dock, docker = self._at, self.dock, self._docker
        status = at.fleet.statuses[at.row]
        if dock is None or self._ticks < 2:  # the status is not yet about this target
            return
        gap = math.dist(self._ways.entries[dock], to_array(at.position))
        arrived = gap <= self._ways.docks.contact + (docker.staging_offset / 2 if docker else 0.0)
        self._there = self._there + at.margins.tick if arrived else 0.0
        # Nav2 stops a little off the heading, and then the robot never counts as at rest.
        if arrived and (status == Status.SETTLED or self._there > self._ways.arrival):
            self._enter(DockPhase.DOCKING if docker else DockPhase.DOCKED, dock)
            if docker is not None:
                self._start(lambda: docker.dock(dock, self._ways.pose(dock)))
            return
        self._stuck = 0.0 if status == Status.MOVING else self._stuck + at.margins.tick
        if self._stuck > SETTINGS.blocked * at.margins.control.patience:
            self._fail(dock, "the way there is shut", DockPhase.GOING)

    def _await_docking(self) -> None:
        if not self.wanted:
            self.interrupt()
        elif (fault := self._outcome()) == "":
            self._enter(DockPhase.DOCKED, self.dock)
        elif fault:
            self._fail(self.dock, fault, DockPhase.GOING)

    def _stay(self) -> None:
        if self.wanted and not self._is_charged() and not self.is_barred(None):
            self._fail(self.dock, "it gives no charge", DockPhase.DOCKED)
        elif self.wanted or self.is_barred(None):
            return
        self._enter(DockPhase.UNDOCKING, self.dock)
        if self._docker is not None:
            self._start(self._docker.undock)

    def _await_undocking(self) -> None:
        fault = self._outcome() if self._docker else ""
        if fault == "":
            self.trouble = "" if self._failures.pop(None, 0) else self.trouble
            self._enter(DockPhase.FREE, None)
        elif fault:
            self._fail(None, fault, DockPhase.DOCKED)

    def _is_charged(self) -> bool:
        """Whether the dock does its job, as far as the battery's readings tell."""
        if (monitor := self._monitor) is None:
            self._succeed()
            return True
        now, reading, charge = self._at.now, monitor.reading, monitor.charge
        if charge > self._peak[0]:
            self._peak = charge, now
        patience = max(SETTINGS.stall * monitor.battery.recharge, SETTINGS.least_stall)
        stalled = now > self._peak[1] + patience
        self.topped_up = charge >= (SETTINGS.nearly_full if stalled else SETTINGS.full)
        self.topped_up |= reading is not None and reading.full
        works = self.topped_up or reading is None or reading.charging
        if works or (now > self._since + patience and not stalled):
            self._succeed()
        return works or not stalled

    def _succeed(self) -> None:
        self._failures.pop(self.dock, None)
        self.trouble = self.trouble if self._failures[None] else ""

    def _start(self, begin: Callable[[], "Future[None]"]) -> None:
        """A docker may be anyone's, so a fault in it is a failed attempt and no more."""
        try:
            self._job = begin()
            self._job.done()
        except Exception as error:
            self._job = Future()
            self._job.set_exception(error)

    def _outcome(self) -> str | None:
        """What went wrong with the docker's job; empty if nothing did, and None while it runs."""
        assert self._docker is not None and self._job is not None
        if self._job.done():
            error = "it was cancelled" if self._job.cancelled() else self._job.exception()
            return "" if error is None else str(error) or repr(error)
        if self._at.now < self._since + self._docker.timeout:
            return None
        self._docker.cancel()
        return f"it took over {self._docker.timeout:g} s"

    def _fail(self, dock: int | None, fault: str, phase: DockPhase) -> None:
        self._failures[dock] += 1
        if self._failures[dock] % SETTINGS.attempts == 0:
            self._barred[dock] = self._at.now + SETTINGS.pause
            what = f"{'undocking from' if dock is None else 'docking at'} dock {self.dock}"
            self.trouble = f"{what} failed {SETTINGS.attempts} times: {fault}"
        self._enter(phase, self.dock)

    def _found_on(self) -> int | None:
        """The dock that the robot starts on, or that it must undock from as it is charging."""
        at, first = self._at, self._since == -math.inf
        if first:
            self._enter(DockPhase.FREE, None)
        if self._docker is None:
            return self._ways.docks.under(to_array(at.position)) if first else None
        reading = self._monitor.reading if self._monitor else None
        current = at.now > self._since + SETTINGS.least_stall  # a reading may lag an undocking
        return self._nearest() if first or (reading and reading.charging and current) else None

    def _nearest(self) -> int | None:
        """The dock that the robot is nearer to than to its staging pose, if any."""
        assert self._docker is not None
        gaps = np.linalg.norm(self._ways.docks.places - to_array(self._at.position), axis=1)
        reach = max(self._docker.staging_offset / 2, self._ways.docks.contact)
        return int(gaps.argmin()) if gaps.min(initial=np.inf) <= reach else None

    def _is_off_dock(self) -> bool:
        """Whether the robot was carried away, or an interrupted undocking got far enough."""
        reading = self._monitor.reading if self._monitor else None
        if reading is not None and reading.charging:
            return False
        gap = math.dist(self._ways.docks.places[self.dock], to_array(self._at.position))
        staging = self._docker.staging_offset if self._docker else 0.0
        return gap > 2 * self._ways.docks.contact + staging * (1 if self.wanted else 1 / 2)

    def _enter(self, phase: DockPhase, dock: int | None) -> None:
        if dock is None:
            self._claims.release(DOCK)
        elif dock != self.dock:
            self._claims.claim(DOCK, str(dock), self._ways.pose(dock))
        self.phase, self.dock, self.topped_up = phase, dock, False
        self._since, self._ticks, self._stuck, self._there = self._at.now, 0, 0.0, 0.0
        self._peak = self._monitor.charge if self._monitor else 0.0, self._at.now
