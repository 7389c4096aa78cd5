"""Poses as they were recorded, and what is wrong with them: dropouts, spikes and two senders.

A run of samples is shaped (m, 9): the recorder's time, the stamp, a position and a quaternion.
"""

from array import array
from typing import Any

import numpy as np

from coverage_ros.formats.messages.standard import decode_time
from coverage_ros.model.types import Array, Indices, Mask

COLUMNS = 9

_JUMP = 0.25  # metres; a shorter step may be noise, or a localizer's correction
_BRISK = 2.0  # m/s; a slower step may have been driven, however rare such steps are
_USUAL_STEPS = 5  # a jump is longer than so many of the source's usual steps
_MOST_SENDERS = 8
_LEAST_SHARE = 0.05  # of the samples; a sender of fewer counts as spikes
_ZIGZAG = 4  # two senders make the path at least so many times as long as their own paths


def sample_of(seconds: float, message: Any) -> list[float]:
    """The row for a stamped pose, transform or odometry that was recorded at `seconds`."""
    if hasattr(message, "transform"):
        place, turn = message.transform.translation, message.transform.rotation
    else:
        pose = getattr(message.pose, "pose", message.pose)
        place, turn = pose.position, pose.orientation
    stamp = decode_time(message.header.stamp)
    return [seconds, stamp, place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w]


def valid_samples(values: "array[float]") -> tuple[Array, int]:
    """The rows that hold a pose, in the order of their recording, and the count of the others.

    A tracker that has lost its body sends NaN or zeros. A position without a rotation is kept.
    """
    rows = np.reshape(values, (-1, COLUMNS))
    count = len(rows)
    rows = rows[np.isfinite(rows).all(axis=1) & rows[:, 2:].any(axis=1)]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows[np.linalg.norm(rows[:, 5:], axis=1) < 1e-9, 8] = 1.0
    rows = rows[~_dropouts(rows)]
    return rows, count - len(rows)


def spikes(times: Array, places: Array) -> Mask:
    """Which single samples lie a jump away from both their neighbours, which agree."""
    found, steps = np.zeros(len(times), dtype=bool), _steps(places)
    if len(times) > 2:
        reach = _reach(times, float(np.median(steps)))
        found[1:-1] = (steps > reach)[:-1] & (steps > reach)[1:]
        found[1:-1] &= _ZIGZAG * _steps(places, 2) < np.minimum(steps[:-1], steps[1:])
    return found


def senders(times: Array, places: Array) -> list[Indices]:
    """The samples of each sender, if `places` jump to and fro between several tracks.

    Senders are in the order of their mean places, so that it is the same on every topic.
    """
    everything, steps = [np.arange(len(times))], _steps(places)
    if len(times) <= 2 * _MOST_SENDERS:
        return everything
    lags = range(1, _MOST_SENDERS + 1)
    nearest = np.min([_steps(places, lag)[_MOST_SENDERS - lag :] for lag in lags], axis=0)
    reach = _reach(times, float(np.median(nearest)))
    returns = (steps > reach)[-len(nearest) :] & (nearest < reach[-len(nearest) :])
    if returns.mean() < _LEAST_SHARE:
        return everything
    points, gate = (places @ [1, 1j]).tolist(), float(np.median(reach))
    ends: list[complex] = []
    counts = np.bincount(_follow(points, ends, gate))
    ends = [end for end, n in zip(ends, counts, strict=True) if n >= _LEAST_SHARE * len(times)]
    # Robots often begin at one place, where only the way back from their ends tells them apart.
    labels = np.array(_follow(points[::-1], ends, np.inf)[::-1])
    parts = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    if _ZIGZAG * sum(_steps(places[part]).sum() for part in parts) > steps.sum():
        return everything
    return sorted(parts, key=lambda part: places[part].mean(axis=0).round(1).tolist())


def _follow(points: list[complex], ends: list[complex], gate: float) -> list[int]:
    """Join each point to the nearest of the tracks' `ends`, or beyond `gate` begin a track."""
    labels = []
    for point in points:
        gap, label = min(((abs(point - end), i) for i, end in enumerate(ends)), default=(0, 0))
        if not ends or (gap > gate and len(ends) < 1 / _LEAST_SHARE):
            label = len(ends)
            ends.append(point)
        ends[label] = point
        labels.append(label)
    return labels


def _dropouts(rows: Array) -> Mask:
    """Runs of a message's default pose, which the track jumps into and out of."""
    blank = np.count_nonzero(rows[:, 2:8], axis=1) == 0
    if not blank.any() or (~blank).sum() < 2:
        return np.zeros_like(blank)
    steps, border = _steps(rows[:, 2:4]), blank[1:] != blank[:-1]
    driven = steps <= _reach(rows[:, 0], float(np.median(_steps(rows[~blank, 2:4]))))
    runs = np.concatenate([[0], np.cumsum(border)])
    joined = np.concatenate([runs[:-1][border & driven], runs[1:][border & driven]])
    return blank & ~np.isin(runs, joined)


def _steps(places: Array, lag: int = 1) -> Array:
    return np.linalg.norm(places[lag:] - places[:-lag], axis=1)


def _reach(times: Array, usual_step: float) -> Array:
    """For each step, the metres beyond which it is a jump."""
    return np.maximum(_BRISK * np.diff(times), max(_JUMP, _USUAL_STEPS * usual_step))
