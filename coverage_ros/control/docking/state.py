"""What one robot knows of its battery and of the docks, which behaviours get as `View.docking`."""

import math

import numpy as np

from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.docking.messages import (
    AWAY,
    CHARGES,
    DOCK,
    MERGED_CHARGES,
    WAITING,
    WORKING,
    ChargeReport,
    TeamCharges,
)
from coverage_ros.control.docking.procedure import DockingProcedure, DockPhase
from coverage_ros.control.docking.schedule import Need, Schedule, can_spare, least_work
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.control.docking.ways import Ways
from coverage_ros.control.geometry import to_array
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.state.battery import BatteryMonitor, BatteryReading
from coverage_ros.control.state.claims import ClaimTable
from coverage_ros.control.state.neighbours import neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario


class Docking:
    """One robot's battery, its teammates' reports, and its way onto a dock.

    Attributes:
        urgent: whether the robot has to charge now, from the last safe moment to leave until it
            has done so. A behaviour that comes before `charging` should then pass.
        free_to_leave: whether `charging` could take it to a dock, as no earlier behaviour has it.
        away: whether it is off duty in order to charge.
        awaited: the dock that it waits for, if it does.
        report: the last that it has sent; None without a battery.
    """

    def __init__(
        self, robot: Robot, mailbox: Mailbox, claims: ClaimTable, docker: Docker | None = None
    ) -> None:
        self._robot, self._mailbox, self._claims, self._docker = robot, mailbox, claims, docker
        self._monitor = BatteryMonitor(robot.battery) if robot.battery else None
        self.procedure = DockingProcedure(claims, self._monitor, docker)
        self.urgent = self.free_to_leave = self.away = False
        self.awaited: int | None = None
        self.report: ChargeReport | None = None
        self._scenario: Scenario | None = None
        self._docks: tuple[tuple[float, ...], ...] = ()
        self._heard: dict[str, tuple[ChargeReport, float]] = {}
        self._idle: dict[str, float] = {}  # since when each has stood on a dock for nothing
        self._stranded = False  # whether no dock could be used, at the last look
        self._seconds: list[float] = []  # to each dock
        self._measured = self._reported = self._charged = -math.inf  # the times of the last
        self._measured_at = complex(math.inf)
        mailbox.listen(CHARGES, self._hear)
        mailbox.listen(MERGED_CHARGES, self._hear_all)

    @property
    def charge(self) -> float | None:
        """The share of full that the battery has; None without one."""
        return self._monitor.charge if self._monitor else None

    @property
    def docked(self) -> bool:
        """Whether the robot is on a dock."""
        return self.procedure.phase is DockPhase.DOCKED

    def approach(self) -> tuple[float, ...] | None:
        """Take the nearest free dock, to park on it. Call it in each tick, to keep it.

        Returns:
            The target to propose. It is None if no dock is free, or another robot needs this one
            more. The robot then docks, stays and undocks by itself.
        """
        if not self._at.scenario.docks:
            return None
        holders, own = self.holders(), self._own_need() if self._monitor else None
        waiting = [need for need in self._needs() if need.state == WAITING]
        wanted = {
            need.dock
            for need in waiting
            if own is None or not self.docked or can_spare(own, need) or self.procedure.topped_up
        }
        free = [dock for dock, holder in holders.items() if holder is None and dock not in wanted]
        if self.procedure.dock is not None and self.procedure.dock in free:
            return self.procedure.take(self.procedure.dock)
        return self.procedure.take(min(free, key=self._seconds.__getitem__)) if free else None

    def read(self, reading: BatteryReading, now: float) -> None:
        """Take in a reading of the battery that arrived at `now`, in seconds."""
        if self._monitor is not None:
            self._monitor.read(reading, now)

    def update(self, at: Situation, believed: Fleet) -> None:
        """Begin the tick of `at`. In `believed`, a silent robot is alive if it is out of range."""
        self._at, self._believed = at, believed
        if at.scenario.docks != self._docks:
            self._start_afresh(at.scenario.docks)
        if not self._docks:
            self._stranded = True
            return
        if (scenario := at.scenario.base or at.scenario) is not self._scenario:
            self._scenario, self.ways = scenario, Ways(scenario, self._robot, self._docker)
            self._measured, self._measured_at = -math.inf, complex(math.inf)
        self.procedure.update(at, self.ways)
        for kind, held in (DOCK, self.procedure.dock is not None), (AWAY, self.away):
            if not held:  # a late echo, or a former controller's claim, can bring one back
                self._claims.release(kind)
        self._charged = at.now if self.docked else self._charged
        if self._monitor is not None:
            self._measure_ways()

    def proceed(self) -> None:
        """Dock, stay or undock, once the behaviours have spoken.

        Raises:
            Halt: while the robot is on a dock, or its own docking drives it.
        """
        if self.procedure.phase is not DockPhase.FREE:
            self.procedure.proceed()

    def halt(self, cause: Cause) -> None:
        """Note that the robot stands in this tick. Its docker stops, unless that is why."""
        if cause is not Cause.HANDED_OVER:
            self.procedure.interrupt()

    def speak(self, now: float) -> None:
        """Send a report at `now`, in seconds, if one is due or the robot's state has changed."""
        if self._monitor is None:
            return
        self._monitor.advance(now, self.docked)
        changed = self.report is None or (self.report.state, self.report.dock) != self._doing()
        if changed or now >= self._reported + SETTINGS.period - 1e-6:
            self.report, self._reported = self._report(now), now
            self._mailbox.send(CHARGES, self.report)

    @property
    def warning(self) -> str:
        """What the operator should know of the battery or the docking; empty if nothing."""
        monitor, words = self._monitor, [self.procedure.trouble]
        docks = self._docks if self._docker else ()
        if bare := [str(number) for number, dock in enumerate(docks) if len(dock) < 3]:
            words.append(f"dock {', '.join(bare)} has no yaw, and so no staging pose")
        if monitor is not None:
            words.append(monitor.trouble)
            plugged = self.docked or bool(monitor.reading and monitor.reading.charging)
            if monitor.charge < monitor.battery.reserve and not plugged:
                stranded = self._stranded or min(self._seconds, default=0.0) == math.inf
                cause = ", and there is no dock that it can use" * stranded
                words.append(f"the battery is down to {monitor.charge:.0%}{cause}")
        return "; ".join(filter(None, words))

    @property
    def remark(self) -> str:
        """What is odd about the battery's readings, though it does no harm."""
        return self._monitor.remark if self._monitor else ""

    @property
    def is_low(self) -> bool:
        """Whether the battery has been used enough to be worth charging."""
        if (monitor := self._monitor) is None:
            return False
        return (1 - monitor.charge) * monitor.battery.endurance >= least_work(monitor.battery)

    def holders(self) -> dict[int, str | None]:
        """For each dock that the robot can use now, the other robot that has it, if any.

        Of two claims the earlier stands, but a robot that is on the dock goes before both. A dock
        is left out while one stands on it that has failed, cannot move, or is long overdue.
        """
        procedure, own, able = self.procedure, self._claims.own(DOCK), self._able()
        self._measure_ways()
        holders: dict[int, str | None] = {
            dock: None
            for dock, seconds in enumerate(self._seconds)
            if seconds < math.inf and not procedure.is_barred(dock)
        }
        for claim in sorted(self._claims.of_kind(DOCK).values(), key=lambda it: it.version)[::-1]:
            dock = int(claim.item) if claim.item.isdecimal() else -1
            beaten = own is not None and own.item == claim.item and own.version <= claim.version
            if dock in holders and claim.holder in able and not beaten:
                holders[dock] = claim.holder
        standing = self._standing_on_docks()
        self._idle = {
            name: self._idle.get(name, self._at.now) for name, _ in standing if self._is_idle(name)
        }
        overdue = self._at.now - SETTINGS.overdue * self.ways.changeover
        for name, dock in standing:
            if dock in holders and name in able and self._idle.get(name, math.inf) > overdue:
                holders[dock] = name
            else:
                holders.pop(dock, None)
        if procedure.at_dock and procedure.dock is not None:
            holders[procedure.dock] = None
        self._stranded = not holders
        return holders

    def schedule(self) -> Schedule:
        """The dock schedule, as this robot sees it now."""
        holders, margins = self.holders(), self._at.margins
        rivals = [
            it for it in self._needs() if min(map(it.way, holders), default=math.inf) < math.inf
        ]
        tie = 2 * SETTINGS.period + margins.delay
        return Schedule(self._own_need(), rivals, holders, self.ways.changeover, tie)

    def nearest(self) -> int:
        """The dock that is soonest reached, whoever has it."""
        return min(range(len(self._seconds)), key=self._seconds.__getitem__)

    def way_to(self, dock: int) -> float:
        """The seconds to a dock, with those that may be added before the next look at that."""
        return self._seconds[dock] + (1 + SETTINGS.slowness) * self._review_period()

    def _start_afresh(self, docks: tuple[tuple[float, ...], ...]) -> None:
        """Forget all that went by a dock's number, as a new coordinator may have other docks."""
        self.procedure.interrupt()
        for kind in DOCK, AWAY:
            self._claims.release(kind)
        self.procedure = DockingProcedure(self._claims, self._monitor, self._docker)
        self._docks, self._seconds, self.awaited = docks, [], None
        self.urgent = self.away = False

    def _able(self) -> set[str]:
        """The other robots that can drive, or could if they were not held."""
        fleet = self._at.fleet
        able = fleet.alive & (fleet.statuses != Status.STOPPED) & (fleet.max_speeds > 0)
        return {fleet.names[row] for row in np.flatnonzero(able).tolist()} - {self._robot.name}

    def _standing_on_docks(self) -> list[tuple[str, int]]:
        """The name of each other robot that does not move and shuts a dock, with that dock."""
        at, docks, fleet = self._at, self.ways.docks, self._at.fleet
        believed = dict(zip(self._believed.names, self._believed.alive.tolist(), strict=True))
        halted = (fleet.statuses == Status.HELD) | (fleet.statuses == Status.STOPPED)
        found = []
        for row in np.flatnonzero(~fleet.alive | halted | (fleet.max_speeds == 0)).tolist():
            name = fleet.names[row]
            out_of_range = not fleet.alive[row] and believed.get(name, False)
            if row != at.row and not out_of_range:
                reach = max(neighbour(fleet, row, at.position, at.margins).keep, docks.contact)
                gaps = np.linalg.norm(docks.places - fleet.poses[row, :2], axis=1)
                found += [(name, dock) for dock in np.flatnonzero(gaps < reach).tolist()]
        return found

    def _is_idle(self, name: str) -> bool:
        """Whether a robot that stands on a dock has no use for it, while another waits for one."""
        report = self._heard[name][0] if name in self._heard else None
        busy = report is not None and report.state != WORKING and report.charge < SETTINGS.full
        return self.awaited is not None and not busy

    def _measure_ways(self) -> None:
        """Find the routes anew: seldom while the robot works, as a large map makes that slow."""
        at = self._at
        if at.now >= self._measured + self._review_period() - 1e-6:
            self._measured = at.now
            if abs(at.position - self._measured_at) > at.tolerance:
                self._measured_at = at.position
                self._seconds = self.ways.seconds(to_array(at.position), at.margins.detours)

    def _review_period(self) -> float:
        if self._monitor is None or self.urgent or self.away:
            return SETTINGS.period
        return max(SETTINGS.review * self._monitor.battery.endurance, SETTINGS.period)

    def _needs(self) -> list[Need]:
        heard = (self._heard[name] for name in sorted(self._able() & self._heard.keys()))
        return [Need.of(report, self._at.now - time) for report, time in heard]

    def _own_need(self) -> Need:
        """With the charge that the others have heard, so that all put the robots in one order."""
        now = self._at.now
        told = Need.of(self.report or self._report(now), now - self._reported if self.report else 0)
        return told._replace(ways=self._told_ways(), ready=self._is_ready(now))

    def _report(self, now: float) -> ChargeReport:
        assert self._monitor is not None
        state, dock = self._doing()
        return ChargeReport(
            name=self._robot.name,
            charge=self._monitor.charge,
            battery=self._monitor.battery,
            state=state,
            dock=dock,
            ways=self._told_ways(),
            ready=self._is_ready(now),
            trouble=self.warning,
        )

    def _doing(self) -> tuple[str, int | None]:
        if self.procedure.phase is DockPhase.FREE and self.awaited is not None:
            return WAITING, self.awaited
        return self.procedure.phase.value, self.procedure.dock

    def _told_ways(self) -> tuple[float, ...]:
        ways = [-1.0 if seconds == math.inf else round(seconds, 1) for seconds in self._seconds]
        if self.docked and self.procedure.dock is not None and ways:
            ways[self.procedure.dock] = 0.0
        return tuple(ways)

    def _is_ready(self, now: float) -> bool:
        """Whether it could go early, without coming back to a dock that it has only just left."""
        assert self._monitor is not None
        rested = now >= self._charged + least_work(self._monitor.battery) / 2
        return self.free_to_leave and self.is_low and rested

    def _hear(self, report: ChargeReport, now: float) -> None:
        self._heard[report.name] = report, now

    def _hear_all(self, team: TeamCharges, now: float) -> None:
        for report in team.reports:
            self._hear(report, now)
