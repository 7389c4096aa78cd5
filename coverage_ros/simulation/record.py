"""What happened in a run, whether it was simulated or read from a bag."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from coverage_ros.control.behaviors.orders.messages import OrderBook
from coverage_ros.control.behaviors.orders.site import amended
from coverage_ros.control.channels import Packet
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Command, Event, Fleet, Goals, Metrics, RobotState
from coverage_ros.control.routes import Routes
from coverage_ros.model.densities import Density
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.stand_ins import drawable_density, drawable_robot, missing_plugins
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import World
from coverage_ros.simulation.charges import ChargeHistory
from coverage_ros.simulation.spool import blocks
from coverage_ros.simulation.statuses import StatusChange

T = TypeVar("T")

_MOST_ESTIMATES = 60


@dataclass(frozen=True, eq=False)
class Truth:
    """Where the simulated robots really are, in the scenario's order.

    Attributes:
        poses: (x, y, yaw), shaped (n, 3).
        alive: which robots work.
        collisions: how many there have been so far.
    """

    names: tuple[str, ...]
    poses: Array
    alive: Mask
    collisions: int


@dataclass(frozen=True, eq=False)
class Tick:
    """All that would cross the ROS graph in one tick of a simulation.

    Attributes:
        odometry: the measured (x, y, yaw) of each robot that works, by name.
        goals: set in the ticks in which they change.
        metrics: set in the ticks in which they are computed.
        obstacles: the cells of the team's lasting obstacles, in the ticks in which they change.
        estimate: the coordinator's estimate of the density, in the ticks in which it changes.
        packets: every message on the team's channels.
    """

    time: float
    truth: Truth
    odometry: dict[str, tuple[float, float, float]]
    commands: dict[str, Command]
    states: tuple[RobotState, ...]
    fleet: Fleet
    goals: Goals | None
    metrics: Metrics | None
    events: tuple[Event, ...]
    obstacles: frozenset[complex] | None = None
    estimate: Estimate | None = None
    packets: tuple[Packet, ...] = ()


class Site(NamedTuple):
    """The world with no zone cut out, and the `orders` that add hot spots and zones to it."""

    world: World
    orders: OrderBook

    def differs_from(self, other: "Site") -> bool:
        """Whether it is another place to cover. Orders to robots make no difference."""
        mine, theirs = ((it.world, it.orders.keepouts, it.orders.hotspots) for it in (self, other))
        return mine != theirs


class Gap(NamedTuple):
    """A silence of `length` seconds, from `time`, on a topic that is otherwise regular."""

    topic: str
    time: float
    length: float


@dataclass(frozen=True, eq=False)
class Run:
    """The track of every robot in `scenario.robots`.

    The arrays of a long run are mapped from temporary files. `blocks` goes through them without a
    copy of the whole.

    Attributes:
        times: seconds from the start, shaped (t,).
        poses: (x, y, yaw), shaped (t, n, 3); NaN before a robot was first seen.
        alive: which robots were working, shaped (t, n).
        converged: whether the team had come to rest by the end.
        densities: each change of density, with its time.
        collisions: how many the simulator counted; None without a simulator.
        notes: what a reader of the results should know.
        gaps: the silences in its bag, if it was read from one.
        cut_short: whether that bag lacked its end.
        metrics: what the coordinator recorded in that bag, each with its time.
        estimates: under `estimation`, some of the coordinator's estimates, each with its time.
        truth_known: false if the scenario's density is only the last of those.
        obstacles: each change of the lasting obstacles that the robots found, with its time. They
            are the centres of cells, as x + iy.
        statuses: each change in what a robot said that it was doing.
        routes: each time that the coordinator handed out routes, with that time.
        charges: what the robots said of their batteries, and who charged when.
        sites: each change of the world, or of the hot spots and keep-out zones that were ordered,
            with its time. The `scenario` has none of those; `scenario_at` does.
    """

    scenario: Scenario
    times: Array
    poses: Array
    alive: Mask
    converged: bool
    events: tuple[Event, ...] = ()
    densities: tuple[tuple[float, Density], ...] = ()
    collisions: int | None = None
    notes: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()
    cut_short: bool = False
    metrics: tuple[tuple[float, Metrics], ...] = ()
    estimates: tuple[tuple[float, Estimate], ...] = ()
    truth_known: bool = True
    obstacles: tuple[tuple[float, frozenset[complex]], ...] = ()
    statuses: tuple[StatusChange, ...] = ()
    routes: tuple[tuple[float, Routes], ...] = ()
    charges: ChargeHistory = field(default_factory=ChargeHistory)
    sites: tuple[tuple[float, Site], ...] = ()

    @cached_property
    def last_statuses(self) -> dict[str, StatusChange]:
        """The last that each robot said, by its name."""
        return {change.robot: change for change in self.statuses}

    @cached_property
    def complaints(self) -> list[StatusChange]:
        """The `last_statuses` that warn, or say why a robot stands, but for a failed robot's.

        A robot that was held back, and has since tried again without moving, keeps its reason.
        """
        working = dict(zip(self.scenario.names, self.alive[-1].tolist(), strict=True))
        fates = {it.robot: it.kind for it in self.events if it.kind in ("fail", "recover")}
        return [
            said
            for name, last in sorted(self.last_statuses.items())
            if working.get(name) or (last.status == "stopped" and fates.get(name) != "fail")
            if (said := self._unresolved(last)).warning or (said.reason and said.status != "moving")
        ]

    def with_complaints(self) -> "Run":
        """The run with a note for each of its `complaints`, unless it has that note already."""
        told = (f"{said.robot}: {said.reason or said.warning}" for said in self.complaints)
        return replace(self, notes=(*self.notes, *(it for it in told if it not in self.notes)))

    def _unresolved(self, last: StatusChange) -> StatusChange:
        """`last`, or what held its robot back before, if that is "moving" and has got nowhere."""
        if last.status != "moving":
            return last
        own = [said for said in self.statuses if said.robot == last.robot]
        for said, after in reversed(list(pairwise(own))):
            if said.reason and said.status in ("blocked", "settled"):
                first = min(int(np.searchsorted(self.times, after.time)), len(self.times) - 1)
                places = self.poses[first:, self.scenario.names.index(last.robot), :2]
                near = 3 * Margins.of(self.scenario, 0.0).tolerance(len(self.scenario.robots))
                return said if np.abs(places - places[-1]).max() <= near else last
        return last

    @cached_property
    def missing_plugins(self) -> list[str]:
        """The sensor and density types that are not installed, so that it cannot be scored anew."""
        terms = (term for scenario in self._scenarios for term in scenario.density.terms)
        return missing_plugins(*(robot.sensor for robot in self.scenario.robots), *terms)

    def drawable(self) -> "Run":
        """The run, with plain Voronoi cells and a level density in place of missing plugins."""
        if not self.missing_plugins:
            return self
        robots = tuple(map(drawable_robot, self.scenario.robots))
        scenario = replace(
            self.scenario, robots=robots, density=drawable_density(self.scenario.density)
        )
        densities = tuple((time, drawable_density(density)) for time, density in self.densities)
        return replace(self, scenario=scenario, densities=densities)

    def blocks(self, overlap: int = 0) -> Iterator[slice]:
        """Slices that cover the ticks, of which each shares `overlap` ticks with the next."""
        return blocks(len(self.alive), self.alive.shape[1], overlap)

    def team_at(self, tick: int) -> Team:
        """The robots that were working at `times[tick]`."""
        return Team.of(self.scenario.robots, self.poses[tick]).subset(self.alive[tick])

    def scenario_at(self, tick: int) -> Scenario:
        """The scenario with the density and the site that held at `times[tick]`."""
        now = float(self.times[tick])
        changes = bisect_right(self.densities, now, key=lambda change: change[0])
        if not (sites := bisect_right(self.sites, now, key=lambda change: change[0])):
            return self._scenarios[changes].at_time(now)
        if (changes, sites) not in self._on_sites:
            scenario, (world, orders) = self._scenarios[changes], self.sites[sites - 1][1]
            if world is not scenario.world.whole:
                scenario = replace(scenario, world=world, check_team=False)
            self._on_sites[changes, sites] = amended(scenario, orders)
        return self._on_sites[changes, sites].at_time(now)

    @cached_property
    def site_ticks(self) -> list[int]:
        """The first tick on each site that the team worked on, beginning with 0."""
        ticks = np.searchsorted(self.times, [time for time, _ in self.sites]).tolist()
        return sorted({0, *(tick for tick in ticks if tick < len(self.times))})

    @cached_property
    def _on_sites(self) -> dict[tuple[int, int], Scenario]:
        """Those that `scenario_at` has made, by the number of earlier densities and sites."""
        return {}

    @cached_property
    def _scenarios(self) -> list[Scenario]:
        return [self.scenario, *(replace(self.scenario, density=new) for _, new in self.densities)]


def site_changes(
    world: World, changes: Iterable[tuple[float, World | OrderBook]]
) -> tuple[tuple[float, Site], ...]:
    """The `sites` of a run.

    Args:
        world: that of its scenario, with no zone cut out.
        changes: each world and each book of orders that came into force, with its time.
    """
    site, sites = Site(world, OrderBook()), []
    for time, new in sorted(changes, key=lambda change: change[0]):
        before = site
        site = Site(new, site.orders) if isinstance(new, World) else Site(site.world, new)
        if site.differs_from(before):
            sites.append((time, site))
    return tuple(sites)


def keep_estimate(
    kept: list[tuple[float, T]], time: float, estimate: T, most: int = _MOST_ESTIMATES
) -> None:
    """Add the latest estimate to `kept`, and thin that out where its times are closest.

    Args:
        kept: estimates with their times, oldest first. It is changed in place.
        time: seconds from the start.
        estimate: the density as it was known then, in any form.
        most: how many to keep.
    """
    kept.append((time, estimate))
    if len(kept) > most:
        times = np.array([time for time, _ in kept])
        del kept[1 + int((times[2:] - times[:-2]).argmin())]
