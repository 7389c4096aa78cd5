"""Who charged when: the timeline, the table and the figures of a run with batteries."""

from typing import Any, NamedTuple

import numpy as np

from coverage_ros.formats.output import palette
from coverage_ros.model.types import Array
from coverage_ros.simulation.record import Run

ABSENCES = {
    "to or from a dock": palette.GREY,
    "waiting for a dock": palette.LEFT,
    "charging": palette.DONE,
    "failed": palette.FAILED,
}
"""Why a robot can be away from its work, with the colour of each in a timeline."""

_BY_STATE = {"waiting": "waiting for a dock", "charging": "charging"}
_CURVE_POINTS = 600


class Absence(NamedTuple):
    """A robot was away for one of the `ABSENCES`, from `start` to `end` in seconds."""

    why: str
    start: float
    end: float


class TimelineRow(NamedTuple):
    """One robot's part of the timeline: its `charges` as shares of full, at `times` in seconds."""

    robot: str
    absences: list[Absence]
    times: Array
    charges: Array


def timeline(run: Run) -> list[TimelineRow]:
    """A row for each robot that told its charge."""
    spells, rows = run.charges.spells, []
    even = np.linspace(run.times[0], run.times[-1], _CURVE_POINTS)
    for column, name in enumerate(run.scenario.names):
        absences = [
            Absence(_BY_STATE.get(spell.state, "to or from a dock"), spell.start, spell.end)
            for spell in spells
            if spell.robot == name
        ]
        times = np.union1d(even, [time for absence in absences for time in absence[1:]])
        if np.isfinite(charges := run.charges.at(name, times)).any():
            rows.append(TimelineRow(name, absences + _failures(run, column), times, charges))
    return rows


def add_charges(result: dict[str, Any], run: Run) -> None:
    """Add to each robot of a result its last and lowest charge, and how often it charged."""
    rows = {row.robot: row for row in timeline(run)}
    for robot in result["robots"]:
        if row := rows.get(robot["name"]):
            robot["charge"] = float(row.charges[-1])
            robot["lowest_charge"] = float(np.nanmin(row.charges))
            robot["times_charged"] = sum(absence.why == "charging" for absence in row.absences)


def _failures(run: Run, column: int) -> list[Absence]:
    """The stretches in which a robot that had worked did not."""
    alive = run.alive[:, column]
    changes = np.flatnonzero(np.diff(alive, prepend=False, append=True))[1:]
    moments = run.times[np.minimum(changes, len(alive) - 1)].reshape(-1, 2).tolist()
    return [Absence("failed", start, end) for start, end in moments]
