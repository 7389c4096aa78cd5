"""How near a run came to what `plan` finds for the same robots."""

from typing import Any

import numpy as np

from coverage_ros.errors import InfeasibleError, UnsupportedError
from coverage_ros.model.team import Team
from coverage_ros.model.types import Progress, quietly
from coverage_ros.objectives.ideal import share_of_ideal
from coverage_ros.planning.planner import plan
from coverage_ros.simulation.record import Run


def versus_plan(run: Run, value: float, progress: Progress = quietly) -> dict[str, Any]:
    """The `plan` of a run's result.json, for a run that ended at this `value` of its objective.

    The plan is for the robots that worked at the end, from where they were first seen, under the
    last density. It has the plan's `value` and `share`, and as `reached` the run's value over the
    plan's, or the inverse for a cost. If there is no plan, it has only the `reason`.

    Args:
        run: the run to compare.
        value: its objective at the last tick.
        progress: is told each task, and the share of it that is done.
    """
    scenario, poses = run.scenario_at(-1), run.poses
    first_seen = np.isfinite(poses[:, :, 0]).argmax(axis=0)
    team = Team.of(scenario.robots, poses[first_seen, np.arange(poses.shape[1])])
    if scenario.by_routes and np.isnan(team.positions).any():
        return {"reason": "some robot was never seen"}
    if not run.alive[-1].any():
        return {"reason": "no robot works"}
    try:
        team = team if scenario.by_routes else team.subset(run.alive[-1])
        best = plan(scenario, team, progress=progress).evaluation.value
    except (InfeasibleError, UnsupportedError) as error:
        return {"reason": str(error)}
    result = {"value": best}
    if (share := share_of_ideal(scenario, best)) is not None:
        result["share"] = share
    if scenario.objective == "coverage" and best > 0 and value >= 0:
        result["reached"] = value / best
    elif value and best / value >= 0 and (scenario.objective != "coverage" or value < 0):
        result["reached"] = best / value
    return result
