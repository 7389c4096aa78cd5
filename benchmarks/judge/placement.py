"""Whether a plan can be stood in, and meets the constraints."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from benchmarks.judge.commands import Fault
from benchmarks.judge.demands import ROUNDING, Demands


def plan_faults(demands: Demands, places: np.ndarray) -> Iterator[Fault]:
    """What is wrong with the robots standing at `places`, shaped (n, 2)."""
    least, names, radii = demands.get("constraints.min_distance", 0), demands.names, demands.radii
    for a, b in combinations(range(len(places)), 2):
        gap = math.dist(places[a], places[b])
        pair = f"{names[a]} and {names[b]} are planned {gap:.4g} m apart"
        if gap < radii[a] + radii[b] - ROUNDING:
            yield Fault("overlap", f"{pair}, with radii of {radii[a]} and {radii[b]}")
        elif gap < least - ROUNDING:
            yield Fault("constraint", f"{pair}, with a min_distance of {least}")
    for robot, place, room in zip(demands.robots, places, demands.room(places), strict=True):
        if room < robot["radius"] - ROUNDING and not demands.get("planner.off_network"):
            yield Fault("overlap", f"{robot['name']} is planned {room:.4g} m from the world's edge")
        if not robot["max_speed"] and math.dist(robot.get("start", place), place) > 1e-3:
            yield Fault("constraint", f"{robot['name']} is planned away from its fixed place")
        if math.dist(robot.get("goal", place), place) > 1e-3:
            yield Fault("constraint", f"{robot['name']} is planned away from its goal")
    yield from _site_faults(demands, places)
    yield from _link_faults(demands, places)


def _site_faults(demands: Demands, places: np.ndarray) -> Iterator[Fault]:
    taken = []
    for robot, place in zip(demands.robots, places, strict=True):
        if "goal" in robot or ("start" in robot and not robot["max_speed"]):
            continue
        if robot.get("sites") == "walls":
            gap = demands.floor.boundary.distance(shapely.Point(place))
            if gap > 1.5 * max(robot["radius"], 0.03) + ROUNDING:
                yield Fault("constraint", f"{robot['name']} is planned {gap:.4g} m from a wall")
        elif (sites := demands.sites(robot)) is not None:
            gaps = np.linalg.norm(place - sites, axis=1)
            taken.append(tuple(sites[gaps.argmin()]) if gaps.min() <= 1e-3 else None)
    if None in taken or len(set(taken)) < len(taken):
        yield Fault("constraint", "not every planned robot has a site of its own")


def price_faults(demands: Demands, told: float) -> Iterator[Fault]:
    """Whether a plan that is `told` to cost so much does, and keeps to the budget."""
    price = sum(robot.get("price", 0) for robot in demands.robots)
    if price != told:
        yield Fault("output", f"the price is {told}, not {price}")
    if price > demands.get("constraints.budget", math.inf):
        yield Fault("constraint", f"the team costs {price}, which is over the budget")


def heading_faults(demands: Demands, yaws: list[float]) -> Iterator[Fault]:
    """Each planned heading, in radians, that is not the one that its robot must have."""
    for robot, yaw in zip(demands.robots, yaws, strict=True):
        wanted = robot.get("goal_yaw", yaw)
        if not robot["max_turn_rate"]:
            wanted = robot.get("yaw", 0.0) if robot["max_speed"] or "start" in robot else yaw
        if abs(math.remainder(yaw - wanted, math.tau)) > 1e-6:
            yield Fault("constraint", f"{robot['name']} is planned to face {yaw:.4g}, not {wanted}")


def _link_faults(demands: Demands, places: np.ndarray) -> Iterator[Fault]:
    if (radio := demands.get("constraints.connectivity")) is None:
        return
    if "threshold" in radio:
        if (reached := _determinant(demands, places)) < radio["threshold"] * (1 - 1e-4):
            yield Fault("constraint", f"the plan's determinant is only {reached:.5g}")
    elif not connected(demands, places):
        yield Fault("constraint", "the plan is not connected")
    elif radio.get("survives"):
        for lost, name in enumerate(demands.names):
            if not connected(demands, np.delete(places, lost, axis=0)):
                yield Fault("constraint", f"the plan is not connected without {name}")


def connected(demands: Demands, places: np.ndarray, spare: float = -ROUNDING) -> bool:
    """Whether links join `places` and the base, with `spare` metres from the range and any wall."""
    radio, nodes = demands.get("constraints.connectivity"), _with_base(demands, places)
    linked = np.linalg.norm(nodes[:, None] - nodes, axis=2) <= radio["range"] - spare
    if radio.get("line_of_sight") and demands.walled:
        open_space = demands.in_sight.buffer(-spare - (spare > 0) * radio.get("clearance", 0))
        for a, b in zip(*np.nonzero(np.triu(linked, 1)), strict=True):
            linked[a, b] = linked[b, a] = open_space.covers(shapely.LineString(nodes[[a, b]]))
    return bool(connected_components(linked)[0] <= 1)


def _determinant(demands: Demands, places: np.ndarray) -> float:
    """The product of the Laplacian's eigenvalues but the first, for the smooth links."""
    radio, nodes = demands.get("constraints.connectivity"), _with_base(demands, places)
    lengths = np.linalg.norm(nodes[:, None] - nodes, axis=2)
    weights = 1 / (1 + np.exp(radio["steepness"] * (lengths - radio["range"])))
    return float(np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)[1:].prod())


def _with_base(demands: Demands, places: np.ndarray) -> np.ndarray:
    base = demands.get("constraints.connectivity.base")
    return places if base is None else np.vstack([places, demands.metres(base)])
