"""What the page shows of a run's idleness, and of its batteries."""

from typing import Any

import numpy as np

from coverage_ros.analysis.charging import ABSENCES, timeline
from coverage_ros.analysis.drawing import view_of
from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.analysis.idleness_drawing import patch_radius
from coverage_ros.analysis.report import layers
from coverage_ros.formats.output import palette
from coverage_ros.model.types import Array
from coverage_ros.simulation.record import Run

_LEVELS = 48  # of colour; one more stands for a place that is out of sight


def idleness_data(run: Run) -> dict[str, Any]:
    """Plain values for idleness.js. The places are in order of their idleness, the worst last."""
    idleness = idleness_of(run)
    known = np.isfinite(idleness.worst)
    seconds = np.where(known, idleness.worst, -1.0)
    order = np.argsort(seconds, kind="stable")
    levels = np.where(known, seconds / (seconds.max(initial=0) or 1) * (_LEVELS - 1), _LEVELS)
    colours = [*palette.idleness_colours(np.linspace(0, 1, _LEVELS)), palette.GREY]
    times, worst, mean = idleness.curve(run.times)
    return {
        "places": layers.packed(idleness.watch.points[order], view_of(run.scenario.world)),
        "shades": layers.as_text(levels[order].round().astype(np.uint8).tobytes()),
        "colours": list(map(_css, colours)),
        "radius": patch_radius(idleness.watch),
        "times": times.round(3),
        "worst": worst.round(2),
        "mean": mean.round(2),
    }


def timeline_data(run: Run) -> dict[str, Any]:
    """The rows and the legend of the timeline. Times are seconds, and a full battery is at y 0."""
    rows = [
        {
            "robot": row.robot,
            "absences": row.absences,
            "line": " ".join(map("{:.1f},{:.3f}".format, row.times, 1 - row.charges)),
        }
        for row in timeline(run)
    ]
    return {"rows": rows, "colours": {why: _css(colour) for why, colour in ABSENCES.items()}}


def _css(colour: Array) -> str:
    return "#" + (255 * colour).round().astype(np.uint8).tobytes().hex()
