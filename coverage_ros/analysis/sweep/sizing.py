"""How many robots of one group reach a goal: a study that chooses its own counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coverage_ros.analysis.sweep.summary import case_table, smallest_team
from coverage_ros.analysis.sweep.trials import Case, Outcome, Study
from coverage_ros.analysis.tables import Table
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.formats.scenario.loader import load_scenario, robot_groups
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Progress, quietly
from coverage_ros.objectives.goals import Goal
from coverage_ros.planning.patrol.planner import require_watched
from coverage_ros.planning.planner import Plan, plan


@dataclass(frozen=True)
class Sizing:
    """The smallest count that was found to reach a goal.

    Attributes:
        group: the group's number in `robots`.
        count: how many of it are needed.
        plan: the plan for so many.
        study: the counts that were tried, ascending.
        table: what each of them reached.
    """

    goal: Goal
    group: int
    count: int
    plan: Plan
    study: Study
    table: Table


def size_group(
    source: str,
    changes: Mapping[str, Any],
    goal: str,
    group: str | None,
    most: int,
    progress: Progress = quietly,
) -> Sizing:
    """Double a group's count until a plan reaches the goal, and then bisect.

    The plan for one robot fewer has then been tried, and falls short.

    Args:
        source: the scenario's file, or the name of a bundled example.
        changes: values by dotted key, as for `load_scenario`.
        goal: as for `Goal.parse`.
        group: its name or number; if None, the only group that is not installed.
        most: the largest count to try.
        progress: hears of each plan.

    Raises:
        InputError: if the goal or the group is not valid.
        InfeasibleError: if no count reaches the goal.
    """
    trials = _Trials(source, changes, group, progress)
    largest = trials.scenario(most)
    wanted, others = Goal.parse(goal, largest), len(largest.robots) - most
    limit = f"--most {most}; raise that, or lower the goal"
    if sites := largest.constraints.sites:
        mobile = sum(robot.start is None or robot.max_speed > 0 for robot in largest.robots) - most
        if len(sites) - mobile <= most:
            most, limit = (
                max(len(sites) - mobile, 1),
                "the number of `sites`; add some, or lower the goal",
            )
    short, enough = (-1 if others else 0), None  # the counts that are too low, and high enough
    while short < most and (enough is None or enough - short > 1):
        count = min(max(2 * short, short + 1), most) if enough is None else (short + enough) // 2
        if trials.reaches(count, wanted) or trials.is_crowded(count):
            enough = count
        else:
            short = count
    study, table = trials.summary()
    if (row := smallest_team(study, table, wanted.value)) is None:
        raise trials.shortfall(wanted, limit)
    count = row[trials.key]
    return Sizing(wanted, trials.group, count, trials.plans[count], study, table)


class _Trials:
    """The plans for some counts of one group."""

    def __init__(
        self, source: str, changes: Mapping[str, Any], group: str | None, progress: Progress
    ) -> None:
        groups = robot_groups(source, changes)
        self.group = _choose(groups, group)
        self.key = f"robots.{self.group}.count"
        self._source, self._progress = source, progress
        # Events may name robots that a smaller team lacks, and a list of starts fixes the count.
        self._changes = {**changes, "simulation.failures.events": None}
        if isinstance(groups[self.group].get("start", [0])[0], list):
            self._changes[f"robots.{self.group}.start"] = None
        self._cases: dict[int, Case] = {}
        self._reasons: dict[int, str] = {}
        self.plans: dict[int, Plan] = {}

    def scenario(self, count: int) -> Scenario:
        return load_scenario(self._source, {**self._changes, self.key: count})

    def reaches(self, count: int, goal: Goal) -> bool:
        """Plan for this count."""
        self._cases[count] = case = Case({self.key: count}, self.scenario(count))
        try:
            found = plan(
                case.scenario, progress=lambda _, done: self._progress(f"Trying {count}", done)
            )
            if case.scenario.objective == "patrol":
                require_watched(found.scenario, found.solution.details["patrol"])
        except InfeasibleError as error:
            self._reasons[count] = str(error)
            return False
        self.plans[count] = found
        sense = 1 if case.scenario.objective == "coverage" else -1
        return sense * found.evaluation.value >= sense * goal.value

    def is_crowded(self, count: int) -> bool:
        """Whether so many cannot meet constraints that fewer did, rather than being too few."""
        if self._cases[count].scenario.by_routes:
            return False
        return count not in self.plans and any(fewer < count for fewer in self.plans)

    def summary(self) -> tuple[Study, Table]:
        counts = sorted(self._cases)
        study = Study(tuple(self._cases[count] for count in counts), "plan", 1)
        return study, case_table(study, [[self._outcome(count)] for count in counts])

    def shortfall(self, goal: Goal, limit: str) -> InfeasibleError:
        """The error that says how near the largest feasible count came, and what stops more."""
        lead = f"no count of group {self.group} reaches {goal.text}"
        if not self.plans:
            count = max(self._reasons)
            return InfeasibleError(f"{lead}. With {count}: {self._reasons[count]}")
        count = max(self.plans)
        lead += f": {count} of it give {goal.show(self.plans[count].evaluation.value)}"
        if count + 1 in self._reasons:
            return InfeasibleError(f"{lead}. With one more: {self._reasons[count + 1]}")
        return InfeasibleError(f"{lead}, and the count is limited by {limit}")

    def _outcome(self, count: int) -> Outcome:
        return {"value": self.plans[count].evaluation.value if count in self.plans else None}


def _choose(groups: list[dict[str, Any]], wanted: str | None) -> int:
    """The number of the group with this name or number, among those that are not installed."""
    labels = {
        number: str(group.get("name", number))
        for number, group in enumerate(groups)
        if "start" not in group or group.get("max_speed", 1) > 0
    }
    if not labels:
        raise InputError("--goal needs a group that is not installed; add one without a `start`")
    named = [number for number, label in labels.items() if wanted in (None, label, str(number))]
    if len(named) != 1:
        given = "" if wanted is None else f", not {wanted!r}"
        raise InputError(f"--group must name one of: {', '.join(labels.values())}{given}")
    return named[0]
