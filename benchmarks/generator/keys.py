"""How each key is drawn: its path, its chance, its value and, if need be, when it may be given.

To add a key, add a line to `KEYS` below those that it depends on. test/random/test_generator.py
fails while a key or a choice of the schema is never drawn.
"""

from collections.abc import Callable
from typing import Any

from benchmarks.generator import batteries, datafiles, patrol, roads, survey, terms, zones
from benchmarks.generator.draft import Draft, Key
from benchmarks.generator.rules import (
    all_turn,
    beside,
    both,
    by_route,
    coverage,
    equals,
    estimating,
    given,
    may_buy,
    may_pull,
    methods,
    moves,
    no,
    on_network,
    planned,
    shape_known,
    sighted,
)
from benchmarks.generator.worlds import world

TIME_TO_REST = 120
"""The seconds that a team gets to come to rest, after the last scripted change."""

Value = Callable[[Draft], Any]


def between(low: float, high: float) -> Value:
    """A number in that range; a whole one if both ends are."""
    return lambda draft: draft.between(low, high)


def _behaviors(draft: Draft) -> list[str]:
    """Those of ours that the scenario can have, in the order in which its law would ask them."""
    if planned(draft):
        return ["planned_goal"]
    limited = any(given(f"robots.*.sensor.{key}")(draft) for key in ("line_of_sight", "fov"))
    return ["explore"] * estimating(draft) + ["best_response" if limited else "relocate"]


def one_of(*choices: Any) -> Value:
    """One of `choices`. List one twice to draw it twice as often."""
    return lambda draft: draft.one_of(choices)


def section(draft: Draft) -> dict[str, Any]:
    """A mapping, which later lines fill."""
    return {}


def items(fewest: int, most: int) -> Value:
    """A list of mappings, which later lines with `*` fill."""
    return lambda draft: [{} for _ in range(draft.between(fewest, most))]


def place(draft: Draft) -> list[float]:
    """A place in the world."""
    return draft.places(1, clearance=0.1)[0]


def _count(draft: Draft) -> int:
    counts = {1: [2, 2, 3, 3, 4, 5], 2: [1, 2, 2], 3: [1, 1, 1, 2]}
    return draft.one_of(counts[len(draft.get("robots"))])


def _group_name(draft: Draft) -> str:
    return ("scout", "cart", "ada")[len(draft.all("robots.*.name"))]


def _camera(draft: Draft) -> bool:
    """Whether walls are likely to block a sensor.

    They are if it has a field of view, and on a map if any has: to mix sight with sensing round
    corners takes ten times as long.
    """
    company = draft.ground.kind == "map" and sighted(draft)
    return coverage(draft) and ("fov" in draft.section or company or draft.chance(0.06))


def _names(draft: Draft) -> list[str]:
    names: list[str] = []
    for group in draft.get("robots"):
        name, count, first = group.get("name"), group.get("count", 1), len(names)
        numbered = [f"{name}_{n}" if name else f"robot_{first + n}" for n in range(count)]
        names += [name] if name and count == 1 else numbered
    return names


def _apart(among: str) -> Value:
    """A place for each robot of a group, clear of the walls and of the other places `among`."""

    def value(draft: Draft) -> Any:
        radius, gap = draft.section.get("radius", 0), draft.get("constraints.min_distance", 0.05)
        places = [draft.reserve(among, radius, gap) for _ in range(draft.section.get("count", 1))]
        return None if None in places else places[0] if len(places) == 1 else places

    return value


def _turn_rate(draft: Draft) -> float:
    rate, must_turn = draft.between(1.0, 3.0), draft.section.get("drive") == "differential"
    return 0 if draft.chance(0.25) and not (must_turn and moves(draft)) else rate


def _group_sites(draft: Draft) -> Any:
    return "walls" if draft.chance(0.4) and not on_network(draft) else _sites(draft)


def _sites(draft: Draft) -> Any:
    if on_network(draft) and (draft.chance(0.3) or not shape_known(draft)):
        return "vertices"
    places = draft.places(len(_names(draft)) + draft.between(2, 10), clearance=0.2)
    return datafiles.point_table(draft, places) if draft.chance(0.3) else places


def _site_names(draft: Draft) -> list[str] | None:
    sites = draft.section.get("sites")
    return [f"pole {n}" for n in range(len(sites))] if isinstance(sites, list) else None


def _method(draft: Draft) -> str:
    """Those that fit few scenarios are drawn more often where they do."""
    rare = ("exact", "two_step", "subgradient", "farthest_point")
    return draft.one_of([m for m in methods(draft) for _ in range(4 if m in rare else 1)])


def _events(draft: Draft) -> list[dict[str, Any]]:
    """Failures while the team spreads out or after it has, which leave one robot working."""
    events, names = [], _names(draft)
    for name in draft.rng.permutation(names)[: min(draft.between(1, 2), len(names) - 1)].tolist():
        failure = {"time": draft.between(2.0, 15.0), "robot": name}
        events.append(failure | draft.one_of([{}, {"action": "fail"}]))
        if draft.chance(0.3):
            time = round(failure["time"] + draft.between(0.5, 8.0), 2)
            events.append({"time": time, "robot": name, "action": "recover"})
    return events


def _obstacles(draft: Draft) -> list[dict[str, Any]]:
    """Boxes and walkers, which are clear of the written starts at first."""
    obstacles = []
    for _ in range(draft.between(1, 2)):
        radius = draft.between(0.15, 0.4)
        if (center := draft.reserve("starts", radius, 0.1)) is None:
            continue
        walk = {"track": terms.track(draft, [center, place(draft)])}
        obstacles.append({"radius": radius} | draft.one_of([{"center": center}] * 2 + [walk]))
    return obstacles


def _radio_range(draft: Draft) -> float:
    return max(draft.between(3.0, 7.0), draft.get("constraints.connectivity.range", 0) + 0.5)


def _duration(draft: Draft) -> float:
    """A team that is never to rest, as failures or fading memories go on, is watched for less."""
    if draft.get("simulation.failures.mttr") or draft.get("estimation.memory"):
        return 40
    rows = [*draft.all("density.*.track.*"), *draft.all("simulation.obstacles.*.track.*")]
    times = [*draft.all("simulation.failures.events.*.time"), *(row[0] for row in rows)]
    return round(max(times, default=0) + TIME_TO_REST + 1)


either = one_of(True, False)
mostly = one_of(True, True, True, False)
smooth = beside("steepness")
method = "planner.method"
patrolled = equals("objective", "patrol")

KEYS = [
    Key("version", 0.2, one_of(1)),
    Key("name", 0.3, one_of("Depot", "Hof & Café <2>")),
    Key("seed", 0.9, between(0, 999)),
    Key("world", 1, world),
    Key("world.network.profile", 0.6, roads.profile, beside("highway")),
    Key("world.network.vehicle_type", 0.5, roads.vehicle_type, beside("graph")),
    Key("world.network.distance", 0.25, roads.travel_time),
    Key("objective", 0.3, one_of("coverage", "worst_case")),
    Key("zones", 0.2, items(1, 2), shape_known),
    Key("zones.*.name", 1, zones.name),
    Key("zones.*.keepout", 0.5, mostly),
    Key("zones.*.views", 0.5, between(1, 2), both(coverage, no(beside("keepout")))),
    Key("zones.*.area", 1, zones.area),
    Key("control", 1, section),
    Key("control.law", 0.6, one_of("distributed", "planned")),
    #
    Key("estimation", 0.2, section, both(coverage, no(planned))),
    Key("estimation.footprint", 0.8, between(0.8, 2.0)),
    Key("estimation.noise", 0.4, between(0.01, 0.1)),
    Key("estimation.length_scale", 0.4, between(1.0, 2.0)),
    Key("estimation.memory", 0.15, between(20.0, 200.0)),
    Key("estimation.resolution", 0.8, between(0.3, 0.5)),
    Key("estimation.threshold", 0.3, between(0.1, 0.4)),
    Key("estimation.prior", 0.4, lambda draft: terms.density(draft, steady=True)),
    Key("density", 0.8, terms.density),
    #
    Key("robots", 1, items(1, 3)),
    Key("robots.*.count", 0.8, _count),
    Key("robots.*.name", 0.4, _group_name),
    Key("robots.*.sensor", 0.9, terms.sensor),
    Key("robots.*.sensor.range", 0.25, between(2.0, 5.0)),
    Key("robots.*.sensor.fov", 0.1, between(0.8, 3.5), coverage),
    Key("robots.*.sensor.line_of_sight", 1, one_of(*[True] * 7, False), _camera),
    Key("robots.*.reliability", 0.25, between(0.5, 0.99)),
    Key("robots.*.radius", 0.8, between(0.1, 0.3)),
    Key("robots.*.drive", 0.6, one_of("holonomic", "differential", "differential")),
    Key("robots.*.max_speed", 0.7, lambda draft: draft.chance(0.85) * draft.between(0.6, 2.0)),
    Key("robots.*.max_turn_rate", 0.3, _turn_rate),
    Key("robots.*.max_acceleration", 0.3, between(0.7, 3.0)),
    Key("robots.*.max_turn_acceleration", 0.2, between(2.0, 6.0)),
    Key("robots.*.yaw", 0.4, between(-3.1, 3.1)),
    #
    Key("constraints", 1, section),
    Key("constraints.min_distance", 0.2, between(0.3, 1.2)),
    Key("constraints.connectivity", 0.22, section),
    Key("constraints.connectivity.range", 1, between(2.5, 5.0)),
    Key("constraints.connectivity.base", 0.4, place),
    Key("constraints.connectivity.steepness", 0.2, between(1.0, 4.0), planned),
    Key("constraints.connectivity.threshold", 1, one_of(0.01, 0.1, 1.0), smooth),
    Key("constraints.connectivity.survives", 0.25, one_of(0, 1, 1), both(planned, no(smooth))),
    Key("constraints.connectivity.line_of_sight", 0.2, mostly, both(coverage, no(smooth))),
    Key("constraints.connectivity.clearance", 0.5, between(0.02, 0.15), beside("line_of_sight")),
    Key("constraints.sites", 0.25, _sites, planned),
    Key("constraints.site_names", 0.4, _site_names),
    Key("robots.*.sites", 0.2, _group_sites, planned),
    Key("robots.*.site_names", 0.4, _site_names),
    Key("robots.*.start", 0.5, _apart("starts"), shape_known),
    Key("robots.*.goal", 0.2, _apart("starts"), both(planned, moves, shape_known)),
    Key("robots.*.goal_yaw", 0.5, between(-3.1, 3.1), beside("goal")),
    #
    Key("robots.*.price", 0.3, between(50, 200)),
    Key("constraints.budget", 0.6, between(300, 1200), given("robots.*.price")),
    Key("regularization", 0.12, section, may_pull),
    Key("regularization.weight", 1, between(0.05, 2.0)),
    Key("regularization.toward", 0.5, place),
    Key("regularization.norm", 0.6, one_of("l1", "l2")),
    #
    Key("accuracy", 1, section),
    Key("accuracy.resolution", 0.85, between(0.2, 0.35), no(on_network)),
    Key("accuracy.collapse", 0.3, between(0.3, 0.8), on_network),
    Key("accuracy.failures", 0.6, one_of("auto", "exact", "sampled"), no(coverage)),
    Key("accuracy.samples", 0.7, between(10, 100), equals("accuracy.failures", "sampled")),
    Key("accuracy.confidence", 0.5, between(0.8, 0.99), equals("accuracy.failures", "sampled")),
    #
    Key("planner", 1, section),
    Key(method, 0.45, _method),
    Key("planner.time_limit", 0.1, one_of(600)),  # one that binds would not repeat
    Key("planner.max_iterations", 1, between(5, 40), lambda d: d.get(method) or d.chance(0.8)),
    Key("planner.off_network", 0.06, mostly, both(on_network, no(by_route))),
    Key("planner.two_step", 0.8, section, equals(method, "two_step")),
    Key("planner.two_step.clusters", 0.5, lambda draft: draft.between(1, len(_names(draft)))),
    Key("planner.two_step.initial_radius", 0.5, between(6.0, 12.0)),
    Key("planner.two_step.final_radius", 0.5, between(1.5, 5.0)),
    Key("planner.two_step.iterations", 0.5, between(2, 40)),
    Key("planner.two_step.collapse", 0.5, between(0.3, 1.0)),
    Key("planner.two_step.spread", 0.5, between(0.0, 1.5)),
    Key("planner.ppala", 0.6, section, equals(method, "ppala")),
    Key("planner.ppala.step", 0.3, between(0.005, 0.05)),
    Key("planner.ppala.omega", 0.3, between(2.0, 8.0)),
    Key("planner.ppala.beta", 0.3, between(0.1, 0.6)),
    Key("planner.ppala.kappa", 0.3, between(0.05, 0.3)),
    Key("planner.ppala.sigma", 0.3, between(0.1, 0.5)),
    Key("planner.ppala.sigma_decay", 0.3, between(0.0, 0.002)),
    Key("planner.ppala.slack_bound", 0.3, between(0.5, 10.0)),
    Key("planner.ppala.rescale", 0.3, either),
    Key("planner.ppala.tolerance", 0.5, between(0.001, 0.01)),
    #
    Key("simulation", 1, section),
    Key("simulation.failures", 0.45, section),
    Key("simulation.failures.events", 0.9, _events),
    Key("simulation.failures.mtbf", 0.15, between(40.0, 200.0)),
    Key("simulation.failures.mttr", 0.5, between(3.0, 15.0), beside("mtbf")),
    Key("simulation.pose_noise", 0.2, between(0.002, 0.02)),
    Key("simulation.delay", 0.2, between(0.02, 0.3)),
    Key("simulation.loss", 0.2, between(0.02, 0.2)),
    Key("simulation.radio_range", 0.15, _radio_range),
    Key("simulation.command_timeout", 0.15, between(0.3, 1.0)),
    Key("simulation.obstacles", 0.2, _obstacles, shape_known),
    Key("simulation.lidar", 0.7, section, given("simulation.obstacles")),
    Key("simulation.lidar.rays", 0.8, between(60, 180)),
    Key("simulation.lidar.fov", 0.3, between(3.3, 6.2), all_turn),  # less lets a flank brush things
    Key("simulation.lidar.range", 0.4, between(2.0, 6.0)),
    Key("simulation.lidar.min_range", 0.3, between(0.0, 0.12)),
    Key("simulation.lidar.rate", 0.3, between(3.0, 10.0)),
    Key("simulation.lidar.noise", 0.3, between(0.002, 0.02)),
    Key("simulation.duration", 1, _duration),
    #
    Key("control.relocation", 0.2, either, no(planned)),
    Key("control.behaviors", 0.1, _behaviors),
    Key("control.rate", 0.92, one_of(4, 4, 5, 5, 5, 8)),
    Key("control.gain", 0.2, between(0.5, 2.0)),
    Key("control.feedforward", 0.5, either, lambda d: d.all("density.*.track") or estimating(d)),
    Key("control.peers", 0.3, one_of("auto", "direct", "relay", "relay")),
    Key("control.peer_timeout", 0.15, between(1.5, 3.0)),
    Key("control.pose_timeout", 0.1, between(0.3, 1.0)),
    Key("control.obey_one_way", 0.3, either, lambda draft: draft.ground.one_way),
    Key("control.tolerance", 0.15, between(0.02, 0.1)),
    Key("control.clearance", 0.15, between(0.01, 0.1)),
    Key("control.pose_noise", 0.08, between(0.02, 0.03)),  # never below the simulated noise
    Key("control.message_delay", 0.08, between(0.3, 0.4)),  # nor below the simulated delay
    Key("control.command_delay", 0.08, between(0.0, 0.1)),
    Key("control.world_margin", 0.08, between(0.3, 1.0)),
    Key("control.max_pose_error", 0.08, between(0.1, 0.5)),
    Key("control.max_pose_jump", 0.08, between(0.3, 1.0)),
    Key("control.max_scan_mismatch", 0.08, between(0.15, 1.0)),
    Key("control.scan_timeout", 0.2, between(0.7, 1.5), given("simulation.obstacles")),
    Key("control.obstacle_clearance", 0.3, between(0.03, 0.12), given("simulation.obstacles")),
    Key("control.obstacle_memory", 0.3, between(20.0, 200.0), given("simulation.obstacles")),
    Key("control.patience", 0.15, between(1.0, 4.0)),
    Key("control.attempts", 0.08, between(2, 6)),
    Key("control.settling_time", 0.08, between(15.0, 60.0)),
    Key("robots.*.count", 0.6, one_of("auto"), may_buy),  # late, as it replaces a number
    #
    Key("survey", 0.12, survey.section),  # late, since it takes out what a survey refuses
    Key("survey.overlap", 0.3, between(0.05, 0.3)),
    Key("survey.return", 0.4, either),
    Key("survey.altitude", 0.3, between(10.0, 60.0)),
    Key("patrol", 0.14, patrol.section),  # likewise
    Key("patrol.points", 0.45, patrol.points),
    Key("patrol.dwell", 0.3, between(0.3, 2.0)),
    Key("zones.*.revisit", 0.8, between(8.0, 40.0), both(patrolled, no(beside("keepout")))),
    #
    Key("docks", 0.15, batteries.docks, shape_known),
    Key("robots.*.battery", 0.85, batteries.battery, batteries.may_have_one),
    Key("robots.*.battery.charge", 0.85, between(0.4, 0.7)),
    Key("robots.*.battery.reserve", 0.7, between(0.12, 0.25)),
    Key("control.behaviors", 0.2, batteries.behaviors, given("docks")),
]
