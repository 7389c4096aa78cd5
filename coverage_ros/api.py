"""What `import coverage_ros` offers."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.errors import CoverageError, InfeasibleError, InputError, UnsupportedError
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan
from coverage_ros.planning.starts import starting_team
from coverage_ros.simulation.loop import simulate
from coverage_ros.simulation.record import Run

__all__ = [
    "CoverageError",
    "InfeasibleError",
    "InputError",
    "UnsupportedError",
    "evaluate",
    "load_scenario",
    "plan",
    "read_run",
    "simulate",
]


def evaluate(scenario: Scenario, positions: ArrayLike | None = None) -> Evaluation:
    """Score the robots at `positions`, in metres and shaped (n, 2), or else at their starts.

    Raises:
        InputError: unless there is one finite [x, y] for each robot.
    """
    if positions is None:
        return objective_for(scenario).evaluate(starting_team(scenario))
    places = np.asarray(positions, dtype=float)
    if places.shape != (len(scenario.robots), 2) or not np.isfinite(places).all():
        raise InputError(
            f"positions needs a finite [x, y] for each of {len(scenario.robots)} robots"
        )
    return objective_for(scenario).evaluate(Team.of(scenario.robots, places))


def read_run(bag: str | Path, scenario: Scenario | None = None) -> Run:
    """The run in a bag. A bag of another controller needs a `scenario`.

    Raises:
        InputError: if `bag` is no bag, or lacks poses or a scenario.
    """
    from coverage_ros.formats.bags.reader import read_bag  # its libraries come from pip alone

    return read_bag(Path(bag), scenario)
