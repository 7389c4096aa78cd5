"""Finding moves that bring every agent home.

As in Push and Swap (Luna and Bekris), agents are served one at a time, those whose goals lie
deepest in a dead end first. As in LaCAM (Okumura), the search is over joint placements, and makes
their successors lazily, the likely ones first. A successor here is a whole move of one agent, to
its goal or to a place to wait, so the search is no deeper on a finer roadmap.

Where room is short, places to wait are too many to try. The search then lets agents wait only
packed into the dead ends, which leaves few placements.
"""

import heapq
import math
from collections.abc import Collection, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from coverage_ros.control.traffic.jams.ordering import dead_ends, next_agent
from coverage_ros.control.traffic.jams.problem import (
    GONE,
    JamProblem,
    Paths,
    Placement,
    Space,
    Step,
    Work,
)
from coverage_ros.control.traffic.jams.settings import SEARCH, WEIGHTS
from coverage_ros.model.types import Array, Indices


class _Node(NamedTuple):
    """A placement, how it was reached, and at what cost."""

    placement: Placement
    cost: float
    parent: "_Node | None" = None
    step: Step | None = None

    def steps(self) -> list[Step]:
        steps, node = [], self
        while node.parent is not None and node.step is not None:
            steps.append(node.step)
            node = node.parent
        return steps[::-1]


def solve(
    problem: JamProblem, work: float, partly: bool, urgent: Collection[int]
) -> Work[tuple[list[Step], list[int]]]:
    """The moves, and the agents that they do not bring home.

    Args:
        problem: the agents and their roadmaps.
        work: how much each agent may take.
        partly: whether to go on with the others once an agent is stuck.
        urgent: the agents that an earlier search left stuck. They are served as early as can be.
    """
    node, served, stuck = _Node(problem.start, 0.0), list[int](), list[int]()
    behind = yield from dead_ends(problem)
    waiting = list(range(len(problem.agents)))
    while waiting and (partly or not stuck):
        index = next_agent(problem, node.placement, waiting, behind, urgent)
        waiting.remove(index)
        share = work / (1 + len(stuck)) ** 2
        for packing, part in (False, 1 - SEARCH.packing_share), (True, SEARCH.packing_share):
            stage = _Stage(problem, [*served, index], waiting, packing, partly)
            if (found := (yield from stage.search(node, part * share))) is not None:
                break
        (stuck if found is None else served).append(index)
        node = found or node
        yield WEIGHTS.waiting * len(waiting)
    return node.steps(), stuck


class _Stage:
    """A best-first search for a placement in which the `served` agents are all home.

    Unless `partly` will do, the last must not then stand between a `waiting` agent and its goal.
    """

    def __init__(
        self,
        problem: JamProblem,
        served: list[int],
        waiting: list[int],
        packing: bool,
        partly: bool,
    ) -> None:
        self._problem, self._served, self._waiting = problem, served, waiting
        self._packing, last = packing, served[-1]
        watched = () if partly or problem.agents[last].exits else waiting
        self._parts = {index: problem.parts(index, last) for index in watched}
        self._tips: dict[Space, list[Array]] = {}  # the metres from each vertex to each tip
        self._open: list[tuple[float, int, _Node, int, int]] = []
        self._order = count(0, -1)  # among equals, the latest first
        self._seen: set[tuple[object, ...]] = set()
        self._queued: set[tuple[Placement, int]] = set()
        self._rng = np.random.default_rng(0)

    def search(self, start: _Node, work: float) -> Work[_Node | None]:
        """None if no way is found with so much `work`."""
        if self._add(start._replace(cost=0.0)):
            return start
        while self._open and work > 0:
            priority, _, node, index, look = heapq.heappop(self._open)
            if not self._away(node.placement):
                return node
            effort = self._expand(node, index, look, priority)
            work -= effort
            yield effort
        return None

    def _away(self, placement: Placement) -> list[int]:
        """The served agents that are not home, and the waiting ones that would be shut in."""
        problem = self._problem
        return [i for i in self._served if not problem.is_home(i, placement[i])] + [
            index
            for index, parts in self._parts.items()
            if not problem.is_home(index, placement[index])
            and parts[placement[index]] != parts[problem.agents[index].goal]
        ]

    def _add(self, node: _Node) -> bool:
        """Queue the agents that matter in a placement that is new. True if it ends the stage."""
        problem, placement = self._problem, node.placement
        away, places = self._away(placement), problem.places(placement)
        if not away:
            self._push(node.cost, node, 0, 0)
            return True
        if (key := (*self._key(placement, places), *away)) not in self._seen:
            self._seen.add(key)
            hindering = [problem.on_route(index, placement[index], places) for index in away]
            priority = node.cost + len(away) + float(np.sum(hindering))
            for index in [*away, *np.flatnonzero(np.any(hindering, axis=0)).tolist()]:
                self._queue(priority, node, index)
        return False

    def _key(self, placement: Placement, places: Array) -> tuple[object, ...]:
        """Equal for placements that differ by little, or in which unserved agent is which."""
        present = np.where(np.array(placement) == GONE, 1e15, places)
        cells = np.round(present * (2 / self._problem.separation)).tolist()
        return frozenset(cells), *(cells[index] for index in self._served)

    def _queue(self, priority: float, node: _Node, index: int) -> None:
        if (node.placement, index) not in self._queued:
            self._queued.add((node.placement, index))
            self._push(priority, node, index, 0)

    def _push(self, priority: float, node: _Node, index: int, look: int) -> None:
        heapq.heappush(self._open, (priority, next(self._order), node, index, look))

    def _expand(self, node: _Node, index: int, look: int, priority: float) -> float:
        """Add the moves of one agent, and queue those that hem it in. Returns the effort."""
        problem, placement = self._problem, node.placement
        agent, bodies = problem.agents[index], problem.bodies(placement, index)
        paths = agent.space.paths(placement[index], bodies.values())
        waste = paths.metres + agent.homeward.metres - agent.homeward.metres[placement[index]]
        ends = set(self._ends(placement, index, paths, waste, look)) - {placement[index]}
        ends = {end for end in ends if math.isfinite(waste[end])}  # one-way edges can be a trap
        for end in sorted(ends):
            extra = 0.0 if self._packing else SEARCH.way_cost * waste.item(end) / problem.separation
            cost = node.cost + SEARCH.move_cost + extra
            step = Step(index, paths.to_root(end)[::-1])
            self._add(_Node(problem.after(placement, index, end), cost, node, step))
        if not look:
            for other, body in bodies.items():
                if math.isfinite(metres := agent.space.hems_in(body, paths)):
                    moves = 1 + metres / problem.separation
                    self._queue(priority + SEARCH.move_cost * moves, node, other)
        if look + 1 < SEARCH.branching and np.isfinite(paths.metres).sum() > 1:
            later = 1e3 if self._packing else SEARCH.retry_cost  # in packing, a last resort
            self._push(priority + later, node, index, look + 1)
        return (1 if self._packing else 2) * paths.effort + WEIGHTS.move * len(ends)

    def _ends(
        self, placement: Placement, index: int, paths: Paths, waste: Array, look: int
    ) -> Iterator[int]:
        """Where an agent might go: home, out of the others' way, as far as it can, or anywhere."""
        problem, agent = self._problem, self._problem.agents[index]
        reached = np.flatnonzero(np.isfinite(waste))
        if look:
            yield from self._rng.choice(reached, SEARCH.branching).tolist()
            return
        nearest = reached.item(agent.homeward.metres[reached].argmin())
        if problem.is_home(index, problem.after(placement, index, nearest)[index]):
            yield nearest
            if agent.exits or self._away(placement) == [index]:
                return

        if self._packing:
            yield from self._stacks(placement, index, reached)
            return

        costs = waste + paths.metres / 10
        for others in self._away(placement), self._waiting:
            present = [i for i in others if i != index and placement[i] != GONE]
            if ways := [problem.route(i, placement[i]) for i in present]:
                keep = float(problem.keeps[index, present].max())
                costs = np.where(agent.space.zone(np.concatenate(ways), keep), math.inf, costs)
                if math.isfinite(costs.min()):
                    yield int(costs.argmin())

        yield from agent.space.far_ends(paths, SEARCH.branching, problem.separation / 4)

    def _stacks(self, placement: Placement, index: int, reached: Indices) -> Iterator[int]:
        """The places at the tip of each dead end, or right behind the agents that fill it."""
        problem, space = self._problem, self._problem.agents[index].space
        if space not in self._tips:
            middle = space.paths(placement[index])
            rim = space.paths(next(space.far_ends(middle, 1, 0.0)))
            ends = space.far_ends(rim, SEARCH.dead_ends, problem.separation / 2)
            tips = {rim.metres.argmin().item(), *ends}
            self._tips[space] = [space.paths(tip, inward=True).metres for tip in sorted(tips)]
        others = [body.place for body in problem.bodies(placement, index).values()]
        vertices = space.nearest(others)
        for depths in self._tips[space]:
            end = reached.item(depths[reached].argmin())
            filled = np.sort([*(d for d in depths[vertices] if d < depths[end]), depths[end]])
            gaps = np.diff(filled, prepend=-problem.separation)
            if gaps.max() < SEARCH.packed * problem.separation:
                yield end
