"""What the robots of a patrol have to do: stops to look from, and stretches to drive along.

The places with the shortest `revisit` are served first, so that few visits are urgent. Visits are
laid out for what all sensors see, so that any robot can make them. What only a smaller body or a
better sensor can see gets visits of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.model.motion import legs_of
from coverage_ros.model.sensors import DiskSensor
from coverage_ros.model.settings.survey import SurveySettings
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.patrol.sight import Sight
from coverage_ros.objectives.survey.ground import ground_of, in_pieces
from coverage_ros.planning.patrol.task import Kind, PatrolTask, Visit
from coverage_ros.planning.patrol.viewpoints import choose_stops, sure_sightings
from coverage_ros.planning.survey.planner import plan_survey
from coverage_ros.planning.survey.settings import SurveyEffort
from coverage_ros.planning.survey.task import Surveyor, SurveyTask, cut
from coverage_ros.planning.tours.search import Arc, TourSearch, Vehicle

_SWATH = 0.9  # of the reach: lanes overlap by the rest, so that a robot may stray from them


def choose_visits(task: PatrolTask, kinds: Sequence[Kind], wanted: Mask) -> list[Visit]:
    """Visits that show all of the `wanted` places that robots of these `kinds` can see.

    Args:
        task: has the watch, with each place and how soon it must be seen again.
        kinds: the kinds of robot in the team. What all of them can see is dealt with first.
        wanted: one flag for each place of the watch. It is left unchanged.
    """
    watch, left, visits = task.watch, wanted.copy(), []
    common = Sight.common(kind.sight for kind in kinds)
    passes = [(kind, common) for kind in kinds] + [(kind, kind.sight) for kind in kinds]
    for kind, sight in {
        (it.robot.radius, it.landmarks, by): (it, by) for it, by in passes
    }.values():
        for revisit in np.unique(watch.revisits[left]).tolist():
            places = np.flatnonzero(left & (watch.revisits == revisit))
            found = _bundled(task, kind, _show(task, kind, sight, places))
            for visit in found:
                left[visit.places] = False
            visits += _with_able(
                task, kinds, kind, sight, _with_extras(task, kind, sight, found, left)
            )
    return visits


def _show(task: PatrolTask, kind: Kind, sight: Sight, places: Indices) -> list[Visit]:
    """Lanes or edges where stops would be too many, and stops for all that is left."""
    watch, world, lanes = task.watch, task.scenario.world, kind.territory.lanes
    vantages = watch.vantages(sight, kind.territory, places)
    visible = np.isfinite(vantages[:, 0])
    places, vantages, visits = places[visible], vantages[visible], []
    if len(places) and watch.spacing and not sight.fov:
        stops = len(places) * (watch.spacing / (1.4 * sight.reach)) ** world.dimension
        if lanes and (
            sight.touch or (stops >= 3 * task.effort.most_stops and not world.in_seconds)
        ):
            visits = _edges(task, kind, lanes, places)
        elif not lanes and stops >= task.effort.most_stops:
            visits = _lanes(task, kind, sight, places, vantages[0])
    rest = ~np.isin(places, np.concatenate([places[:0], *(visit.places for visit in visits)]))
    if rest.any():
        visits += choose_stops(task, kind, sight, places[rest], vantages[rest])
    return visits


def _edges(task: PatrolTask, kind: Kind, lanes: Network, places: Indices) -> list[Visit]:
    """The edges on which `places` lie, in the order of a postman's tour and cut into pieces."""
    places = places[lanes.contains(task.watch.points[places])]
    if not len(places):
        return []
    points, edges = task.watch.points[places], []
    segments, junctions = np.unique(lanes.locate(points)[0]), lanes.router().junctions @ (1, 1j)
    for one_way in np.unique(lanes.one_way[segments]).tolist():
        some = shapely.multilinestrings(lanes.edges[segments[lanes.one_way[segments] == one_way]])
        for line in shapely.get_parts(shapely.line_merge(some, directed=one_way)):
            corners = shapely.get_coordinates(line)
            joins = np.flatnonzero(np.isin(corners[1:-1] @ (1, 1j), junctions)) + 1
            for first, last in pairwise([0, *joins, len(corners) - 1]):
                edges.append(Visit.along(corners[first : last + 1], places[:0], one_way))
    longest = lanes.lengths[segments].sum() / task.effort.pieces
    pieces = [
        (piece, edge.one_way)
        for edge in _in_order(task, kind, edges)
        for piece in cut(shapely.LineString(edge.poses[:, :2]), longest)
    ]
    owners = shapely.STRtree([piece for piece, _ in pieces]).nearest(shapely.points(points))
    return [
        Visit.along(shapely.get_coordinates(piece), places[owners == number], one_way)
        for number, (piece, one_way) in enumerate(pieces)
        if np.any(owners == number)
    ]


def _in_order(task: PatrolTask, kind: Kind, visits: list[Visit]) -> list[Visit]:
    """`visits` along one short closed tour, each in the direction in which that drives it."""
    search = TourSearch(task.scenario.world, kind.territory.router, deadline=task.deadline)
    arcs, start = [Arc(it.poses[:, :2], it.one_way) for it in visits], visits[0].poses[0, :2]
    (tour,) = search.tours(arcs, [Vehicle(kind.motion, start, 0.0, start)])
    return [visits[end // 2].entered_by(end) for end in tour.tolist()]


def _lanes(
    task: PatrolTask, kind: Kind, sight: Sight, places: Indices, start: Array
) -> list[Visit]:
    """The legs of a survey of the ground round `places`, each with the places that it shows."""
    watch, stray = task.watch, kind.territory.stray
    sensor = DiskSensor(radius=_SWATH * sight.reach, line_of_sight=sight.walls)
    robot = replace(kind.robot, sensor=sensor, start=tuple(start.tolist()))
    scenario = replace(
        task.scenario,
        robots=(robot,),
        density=Density((UniformTerm(),)),
        survey=SurveySettings(),
        check_team=False,
    )
    ground = ground_of(scenario)
    left = ground.wanted.copy()
    gaps, nearest = KDTree(watch.points).query(ground.places(np.flatnonzero(left)))
    left[ground.wanted] = np.isin(nearest, places) & (gaps < 1.5 * watch.spacing)
    effort = SurveyEffort(tolerance=0.001).scaled(task.effort.lane_effort)
    surveyor = Surveyor(robot, start, 0.0, start)
    found, fixed = task.in_the_way
    survey = SurveyTask(scenario, [surveyor], left, found, effort, task.deadline, fixed=fixed)
    (route,) = plan_survey(survey)
    longest = np.abs(np.diff(route @ (1, 1j))).sum() / task.effort.pieces
    legs = in_pieces(legs_of(route), max(longest, sight.reach))
    steps = [in_pieces(leg[None], sight.reach / 4) for leg in legs]
    eyes = np.vstack([np.vstack([step[:, :2], step[-1, 2:]]) for step in steps])
    leg_of = np.arange(len(legs)).repeat([len(step) + 1 for step in steps])
    rows, seen = sure_sightings(task, sight, stray, eyes, between=False)[:, places].nonzero()
    order = np.lexsort((np.linalg.norm(eyes[rows] - watch.points[places[seen]], axis=1), seen))
    shown, first = np.unique(seen[order], return_index=True)
    owners = leg_of[rows[order][first]]
    return [
        Visit.along(leg.reshape(2, 2), places[shown[owners == number]])
        for number, leg in enumerate(legs)
    ]


def _bundled(task: PatrolTask, kind: Kind, visits: list[Visit]) -> list[Visit]:
    """`visits`, or runs of them along one tour if they are too many to be dealt out one by one."""
    if len(visits) <= task.effort.most_visits:
        return visits
    in_order = all(len(visit.poses) > 1 for visit in visits)  # as lanes and edges are
    ordered, bundles = visits if in_order else _in_order(task, kind, visits), []
    for run in np.array_split(range(len(visits)), task.effort.most_visits // 2):
        poses, dwells, places, *_ = zip(*ordered[run[0] : run[-1] + 1], strict=True)
        bundle = Visit(np.vstack(poses), np.hstack(dwells), np.hstack(places))
        bundles.append(bundle._replace(one_way=kind.territory.router.directed))
    return bundles


def _with_extras(
    task: PatrolTask, kind: Kind, sight: Sight, visits: list[Visit], left: Mask
) -> list[Visit]:
    """Let stops for urgent places take on the others that they show, which are no longer `left`."""
    for number, visit in enumerate(visits):
        if left.any() and len(visit.poses) == 1 and not sight.fov:
            shown = sure_sightings(task, sight, kind.territory.stray, visit.poses[:, :2]).indices
            extras = shown[left[shown] & (task.watch.revisits[shown] == math.inf)]
            visits[number] = visit._replace(places=np.append(visit.places, extras))
            left[extras] = False
    return visits


def _with_able(
    task: PatrolTask, kinds: Sequence[Kind], maker: Kind, sight: Sight, visits: list[Visit]
) -> list[Visit]:
    """Note which `kinds` can make each of the visits that were laid out for a `maker`."""

    def is_able(kind: Kind, visit: Visit) -> bool:
        corners = visit.poses[:, :2]
        if kind.territory is not maker.territory and (
            np.abs(kind.territory.project(corners) - corners).max() > kind.territory.stray / 10
        ):
            return False
        if Sight.common([sight, kind.sight]) == sight:
            return True
        seen = task.watch.sightings(kind.sight, visit.poses[:1]).indices  # none, by a yaw of NaN
        return bool(np.isin(visit.places, seen).all())

    return [
        visit._replace(able=frozenset(n for n, kind in enumerate(kinds) if is_able(kind, visit)))
        for visit in visits
    ]
