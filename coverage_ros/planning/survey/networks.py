"""Surveys of networks: the postman problem, for a team."""

from contextlib import suppress

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.routing import Disc
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.survey.ground import NetworkGround, drivable
from coverage_ros.planning.survey.task import SurveyTask
from coverage_ros.planning.tours.search import Arc


def plan_network(task: SurveyTask, ground: NetworkGround, left: Mask) -> list[Array]:
    """The route of each of the task's surveyors, all of which can move, along the pieces `left`."""
    scenario, network = task.scenario, ground.network
    segments, open_ = ground.segments, np.ones(len(left), dtype=bool)
    gaps = Clearances.of(scenario, max(surveyor.robot.radius for surveyor in task.surveyors))
    if task.obstacles and gaps.radius:
        for x, y, radius in task.obstacles:
            with suppress(InputError):  # it would leave no edge, and the robots will say so
                network = network.without(Disc(x, y, radius + gaps.radius + 2 * gaps.body))
        open_ = network.contains(ground.ends[:, 0]) & network.contains(ground.ends[:, 1])
        segments = network.locate(ground.ends.mean(axis=1))[0]
    crews: dict[bytes, list[int]] = {}
    obey = scenario.control.obey_one_way
    for index, surveyor in enumerate(task.surveyors):
        crews.setdefault(drivable(network, surveyor.position, obey).tobytes(), []).append(index)
    router = network.router(obey_one_way=obey)
    routes: dict[int, Array] = {}
    one_way = network.one_way[segments] & obey
    rng = np.random.default_rng(scenario.seed)
    for lanes, indices in crews.items():
        own = left & open_ & np.frombuffer(lanes, dtype=bool)[segments]
        arcs = [*_arcs(ground, own & one_way, True), *_arcs(ground, own & ~one_way, False)]
        team = [task.surveyors[index] for index in indices]
        routes |= dict(zip(indices, task.route(arcs, team, router, rng), strict=True))
    return [routes[index] for index in sorted(routes)]


def _arcs(ground: NetworkGround, pieces: Mask, one_way: bool) -> list[Arc]:
    """Some of the ground's pieces, joined from junction to junction."""
    if not pieces.any():
        return []
    onward = pieces[:-1] & pieces[1:] & (ground.segments[:-1] == ground.segments[1:])
    first, last = pieces & ~np.append(False, onward), pieces & ~np.append(onward, False)
    runs = np.stack([ground.ends[first, 0], ground.ends[last, 1]], axis=1).round(9)
    merged = shapely.line_merge(shapely.multilinestrings(runs), directed=one_way)
    return [Arc(shapely.get_coordinates(line), one_way) for line in shapely.get_parts(merged)]
