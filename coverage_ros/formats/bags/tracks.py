"""One source's poses of a robot, and how a localizer's are joined with odometry."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coverage_ros.model.types import Array, Indices

SILENT_PERIODS = 5
"""A source is silent once so many of its usual periods have passed."""

_LONGEST_LAG = 2.0  # seconds; a stamp that is older is on another clock, or from a latched message


@dataclass(frozen=True, eq=False)
class Track:
    """Poses in the order of their recording.

    Attributes:
        source: the topic, or the frames in /tf, for notes.
        times: the recorder's seconds, shaped (m,).
        stamps: the sender's seconds.
        poses: x, y and yaw, shaped (m, 3).
        is_odometry: whether the frame is an odometry frame, not a fixed one.
        on_motion: whether the source is silent at rest, as AMCL is.
    """

    source: str
    times: Array
    stamps: Array
    poses: Array
    is_odometry: bool
    on_motion: bool = False

    @cached_property
    def heard_for(self) -> float:
        """The seconds from its first pose to its last, less its silences."""
        steps = np.diff(np.unique(self.times))
        return (
            float(np.minimum(steps, SILENT_PERIODS * np.median(steps)).sum()) if len(steps) else 0
        )

    def subset(self, indices: Indices, source: str) -> "Track":
        """Some of the poses, under the name `source`."""
        times, stamps, poses = (column[indices] for column in (self.times, self.stamps, self.poses))
        return replace(self, source=source, times=times, stamps=stamps, poses=poses)

    def at(self, times: Array) -> Array:
        """The latest pose at each of `times`, or the first one before there is any."""
        return self.poses[latest(self.times, times)]


def latest(arrivals: Array, times: Array) -> Indices:
    """For each of `times`, the index of the last of the sorted `arrivals` by then, or else 0."""
    return np.maximum(np.searchsorted(arrivals, times, side="right") - 1, 0)


def side_by_side(one: Track, other: Track) -> tuple[Array, Array]:
    """The places of two tracks, shaped (m, 2), at the sparser one's times while both are heard."""
    times = min(one.times, other.times, key=len)
    first, last = max(one.times[0], other.times[0]), min(one.times[-1], other.times[-1])
    times = times[(times >= first) & (times <= last)]
    return one.at(times)[:, :2], other.at(times)[:, :2]


def compose(base: Array, poses: Array) -> Array:
    """`poses` that are relative to `base`, in the frame of `base`. Both are shaped (..., 3)."""
    places = _complex(base) + _complex(poses) * np.exp(1j * base[..., 2])
    return np.stack([places.real, places.imag, _wrapped(base[..., 2] + poses[..., 2])], axis=-1)


def fuse(fixes: Track, odometry: Track) -> Track:
    """The track through a localizer's `fixes` that follows `odometry` before and between them.

    Each correction is spread over the motion since the fix before, so it adds no jump.
    """
    lags = fixes.times - fixes.stamps - np.median(odometry.times - odometry.stamps)
    taken = np.maximum.accumulate(fixes.times - np.where(np.abs(lags) < _LONGEST_LAG, lags, 0.0))
    times = np.union1d(odometry.times, fixes.times)
    driven = np.column_stack([odometry.poses[:, :2], np.unwrap(odometry.poses[:, 2])])
    progress = np.cumsum(np.linalg.norm(np.diff(driven, axis=0, prepend=driven[:1]), axis=1))

    def sampled(when: Array) -> tuple[Array, Array]:
        poses = np.column_stack([np.interp(when, odometry.times, axis) for axis in driven.T])
        return poses, np.interp(when, odometry.times, progress)

    (poses, done), (at_fixes, done_at_fixes) = sampled(times), sampled(taken)
    corrections = compose(fixes.poses, _inverse(at_fixes))
    before = latest(taken, times)
    after = np.minimum(before + 1, len(taken) - 1)
    early, late = compose(corrections[before], poses), compose(corrections[after], poses)
    between = done_at_fixes[after] - done_at_fixes[before]
    share = ((done - done_at_fixes[before]) / np.where(between > 0, between, np.inf)).clip(0, 1)
    change = np.column_stack([(late - early)[:, :2], _wrapped((late - early)[:, 2])])
    return replace(
        fixes,
        source=f"{fixes.source}, filled in with {odometry.source}",
        times=times,
        stamps=times,
        poses=early + share[:, None] * change,
    )


def _inverse(poses: Array) -> Array:
    places = -_complex(poses) * np.exp(-1j * poses[..., 2])
    return np.stack([places.real, places.imag, -poses[..., 2]], axis=-1)


def _complex(poses: Array) -> Array:
    return poses[..., 0] + 1j * poses[..., 1]


def _wrapped(angles: Array) -> Array:
    return np.arctan2(np.sin(angles), np.cos(angles))
