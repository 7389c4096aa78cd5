"""What `import coverage_ros` offers."""

from collections.abc import Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from coverage_ros.analysis.plots import plot, plot_objective
from coverage_ros.control.behaviors.base import Behavior, ControlLaw
from coverage_ros.control.behaviors.orders.messages import Order
from coverage_ros.control.channels import Channel
from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.team.base import TeamService, TeamView
from coverage_ros.control.view import View
from coverage_ros.errors import (
    CoverageError,
    InfeasibleError,
    InputError,
    MissingPluginError,
    UnsupportedError,
)
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.world_file import load_world
from coverage_ros.model.battery import Battery
from coverage_ros.model.densities import (
    Density,
    GaussianTerm,
    PointsTerm,
    RasterTerm,
    Term,
    UniformTerm,
)
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.fields import setting
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import (
    DiskSensor,
    GaussianSensor,
    LinearSensor,
    QuadraticSensor,
    Sensor,
    TableSensor,
    TanhSensor,
)
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.settings.constraints import Connectivity, Constraints, Regularization
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.estimation import EstimationSettings
from coverage_ros.model.settings.patrol import PatrolSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.ppala import PpalaSettings
from coverage_ros.model.settings.simulation import Failures, ScriptedEvent, SimulationSettings
from coverage_ros.model.settings.survey import SurveySettings
from coverage_ros.model.settings.two_step import TwoStepSettings
from coverage_ros.model.team import Team, checked_poses
from coverage_ros.model.worlds import Area, Network, OccupancyMap, RouteNetwork, TimedNetwork, World
from coverage_ros.model.zones import Zone
from coverage_ros.objectives.area.changing import ChangingRaster
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.custom import Planner
from coverage_ros.planning.planner import Plan, plan
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.starts import starting_team
from coverage_ros.simulation.loop import Simulation, simulate
from coverage_ros.simulation.record import Run, Tick

__all__ = [
    "AccuracySettings",
    "Area",
    "Battery",
    "Behavior",
    "ChangingRaster",
    "Channel",
    "Connectivity",
    "Constraints",
    "ControlLaw",
    "ControlSettings",
    "CoverageError",
    "Density",
    "DiskSensor",
    "Docker",
    "Estimate",
    "EstimationSettings",
    "Evaluation",
    "Failures",
    "GaussianSensor",
    "GaussianTerm",
    "InfeasibleError",
    "InputError",
    "LinearSensor",
    "MissingPluginError",
    "Network",
    "OccupancyMap",
    "Order",
    "PatrolSettings",
    "Plan",
    "Planner",
    "PlannerSettings",
    "PointsTerm",
    "PpalaSettings",
    "Problem",
    "QuadraticSensor",
    "RasterTerm",
    "Regularization",
    "Robot",
    "RouteNetwork",
    "Run",
    "Scenario",
    "ScriptedEvent",
    "Sensor",
    "Simulation",
    "SimulationSettings",
    "Solution",
    "SurveySettings",
    "TableSensor",
    "TanhSensor",
    "Team",
    "TeamService",
    "TeamView",
    "Term",
    "Tick",
    "TimedNetwork",
    "TwoStepSettings",
    "UniformTerm",
    "UnsupportedError",
    "View",
    "World",
    "Zone",
    "evaluate",
    "load_scenario",
    "load_world",
    "plan",
    "plot",
    "plot_objective",
    "read_run",
    "setting",
    "simulate",
]


def evaluate(scenario: Scenario, positions: ArrayLike | None = None) -> Evaluation:
    """Score the robots at `positions`, in metres and shaped (n, 2), or else at their starts.

    A third column gives headings in radians. Without it, each robot has its own `yaw`.

    Raises:
        InputError: unless there is one finite [x, y] for each robot.
    """
    if positions is None:
        return objective_for(scenario).evaluate(starting_team(scenario))
    places = checked_poses(positions, len(scenario.robots))
    return objective_for(scenario).evaluate(Team.of(scenario.robots, places))


def read_run(
    bag: str | Path, scenario: Scenario | None = None, *, poses: Mapping[str, str] | None = None
) -> Run:
    """The run in a bag. A bag of another controller needs a `scenario`.

    Args:
        bag: a bag's folder or file, or the output folder of a run.
        scenario: the world, density and robots to score it by; the bag's own if absent.
        poses: for any of the robots, the topic or TF frame that holds its pose, as `--pose` gives.

    Raises:
        InputError: if `bag` is no bag, or lacks poses or a scenario.
    """
    from coverage_ros.formats.bags.reader import read_bag  # its libraries come from pip alone

    return read_bag(Path(bag), scenario, poses=poses)
