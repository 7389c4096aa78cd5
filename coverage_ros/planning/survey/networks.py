"""Surveys of networks: the postman problem, for a team."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from coverage_ros.errors import InputError
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.routing import Disc
from coverage_ros.model.types import TOUCHING, Array, Mask
from coverage_ros.objectives.survey.ground import NetworkGround, drivable
from coverage_ros.planning.survey.task import SurveyTask
from coverage_ros.planning.tours.search import Arc


def plan_network(task: SurveyTask, ground: NetworkGround, left: Mask) -> list[Array]:
    """The route of each of the task's surveyors, all of which can move, along the pieces `left`.

    Args:
        task: gives the surveyors, the obstacles, and how long to search.
        ground: the scenario's network as short pieces.
        left: one flag for each piece that is still to be driven. Those out of reach are skipped.
    """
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
    junctions = network.vertices[np.bincount(network.segments.ravel()) != 2]
    for lanes, indices in crews.items():
        own = left & open_ & np.frombuffer(lanes, dtype=bool)[segments]
        team = [task.surveyors[index] for index in indices]
        termini = [surveyor.position for surveyor in team]
        termini += [surveyor.home for surveyor in team if scenario.survey.return_]
        cuts = np.vstack([junctions, network.project(np.array(termini))])
        arcs = [
            Arc(shapely.get_coordinates(part), directed)
            for directed in (True, False)
            for part in _cut_at(_lines(ground, own & (one_way == directed), directed), cuts)
        ]
        routes |= dict(zip(indices, task.route(arcs, team, router, rng), strict=True))
    return [routes[index] for index in sorted(routes)]


def _lines(ground: NetworkGround, pieces: Mask, one_way: bool) -> np.ndarray:
    """Some of the ground's pieces as lines, which go on wherever just two of those pieces meet."""
    onward = pieces[:-1] & pieces[1:] & (ground.segments[:-1] == ground.segments[1:])
    first, last = pieces & ~np.append(False, onward), pieces & ~np.append(onward, False)
    runs = np.stack([ground.ends[first, 0], ground.ends[last, 1]], axis=1).round(9)
    merged = shapely.line_merge(shapely.MultiLineString(list(runs)), directed=one_way)
    return np.asarray(shapely.get_parts(merged))


def _cut_at(lines: np.ndarray, places: Array) -> Iterator[shapely.Geometry]:
    """The parts of `lines` between those of `places`, in metres, that lie on them.

    An arc is driven from end to end, so it must end wherever a tour may join or leave it: at each
    junction of the whole network, and where a robot starts or finishes.
    """
    points = np.asarray(shapely.points(places))
    tree = shapely.STRtree(points)
    for line in lines:
        along = shapely.line_locate_point(line, points[tree.query(line, "dwithin", TOUCHING)])
        along = np.sort(along[along < line.length - TOUCHING])
        along = along[np.diff(along, prepend=0.0) > TOUCHING]
        spans = pairwise([0.0, *along.tolist(), line.length])
        yield from (substring(line, *span) for span in spans) if len(along) else [line]
