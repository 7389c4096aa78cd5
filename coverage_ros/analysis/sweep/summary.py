"""A study's outcomes as tables, a plot, and an answer."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from coverage_ros.analysis.figures import DPI, OBJECTIVE_LABELS, style_chart
from coverage_ros.analysis.sweep.trials import Outcome, Study
from coverage_ros.analysis.tables import Table
from coverage_ros.formats.output import palette
from coverage_ros.objectives.goals import Goal

CONFIDENCE = 0.95


def case_table(study: Study, outcomes: Sequence[Sequence[Outcome]]) -> Table:
    """Each case's mean over its seeds, with the Student's t interval of that mean."""
    rows = []
    for (values, scenario), own in zip(study.cases, outcomes, strict=True):
        scores = [outcome["value"] for outcome in own if outcome["value"] is not None]
        mean = float(np.mean(scores)) if scores else None
        low = high = None
        if mean is not None and len(scores) > 1:
            half = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(scores) - 1) * stats.sem(scores))
            low, high = mean - half, mean + half
        counts = len(scenario.robots), len(own), len(own) - len(scores)
        rows.append((*map(_cell, values.values()), *counts, mean, low, high))
    header = (*study.cases[0].values, "team_size", "trials", "infeasible", "mean", "low", "high")
    return Table(header, rows)


def trial_table(study: Study, outcomes: Sequence[Sequence[Outcome]]) -> Table:
    """A row for each trial."""
    figures = list(dict.fromkeys(key for own in outcomes for outcome in own for key in outcome))
    rows = [
        (*map(_cell, case.values.values()), *map(outcome.get, figures))
        for case, own in zip(study.cases, outcomes, strict=True)
        for outcome in own
    ]
    return Table((*study.cases[0].values, *figures), rows)


def smallest_team(study: Study, table: Table, goal: float) -> dict[str, Any] | None:
    """The case with the fewest robots that is always feasible, and whose interval meets `goal`.

    Args:
        study: gives the objective, and so whether more is better.
        table: its `case_table`.
        goal: a value of the objective, in its own unit.
    """
    sense, worse_end = (
        (1, "low") if study.cases[0].scenario.objective == "coverage" else (-1, "high")
    )
    enough = [
        row
        for row in table.records()
        if not row["infeasible"]
        and sense * (row["mean"] if row[worse_end] is None else row[worse_end]) >= sense * goal
    ]
    return min(enough, key=lambda row: (row["team_size"], -sense * row["mean"]), default=None)


def study_figure(study: Study, table: Table, goal: Goal | None) -> Figure:
    """The mean against the first varied key, with a line for each combination of the others.

    Args:
        study: gives the varied keys and the objective.
        table: its `case_table`.
        goal: if there is one, it is drawn as a level line.
    """
    first, *others = list(study.cases[0].values) or ["team_size"]
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in table.records():
        lines.setdefault(", ".join(f"{key} = {row[key]}" for key in others), []).append(row)
    numeric = all(type(row[first]) in (int, float) for row in table.records())
    choices = list(dict.fromkeys(row[first] for row in table.records()))

    figure = Figure((8, 4.8), DPI, layout="constrained")
    chart = style_chart(figure.add_subplot())
    for number, (label, rows) in enumerate(lines.items()):
        rows = sorted(rows, key=lambda row: row[first]) if numeric else rows
        aside = 0.08 * (number - (len(lines) - 1) / 2)
        places = [row[first] if numeric else choices.index(row[first]) + aside for row in rows]
        means, highs = np.array([(row["mean"], row["high"]) for row in rows], dtype=float).T
        errors, colour = np.nan_to_num(highs - means), palette.robot_colours(np.array(number))
        shape = "o-" if numeric else "o"
        chart.errorbar(places, means, errors, fmt=shape, color=colour, capsize=4, label=label)
    if goal is not None:
        chart.axhline(goal.value, color=palette.FAILED, linestyle=":", label=f"goal: {goal.text}")
        if ideal := goal.ideal:
            scales = (lambda value: value * (100 / ideal)), (lambda share: share * (ideal / 100))
            chart.secondary_yaxis("right", functions=scales).set_ylabel("share of the ideal (%)")
    if not numeric:
        chart.set_xticks(range(len(choices)), list(map(str, choices)), parse_math=False)
        chart.set_xlim(-0.5, len(choices) - 0.5)
    elif all(isinstance(choice, int) for choice in choices):
        chart.xaxis.set_major_locator(MaxNLocator(integer=True))
    if others or goal is not None:
        chart.legend(fontsize=8)
    scenario = study.cases[0].scenario
    chart.set(xlabel=first, ylabel=OBJECTIVE_LABELS[scenario.objective])
    title = scenario.name
    if study.seeds > 1:
        title += f": mean of {study.seeds} seeds, with its {CONFIDENCE:.0%} interval"
    chart.set_title(title, weight="bold", parse_math=False)
    return figure


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
