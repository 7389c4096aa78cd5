"""Everything that a user asks for, in one value."""

import copy
import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.model.fields import INTERNAL, Described, setting
from coverage_ros.model.magnitudes import check_magnitudes
from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.plugins import DENSITIES, SENSORS
from coverage_ros.model.robot import WALLS, Robot
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.settings.constraints import ON_SITE, Constraints, Regularization
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.estimation import EstimationSettings
from coverage_ros.model.settings.patrol import PatrolSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import SimulationSettings
from coverage_ros.model.settings.survey import SurveySettings
from coverage_ros.model.starts import check_goals, is_in, settle_starts
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World
from coverage_ros.model.zones import OrderedZone, Zone, kept_out, with_keepout

FORMAT_VERSION = 1
"""The version of scenarios, results and bags that this release writes."""

_SAMPLES = 256
_UNIFORM = Density((UniformTerm(),))


@dataclass(frozen=True, eq=False, kw_only=True)
class Mission(Described):
    """The part of a scenario that is small enough to travel as text: all but world and density."""

    name: str = setting("A title for plots and reports; the file's name if absent.", "scenario")
    seed: int = setting("Seeds every random choice.", 0, minimum=0)
    robots: tuple[Robot, ...] = setting("The team.")
    objective: str = setting(
        "`coverage` is maximised and `worst_case` is minimised. `survey` passes over every place, "
        "and its value is the seconds until the last robot has finished. `patrol` keeps every "
        "place watched, and its value is the longest time in seconds that one goes unseen.",
        "coverage",
        enum=("coverage", "worst_case", "survey", "patrol"),
    )
    zones: tuple[Zone, ...] = setting("Named parts of the world.", ())
    docks: tuple[tuple[float, ...], ...] = setting(
        "Where a robot stands to charge, as [x, y] or [x, y, yaw]. Each holds one robot.", ()
    )
    constraints: Constraints = setting("What a placement must meet.", Constraints())
    regularization: Regularization = setting("A pull toward one place.", Regularization())
    accuracy: AccuracySettings = setting("How finely to compute.", AccuracySettings())
    estimation: EstimationSettings | None = setting(
        "Robots do not know `density`, and measure it as they drive.", None
    )
    survey: SurveySettings = setting("How `objective: survey` is done.", SurveySettings())
    patrol: PatrolSettings = setting("What `objective: patrol` watches.", PatrolSettings())
    planner: PlannerSettings = setting("How to search.", PlannerSettings())
    control: ControlSettings = setting("How robots are driven.", ControlSettings())
    simulation: SimulationSettings = setting("What is simulated.", SimulationSettings())

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, count in Counter(self.names).items():
            if count > 1:
                raise InputError(f"two robots are called '{name}'; rename one")
        for name, count in Counter(zone.name for zone in self.zones).items():
            if count > 1:
                raise InputError(f"two zones are called '{name}'; rename one")
        if any(len(dock) not in (2, 3) for dock in self.docks):
            raise InputError("each of the `docks` must be [x, y] or [x, y, yaw]")

    @property
    def by_routes(self) -> bool:
        """Whether the objective is about the routes that robots drive, and not where they stand."""
        return self.objective in ("survey", "patrol")

    @property
    def names(self) -> tuple[str, ...]:
        """The robots' names, in order."""
        return tuple(robot.name for robot in self.robots)

    @property
    def sites_key(self) -> str:
        """The key, in words for the user, that binds any robot to sites; empty if none does."""
        if self.constraints.sites:
            return "`constraints.sites`"
        bound = (robot for robot in self.robots if robot.sites and not robot.installed)
        return next((f"the `sites` of {robot.name}" for robot in bound), "")

    @property
    def constrained(self) -> bool:
        """Whether anything is demanded of a placement, by `constraints` or by a group's `sites`."""
        return self.constraints.active or bool(self.sites_key)

    @property
    def asks_for_views(self) -> bool:
        """Whether any zone has `views`."""
        return any(zone.views for zone in self.zones)

    def sites_at(self, positions: Array, tolerance: float = ON_SITE) -> list[str | None]:
        """The name of each robot's listed site, or None if it is on none.

        Args:
            positions: where the robots stand, in metres and shaped (n, 2).
            tolerance: the metres by which one may miss its site.
        """
        names: list[str | None] = [None] * len(self.robots)
        for sites, labels in {(robot.sites, robot.site_names) for robot in self.robots}:
            own = Constraints(sites=sites, site_names=labels) if isinstance(sites, tuple) else None
            if (listed := own if sites else self.constraints) and listed.sites:
                for index, name in enumerate(listed.sites_at(positions, tolerance)):
                    if (self.robots[index].sites, self.robots[index].site_names) == (sites, labels):
                        names[index] = name
        return names

    @property
    def site_places(self) -> Array:
        """All listed sites, of `constraints` and of the groups, in metres and shaped (s, 2)."""
        lists = dict.fromkeys([self.constraints.sites, *(robot.sites for robot in self.robots)])
        return np.reshape([p for each in lists if isinstance(each, tuple) for p in each], (-1, 2))


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario(Mission):
    """A mission in its world. Vary one with `dataclasses.replace`.

    Attributes:
        world: the one that was given, less the keep-out zones. Its `whole` still has them.
        notes: what was odd about the files that were read, in words for the user.
        check_team: whether there must be robots, which start in the world and include all that
            events name. It is off where the world or the team comes from a running graph.
        base: the scenario that `with_density` made this one from, if it did.

    Raises:
        InputError: for whatever would be refused in a scenario file.
    """

    world: World
    density: Density = field(default=_UNIFORM)
    notes: tuple[str, ...] = ()
    check_team: bool = field(default=True, repr=False, metadata=INTERNAL)
    base: "Scenario | None" = field(default=None, init=False, repr=False)
    _moved: "Scenario | None" = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "density", Density.of(self.density))
        super().__post_init__()
        object.__setattr__(self, "world", with_keepout(self.world, self.zones))
        self._check_sensors()
        self._check_density(self.density)
        if self.check_team:
            self._check_team()

    def with_density(self, density: Density) -> "Scenario":
        """The same with another density. Unlike `replace`, it reuses what is prepared for a map.

        Raises:
            InputError: if `density` is not valid.
        """
        self._check_density(density := Density.of(density))
        changed = copy.copy(self)
        vars(changed).update(density=density, base=self.base or self, _moved=None)
        return changed

    def at_time(self, seconds: float) -> "Scenario":
        """The scenario with each moving peak where it is at that time; itself if none moves."""
        density = self.density.at_time(seconds)
        if density is self.density:
            return self
        if self._moved is None or not self._moved.density.consists_of(density.terms):
            vars(self)["_moved"] = self.with_density(density)  # a team's robots all ask in turn
        return vars(self)["_moved"]

    def as_known(self) -> "Scenario":
        """What robots and the coordinator are told: under `estimation`, the prior as density."""
        if self.estimation is None:
            return self
        return replace(self, density=self.estimation.prior or _UNIFORM)

    @property
    def ordered_zones(self) -> tuple[Zone, ...]:
        """The keep-out zones that an operator has added to the written ones."""
        return tuple(zone for zone in self.zones if isinstance(zone, OrderedZone))

    @property
    def written_world(self) -> World:
        """The world with the `ordered_zones` open, and only the written keep-out zones cut out."""
        return with_keepout(self.world, self._written_zones)

    def as_written(self) -> "Scenario":
        """The scenario without its `ordered_zones`; itself if it has none. The density stays."""
        return replace(self, zones=self._written_zones) if self.ordered_zones else self

    @property
    def _written_zones(self) -> tuple[Zone, ...]:
        ordered = self.ordered_zones
        return tuple(zone for zone in self.zones if zone not in ordered)

    def _check_sensors(self) -> None:
        """Ours are right by construction. Others are tried at some distances."""
        for sensor in {robot.sensor for robot in self.robots}:
            if sensor.type not in SENSORS.built_in:
                sensor.check(math.dist(self.world.bounds[:2], self.world.bounds[2:]))

    def _check_density(self, density: Density) -> None:
        for term in density.terms:
            if term.type not in DENSITIES.built_in:
                term.check(self.world.sample(_SAMPLES, np.random.default_rng(0)))
        check_magnitudes(density, (robot.sensor for robot in self.robots), self.world)

    def _check_team(self) -> None:
        if not self.robots:
            raise InputError("there are no robots; a scenario needs one or more")
        if any(robot.sites == WALLS for robot in self.robots):
            wall_mounts(self.world)
        for number, dock in enumerate(self.docks):
            if not is_in(self.world.whole, dock[:2]):
                raise InputError(f"dock {number} is outside the world, at {dock[:2]}")
        names = set(self.names)
        for event in self.simulation.failures.events:
            if event.robot not in names:
                raise InputError(f"an event names '{event.robot}', which is not a robot")
        if not (self.planner.off_network and self.world.dimension == 1):
            robots, notes = settle_starts(self.robots, self.world, self._outside)
            object.__setattr__(self, "robots", robots)
            object.__setattr__(self, "notes", self.notes + notes)
            check_goals(robots, self.world)

    def _outside(self, index: int, gap: float) -> InputError:
        robot = self.robots[index]
        if words := kept_out(self.zones, robot.start):
            return InputError(f"{robot.name} starts {words}")
        return InputError(f"{robot.name} starts {gap:.3g} m outside the world, at {robot.start}")
