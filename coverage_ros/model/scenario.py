"""Everything that a user asks for, in one value."""

from dataclasses import dataclass, field

from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.robot import Robot
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.settings.constraints import Constraints, Regularization
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import SimulationSettings
from coverage_ros.model.worlds import World

FORMAT_VERSION = 1
"""The version of scenarios, results and bags that this release writes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mission(Described):
    """The part of a scenario that is small enough to travel as text: all but world and density."""

    name: str = setting("A title for plots and reports; the file's name if absent.", "scenario")
    seed: int = setting("Seeds every random choice.", 0, minimum=0)
    robots: tuple[Robot, ...] = setting("The team.")
    objective: str = setting(
        "`coverage` is maximised and `worst_case` is minimised.",
        "coverage",
        enum=("coverage", "worst_case"),
    )
    constraints: Constraints = setting("What a placement must meet.", Constraints())
    regularization: Regularization = setting("A pull toward one place.", Regularization())
    accuracy: AccuracySettings = setting("How finely to compute.", AccuracySettings())
    planner: PlannerSettings = setting("How to search.", PlannerSettings())
    control: ControlSettings = setting("How robots are driven.", ControlSettings())
    simulation: SimulationSettings = setting("What is simulated.", SimulationSettings())

    @property
    def names(self) -> tuple[str, ...]:
        """The robots' names, in order."""
        return tuple(robot.name for robot in self.robots)


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario(Mission):
    """A mission in its world. Vary one with `dataclasses.replace`.

    Attributes:
        notes: what was odd about the files that were read, in words for the user.
    """

    world: World
    density: Density = field(default=Density((UniformTerm(),)))
    notes: tuple[str, ...] = ()
