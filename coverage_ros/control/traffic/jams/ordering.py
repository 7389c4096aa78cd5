"""In which order agents are brought home."""

from collections.abc import Collection

import numpy as np

from coverage_ros.control.traffic.jams.problem import GONE, JamProblem, Placement, Work
from coverage_ros.control.traffic.jams.settings import WEIGHTS
from coverage_ros.model.types import Mask


def dead_ends(problem: JamProblem) -> Work[Mask]:
    """Entry [i, j] is whether agent i, once home, would shut j's goal off in a dead end."""
    agents = problem.agents
    behind = np.zeros((len(agents), len(agents)), dtype=bool)
    for index in (index for index, agent in enumerate(agents) if not agent.exits):
        for other, agent in enumerate(agents):
            parts = problem.parts(other, index)
            behind[index, other] = (
                other != index and parts[agent.goal] != np.bincount(parts).argmax()
            )
        yield WEIGHTS.route
    return behind


def next_agent(
    problem: JamProblem,
    placement: Placement,
    waiting: list[int],
    behind: Mask,
    urgent: Collection[int],
) -> int:
    """The agent whose arrival hinders the others least, and of those the least hindered.

    Args:
        problem: the agents and their roadmaps.
        placement: where they are by now.
        waiting: the agents to choose from.
        behind: what `dead_ends` returns, shaped (n, n).
        urgent: the agents that go before the rest, with those that are behind them.
    """
    early = {*urgent, *np.flatnonzero(behind[list(urgent)].any(axis=0)).tolist()}
    places = problem.places(placement)
    goals = problem.places(tuple(GONE if agent.exits else agent.goal for agent in problem.agents))
    present = [index for index in waiting if placement[index] != GONE]
    hinders = sum(problem.on_route(i, placement[i], goals).astype(int) for i in present)

    def rank(index: int) -> tuple[float, ...]:
        if placement[index] == GONE:
            return (-1,)
        hindered = problem.on_route(index, placement[index], places).sum()
        left = problem.agents[index].homeward.metres[placement[index]]
        deeper = behind[index, waiting].sum()
        return index not in early, deeper, np.asarray(hinders)[index], hindered, left

    return min(waiting, key=rank)
