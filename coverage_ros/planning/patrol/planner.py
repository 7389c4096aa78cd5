"""Plan a patrol: the loops, who drives each, and how long places then go unseen."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.errors import InfeasibleError, UnsupportedError
from coverage_ros.model.motion import Motion
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.patrol.gaps import Gaps
from coverage_ros.objectives.patrol.sight import Sight, Territory
from coverage_ros.objectives.patrol.watch import Watch
from coverage_ros.planning.patrol.deployment import Duty, Whereabouts, deploy
from coverage_ros.planning.patrol.layout import Layout, Layouts, lay_out
from coverage_ros.planning.patrol.meetings import cannot_share
from coverage_ros.planning.patrol.task import Kind, PatrolTask
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.tours.refusals import refuse_for_routes


class PlannedPatrol(NamedTuple):
    """A plan for a team.

    Attributes:
        layout: the one of `layouts` that is to be driven.
        duties: those of the robots that it needs, by name.
        key: is equal for teams that get the same `layouts` in one scenario.
        notes: what it does not achieve, in words for the user.
    """

    layout: Layout
    duties: dict[str, Duty]
    layouts: Layouts
    key: Hashable
    notes: tuple[str, ...] = ()

    @property
    def worst_idleness(self) -> float:
        """The longest time in seconds that a place goes unseen, of those that can be seen."""
        worst = self.layout.gaps.worst
        return float(worst[np.isfinite(worst)].max(initial=0.0))

    def route(self, name: str, position: Array) -> Array:
        """A robot's lap from where it joins its loop; its `position` if it has none."""
        duty = self.duties.get(name)
        return position[None] if duty is None else self.layout.loops[duty.loop].lap_from(duty.entry)


def solve_patrol(problem: Problem) -> tuple[Solution, float]:
    """Loops for a problem's team, and the longest time in seconds that a place goes unseen.

    Raises:
        InfeasibleError: if no robot can see any of the places.
    """
    scenario, team = problem.scenario, problem.team
    task = PatrolTask(
        scenario, scenario.robots, team.poses, deadline=problem.deadline, progress=problem.progress
    )
    patrol = plan_patrol(task)
    if len(task.watch) and np.isinf(patrol.layout.gaps.worst).all():
        raise InfeasibleError("no robot can see any of the places to watch, from where it can go")
    figures = patrol_figures(task, patrol)
    solution = Solution(
        team.positions,
        converged=not problem.expired,
        details={"patrol": figures},
        notes=patrol.notes,
        routes=tuple(map(patrol.route, scenario.names, team.positions)),
    )
    return solution, patrol.worst_idleness


def plan_patrol(
    task: PatrolTask,
    known: Mapping[Hashable, Layouts] | None = None,
    present: Whereabouts | None = None,
    steadiness: float = 0.0,
) -> PlannedPatrol:
    """Plan for the robots of a task.

    Args:
        task: the scenario, and who takes part.
        known: the `layouts` of earlier plans for this scenario by their `key`, to save the search.
        present: the loops that robots are on already.
        steadiness: the share by which the longest wait may be longer, so that the robots share
            as few loops as they can. Robots can then come and go without a change of routes.
    """
    scenario, watch = task.scenario, task.watch
    guarded, found = np.zeros(len(watch), dtype=bool), {}
    territories: dict[tuple[float, bytes], Territory] = {}
    for row, (robot, pose) in enumerate(zip(task.robots, task.poses, strict=True)):
        sight = Sight.of(robot, scenario)
        discs = task.in_the_way.discs_for(robot, scenario)
        if (territory := Territory.of(robot, pose[:2], scenario, discs)) is None:
            guarded[watch.seen(sight, pose)] = True
        else:
            landmarks = watch.landmarks(territory)
            territory = territories.setdefault((robot.radius, landmarks), territory)
            found[row] = Kind(robot, sight, Motion.of(robot, scenario), territory, landmarks)
    for names in task.alike:
        if rows := [row for row in found if task.robots[row].name in names]:
            found |= dict.fromkeys(rows, Kind.common([found[row] for row in rows]))
    by_traits = {kind.traits: kind for kind in found.values()}
    traits: list[Any] = sorted(by_traits)
    kinds = [by_traits[each] for each in traits]
    members = {row: traits.index(kind.traits) for row, kind in found.items()}
    team = tuple(sorted(members.values()))
    key = tuple(traits), team, guarded.tobytes(), task.in_the_way
    best, cycles = layouts = (known or {}).get(key) or lay_out(task, kinds, team, guarded)
    layout = cycles if steadiness and cycles.rivals(best, steadiness) else best
    patrol = PlannedPatrol(
        layout, deploy(task, layout, kinds, members, present or {}), layouts, key
    )
    if crossing := [it for it in _out_of_order(task, patrol, found) if it not in task.alike]:
        return plan_patrol(replace(task, alike=(*task.alike, *crossing)), known, None, steadiness)
    return patrol._replace(notes=tuple(_notes(task, patrol)))


def _out_of_order(
    task: PatrolTask, patrol: PlannedPatrol, kinds: Mapping[int, Kind]
) -> Iterator[frozenset[str]]:
    """The robots of each single lane on which some would have to pass others to drive their loops.

    `kinds` are those of the robots that move, by their index in the task.
    """
    lanes: dict[bytes, list[int]] = {}
    for row, kind in kinds.items():
        if task.robots[row].name in patrol.duties:
            lanes.setdefault(kind.landmarks, []).append(row)
    for rows in lanes.values():
        if not cannot_share(task, [kinds[row] for row in rows]):
            continue
        names, territory = [task.robots[row].name for row in rows], kinds[rows[0]].territory
        loops = [patrol.layout.loops[patrol.duties[name].loop] for name in names]
        ends = np.array([np.sort(territory.along(loop.corners))[[0, -1]] for loop in loops])
        order = np.argsort(territory.along(task.poses[rows, :2]))
        if (np.diff(ends[order], axis=0) < 0).any():
            yield frozenset(names)


def patrol_figures(task: PatrolTask, patrol: PlannedPatrol) -> dict[str, Any]:
    """The `patrol` of a solution's details, in seconds and metres."""
    watch, layout = task.watch, patrol.layout
    hidden = np.isinf(layout.gaps.worst)
    zones = {name: _idleness(watch, layout.gaps, places) for name, places in watch.zones.items()}
    for zone in (zone for zone in task.scenario.zones if zone.revisit):
        figures, places = zones[zone.name], watch.zones[zone.name]
        whole = bool(watch.spacing) or not hidden[places].any()
        met = whole and figures.get("worst_idleness", math.inf) <= zone.revisit
        figures |= {"revisit": zone.revisit, "met": met}
    loops = [
        {
            "robots": [name for name, duty in patrol.duties.items() if duty.loop == number],
            "seconds": loop.period,
            "length": loop.length,
            "meeting_seconds": layout.delays[number],
        }
        for number, loop in enumerate(layout.loops)
    ]
    return {
        "worst_idleness": 0.0,
        "mean_idleness": 0.0,
        **_idleness(watch, layout.gaps, np.arange(len(watch))),
        "out_of_sight": float(watch.masses[hidden].sum()),
        "loops": loops,
        "zones": zones,
        "places": np.where(hidden, np.nan, layout.gaps.worst),
    }


def _notes(task: PatrolTask, patrol: PlannedPatrol) -> list[str]:
    """What a plan does not achieve, in words for the user."""
    watch, notes = task.watch, []
    for name, zone in patrol_figures(task, patrol)["zones"].items():
        if not zone.get("met", True):
            lead = f"the zone '{name}' cannot have its `revisit` of {zone['revisit']:g} s"
            if zone.get("worst_idleness", 0.0) > zone["revisit"]:
                best = f"the plan leaves it unseen for {zone['worst_idleness']:.1f} s"
                notes.append(f"{lead}: {best}; add robots, or find how many with `plan --goal`")
            else:
                notes.append(f"{lead}: no robot can see all of it")
    if not watch.spacing and len(hidden := watch.points[np.isinf(patrol.layout.gaps.worst)]):
        notes.append(
            f"no robot can see {len(hidden)} of the {len(watch)} points, such as "
            f"({hidden[0, 0]:.2f}, {hidden[0, 1]:.2f}), so the figures leave those out"
        )
    if spare := [it.name for it in task.robots if it.max_speed and it.name not in patrol.duties]:
        notes.append(f"no loop has a use for {', '.join(spare)}")
    return notes


def require_watched(scenario: Scenario, figures: Mapping[str, Any]) -> None:
    """Raise `InfeasibleError` if a plan's `figures` owe their value to what they leave out.

    That is so if a `revisit` is not met, or if fixed sensors alone see just a part of the places.
    """
    if late := [name for name, zone in figures["zones"].items() if not zone.get("met", True)]:
        raise InfeasibleError(f"the zone '{late[0]}' does not get its `revisit`")
    if figures["out_of_sight"] and not any(robot.max_speed for robot in scenario.robots):
        raise InfeasibleError(f"fixed sensors leave {figures['out_of_sight']:.1%} unseen for ever")


def check_patrol(scenario: Scenario) -> None:
    """Raise `UnsupportedError`, naming the clash, if a patrol would have to ignore a choice."""
    refuse_for_routes(scenario)
    only_points = scenario.patrol.points or all(
        len(term.point_masses[0]) for term in scenario.density.terms
    )
    for robot in (robot for robot in scenario.robots if robot.max_speed):
        sight = Sight.of(robot, scenario)
        if sight.fov and not robot.max_turn_rate:
            raise UnsupportedError(
                f"`objective: patrol` aims the `fov` of {robot.name}, which has "
                "`max_turn_rate: 0`; remove either"
            )
        if sight.touch and scenario.world.dimension == 2 and not only_points:
            raise UnsupportedError(
                f"`objective: patrol` needs to know how far {robot.name} sees; give it a `disk` "
                "sensor, or its sensor a `range` or `line_of_sight`, or list `patrol.points`"
            )


def _idleness(watch: Watch, gaps: Gaps, places: Indices) -> dict[str, Any]:
    """The figures of those of `places` that can be seen; none if none can."""
    if not len(places := places[np.isfinite(gaps.worst[places])]):
        return {}
    return {
        "worst_idleness": float(gaps.worst[places].max()),
        "mean_idleness": float(np.average(gaps.mean[places], weights=watch.masses[places])),
    }
