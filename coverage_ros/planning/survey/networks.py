"""Surveys of networks: the postman problem, for a team."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from coverage_ros.model.types import TOUCHING, Array, Mask
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.survey.ground import NetworkGround, half_swath
from coverage_ros.planning.survey.task import Surveyor, SurveyTask
from coverage_ros.planning.tours.search import Arc


class _Lanes(NamedTuple):
    """The `network` that obstacles leave to a robot, and the `pieces` that it can drive."""

    network: Network
    pieces: Mask

    def entry(self, ground: NetworkGround, place: Array) -> Array:
        """`place` if it lies on the pieces, and else the nearest end of one; in metres."""
        if self.pieces[ground.cells_at(place[None])[0]]:
            return place
        ends = ground.ends[self.pieces].reshape(-1, 2)
        return np.asarray(ends[np.linalg.norm(ends - place, axis=1).argmin()])


class _Job(NamedTuple):
    """The pieces that are the `work` of some surveyors, all of which can drive on the `lanes`."""

    lanes: _Lanes
    work: Mask
    members: list[int]


def plan_network(task: SurveyTask, ground: NetworkGround, left: Mask) -> list[Array]:
    """The route of each of the task's surveyors, all of which can move, along the pieces `left`.

    Args:
        task: gives the surveyors, the obstacles, and how long to search.
        ground: the scenario's network as short pieces.
        left: one flag for each piece that is still to be driven. Those out of reach are skipped.
    """
    surveyors, scenario = task.surveyors, task.scenario
    lanes = [
        _Lanes(*ground.lanes_round(task.in_the_way, it.robot, it.position)) for it in surveyors
    ]
    jobs, rng = _jobs(task, ground, left, lanes), np.random.default_rng(scenario.seed)
    last = {index: job for job in jobs for index in job.members}
    routes = [surveyor.position[None] for surveyor in surveyors]

    def drive_on(index: int, place: Array) -> None:
        if math.dist(end := routes[index][-1], place) > TOUCHING:
            router = lanes[index].network.router(obey_one_way=scenario.control.obey_one_way)
            if (way := router.route(end, place)) is not None:
                routes[index] = np.vstack([routes[index], way[1:]])

    for job in jobs:
        team = []
        guests = [index for index in job.members if lanes[index].network is not job.lanes.network]
        for index in job.members:
            robot, _, yaw, home, _ = surveyors[index]
            if index in guests:
                drive_on(index, job.lanes.entry(ground, routes[index][-1]))
                home = job.lanes.entry(ground, home)
            team.append(
                Surveyor(robot, routes[index][-1], yaw, home, goes_on=last[index] is not job)
            )
        for index, tour in zip(job.members, _tours(task, ground, job, team, rng), strict=True):
            routes[index] = np.vstack([routes[index][:-1], tour])
            if index in guests and last[index] is job and scenario.survey.return_:
                drive_on(index, surveyors[index].home)
    return routes


def _jobs(task: SurveyTask, ground: NetworkGround, left: Mask, lanes: list[_Lanes]) -> list[_Job]:
    """The work in the order in which it is done, given the `lanes` of each surveyor.

    Obstacles leave more to a small robot than to a large one. It first drives what only it can get
    to, if that is worth a trip, and then helps with the rest.
    """
    crews: dict[tuple[Network, bytes], list[int]] = {}
    for index, (network, pieces) in enumerate(lanes):
        crews.setdefault((network, pieces.tobytes()), []).append(index)
    robots = [surveyor.robot for surveyor in task.surveyors]
    whole, jobs = ground.size_of(ground.wanted), list[_Job]()
    for crew in sorted(crews.values(), key=lambda crew: -robots[crew[0]].radius):
        own, radius = lanes[crew[0]], robots[crew[0]].radius
        work = left & own.pieces
        if joined := [job for job in jobs if crew[0] in job.members]:
            for job in joined:
                swath = min(half_swath(robots[index], task.scenario) for index in job.members)
                work &= ~job.work
                work[work] = ~_within(ground, work, job.work, swath)
            if ground.size_of(work) <= task.effort.tolerance * whole:
                continue
        guests = [
            index
            for index, (network, pieces) in enumerate(lanes)
            if network is not own.network and robots[index].radius < radius
            if own.pieces.any() and pieces[own.pieces].all()
        ]
        jobs.insert(0 if joined else len(jobs), _Job(own, work, sorted(crew + guests)))
    return jobs


def _within(ground: NetworkGround, pieces: Mask, others: Mask, metres: float) -> Mask:
    """For each of some `pieces`, whether one of the `others` is within so many `metres`."""
    here, there = (ground.places(np.flatnonzero(some)) for some in (pieces, others))
    return np.asarray(KDTree(there).query(here)[0] < metres)


def _tours(
    task: SurveyTask,
    ground: NetworkGround,
    job: _Job,
    team: list[Surveyor],
    rng: np.random.Generator,
) -> list[Array]:
    """The corners of each route by which a `team` shares the work of a job."""
    network, obey = job.lanes.network, task.scenario.control.obey_one_way
    one_way = ground.network.one_way[ground.segments] & obey
    junctions = network.vertices[np.bincount(network.segments.ravel()) != 2]
    termini = [it.position for it in team]
    termini += [it.home for it in team if task.scenario.survey.return_]
    cuts = np.vstack([junctions, network.project(np.array(termini))])
    arcs = [
        Arc(shapely.get_coordinates(part), directed)
        for directed in (True, False)
        for part in _cut_at(_lines(ground, job.work & (one_way == directed), directed), cuts)
    ]
    return task.route(arcs, team, network.router(obey_one_way=obey), rng)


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
