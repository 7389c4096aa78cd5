"""Keys that a scenario gives, but that have no effect with its other choices. Each gets a note."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.robots import group_size
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.worlds import Network


class _Rule(NamedTuple):
    """Dotted `keys`, parted by spaces, have no effect `where` the scenario is so, in `words`.

    In those, `{law}` stands for the name of the scenario's law.
    """

    keys: str
    words: str
    where: Callable[[Scenario], object]


class _GroupRule(NamedTuple):
    """The same for the keys of a group of robots. `where` is given one of the group."""

    keys: str
    words: str
    where: Callable[[Robot], object]


def _has_walls(scenario: Scenario) -> bool:
    return scenario.world.dimension == 2 or scenario.world.occluders is not None


def _has_one_way(scenario: Scenario) -> bool:
    return isinstance(scenario.world, Network) and bool(scenario.world.one_way.any())


def _can_fail(scenario: Scenario) -> bool:
    return any(robot.reliability < 1 for robot in scenario.robots)


def _law_ignores(scenario: Scenario, key: str) -> bool:
    law = scenario.control.installed(scenario.control.law)
    return key in getattr(law, "ignored_settings", ())  # a law need not be a `ControlLaw`


_BARE = "on a network without walls; one made with `from_map` has them"
_RULES = (
    _Rule("survey", "without `objective: survey`", lambda s: s.objective != "survey"),
    _Rule(
        "patrol.dwell zones.*.revisit",
        "on the robots without `objective: patrol`",
        lambda s: s.objective != "patrol",
    ),
    _Rule("survey.overlap", "on a network", lambda s: s.world.dimension == 1),
    _Rule(
        "survey.altitude",
        "where the world has no place on Earth, so that there are no missions",
        lambda s: s.objective == "survey" and s.world.georeference is None,
    ),
    _Rule(
        "control.law control.relocation control.feedforward planner.max_iterations "
        "robots.*.reliability accuracy.resolution accuracy.collapse accuracy.failures "
        "accuracy.samples accuracy.confidence",
        "where robots drive routes",
        lambda s: s.by_routes,
    ),
    _Rule("simulation.failures.mttr", "without `mtbf`", lambda s: not s.simulation.failures.mtbf),
    _Rule(
        "robots.*.sensor.line_of_sight",
        _BARE,
        lambda s: s.world.euclidean and not _has_walls(s),  # by route, it makes distance straight
    ),
    _Rule(
        "constraints.connectivity.line_of_sight constraints.connectivity.clearance",
        _BARE,
        lambda s: not _has_walls(s),
    ),
    _Rule(
        "density robots.*.sensor",
        "on `worst_case`, which is a distance",
        lambda s: s.objective == "worst_case",
    ),
    _Rule(
        "regularization.toward regularization.norm",
        "without a `weight` above 0",
        lambda s: not s.regularization.weight,
    ),
    _Rule(
        "accuracy.resolution",
        "on a network; `accuracy.collapse` sets its spacing",
        lambda s: s.world.dimension == 1 and not any_limited_view(s.robots),
    ),
    _Rule("accuracy.collapse", "outside a network", lambda s: s.world.dimension != 1),
    _Rule(
        "accuracy.failures accuracy.confidence",
        "on `coverage`, which is always exact",
        lambda s: s.objective == "coverage",
    ),
    _Rule(
        "accuracy.samples accuracy.confidence",
        "while no robot has a `reliability` below 1",
        lambda s: not _can_fail(s),
    ),
    _Rule(
        "accuracy.confidence",
        "with `failures: exact`",
        lambda s: s.accuracy.failures == "exact",
    ),
    _Rule(
        "planner.two_step", "without `method: two_step`", lambda s: s.planner.method != "two_step"
    ),
    _Rule("planner.ppala", "without `method: ppala`", lambda s: s.planner.method != "ppala"),
    _Rule(
        "planner.max_iterations",
        "on a baseline, which does not search",
        lambda s: s.planner.method in ("grid", "random"),
    ),
    _Rule("control.relocation", "under `{law}`", lambda s: _law_ignores(s, "relocation")),
    _Rule("control.feedforward", "under `{law}`", lambda s: _law_ignores(s, "feedforward")),
    _Rule(
        "control.feedforward",
        "under `estimation` without a `memory`",
        lambda s: s.estimation and not s.estimation.memory,
    ),
    _Rule(
        "world.network.default_speed world.network.road_speeds world.network.column "
        "world.network.unit world.network.edges.*.speed world.network.edges.*.time",
        "without `distance: time`",
        lambda s: not s.world.in_seconds,
    ),
    _Rule(
        "constraints.budget",
        "while no robot has a `price`",
        lambda s: not any(robot.price for robot in s.robots),
    ),
    _Rule("control.obey_one_way", "without one-way edges", lambda s: not _has_one_way(s)),
    _Rule(
        "simulation.lidar.fov simulation.lidar.range simulation.lidar.min_range "
        "simulation.lidar.rate simulation.lidar.noise",
        "with `rays: 0`",
        lambda s: s.simulation.laser is None,
    ),
)
_GROUP_RULES = (
    _GroupRule("goal_yaw", "without a `goal`", lambda robot: robot.goal is None),
    _GroupRule(
        "goal_yaw max_turn_acceleration",
        "with `max_turn_rate: 0`",
        lambda robot: not robot.max_turn_rate,
    ),
    _GroupRule(
        "sites",
        "on a robot that has a `goal` or is installed at its `start`",
        lambda robot: robot.installed or robot.goal is not None,
    ),
    _GroupRule("max_acceleration drive", "with `max_speed: 0`", lambda robot: not robot.max_speed),
    _GroupRule(
        "max_turn_acceleration",
        "on a fixed sensor without a `fov`",
        lambda robot: not (robot.max_speed or robot.sensor.directional),
    ),
)


def unused_keys(written: dict[str, Any], spot: Spot, scenario: Scenario) -> tuple[str, ...]:
    """Notes that name each written key that has no effect, and say why.

    Args:
        written: the checked data of the file.
        spot: the top of that file.
        scenario: what was built from it.
    """
    reasons: dict[str, str] = {}
    for rule in _RULES:
        given = [key for keys in rule.keys.split() for key in _given(written, keys.split("."))]
        if given and rule.where(scenario):
            reasons = dict.fromkeys(given, rule.words.format(law=scenario.control.law)) | reasons
    first = 0
    for number, group in enumerate(written["robots"]):
        if count := group_size(group, spot / "robots" / number):
            for keys, words, where in _GROUP_RULES:
                if where(scenario.robots[first]):
                    reasons |= {f"robots.{number}.{k}": words for k in keys.split() if k in group}
        first += count
    notes: dict[str, list[str]] = {}
    for key, words in reasons.items():
        notes.setdefault(words, []).append(f"`{key}`")
    return tuple(
        f"{listing(keys)} {'has' if len(keys) == 1 else 'have'} no effect {words}"
        for words, keys in notes.items()
    )


def _given(value: Any, path: Sequence[str], name: str = "") -> Iterator[str]:
    """The dotted name of each key at `path` that is there. `*` stands for each item of a list."""
    if not path:
        if value is not False:  # what is switched off has the effect that was asked for
            yield name
    elif path[0] == "*":
        for number, item in enumerate(value):
            yield from _given(item, path[1:], f"{name}.{number}")
    elif isinstance(value, dict) and path[0] in value:
        yield from _given(value[path[0]], path[1:], f"{name}.{path[0]}".lstrip("."))
