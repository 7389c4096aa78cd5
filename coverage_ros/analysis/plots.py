"""The product's plots, drawn onto a caller's Matplotlib axes."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import checked_poses
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    subject: Scenario | Plan | Run, ax: "Axes | None" = None, *, positions: ArrayLike | None = None
) -> "Axes":
    """Draw the world, the density, and the robots with their cells.

    Args:
        subject: a scenario, with its robots at their starts if all have one; a plan; or a run at
            its end, with the paths that were driven.
        ax: where to draw; pyplot's current axes if absent.
        positions: where to draw the robots instead, as rows of [x, y] or [x, y, yaw].

    Returns:
        The axes.

    Raises:
        InputError: if `subject` is none of these, or `positions` has another shape.
    """
    from coverage_ros.analysis.drawing import draw_scene
    from coverage_ros.analysis.route_drawing import draw_outcome, scene_of

    alive, layers = None, {}
    if isinstance(subject, Run):
        scenario, places = subject.drawable().scenario_at(-1), subject.poses[-1]
        alive, layers = subject.alive[-1], scene_of(subject)
    elif isinstance(subject, Plan):
        scenario, places, layers = subject.scenario, subject.team.poses, scene_of(subject)
    elif isinstance(subject, Scenario):
        starts = [robot.start for robot in subject.robots]
        scenario, places = subject, np.array(starts if all(starts) else [])
    else:
        raise InputError(f"plot takes a Scenario, a Plan or a Run, not {type(subject).__name__}")
    if positions is not None:
        places = checked_poses(positions, len(scenario.robots))
    ax = _or_current(ax)
    draw_scene(ax, scenario, places if len(places) else None, alive, **layers)
    if not isinstance(subject, Scenario):
        draw_outcome(ax, subject)
    ax.set(xlabel="x (m)", ylabel="y (m)")
    return ax


def plot_objective(subject: Plan | Run, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw the objective over a run's time, or over a plan's iterations.

    Args:
        subject: the run or the plan.
        ax: where to draw; pyplot's current axes if absent.
        style: passed to `Axes.plot`, such as `label`.

    Returns:
        The axes.

    Raises:
        InputError: if `subject` is neither.
    """
    from coverage_ros.analysis.figures import CURVE_LABELS, OBJECTIVE_LABELS
    from coverage_ros.analysis.performance import measure

    if isinstance(subject, Run):
        steps, values = np.array(measure(subject).samples).T[:2]
    elif isinstance(subject, Plan):
        values = np.array(subject.solution.history or [subject.evaluation.value])
        steps = np.arange(len(values))
    else:
        raise InputError(f"plot_objective takes a Plan or a Run, not {type(subject).__name__}")
    ax = _or_current(ax)
    ax.plot(steps, values, **style)
    ax.set_xlabel("time (s)" if isinstance(subject, Run) else "iteration")
    labels = CURVE_LABELS if isinstance(subject, Run) else OBJECTIVE_LABELS
    ax.set_ylabel(labels[subject.scenario.objective])
    return ax


def _or_current(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.gca()
