"""Mend the times of a recorder whose clock was set late, or never."""

import numpy as np

from coverage_ros.formats.bags.contents import Contents
from coverage_ros.formats.bags.samples import COLUMNS
from coverage_ros.formats.bags.tracks import SILENT_PERIODS

_DAY = 86_400.0  # seconds; no recording pauses for so long, but a clock that is set may jump so far
_LEAST_JUMP = 1.0  # seconds from zero


def mend_clock(contents: Contents) -> list[str]:
    """Change the recorder's times of poses and arrivals where they cannot be right, and say so.

    A recorder on simulated time writes 0 until it hears /clock, and a computer without a battery
    begins in the past until it reaches a time server.
    """
    arrivals = [np.frombuffer(times) for times in contents.arrivals.values()]
    flat = (*contents.poses.values(), *contents.transforms.samples)
    samples = [np.frombuffer(values).reshape(-1, COLUMNS) for values in flat]
    if not samples:
        return []
    recorded = np.unique(np.concatenate(arrivals))
    if len(recorded) == 1:
        for rows in samples:
            rows[:, 0] = rows[:, 1]
        for times in arrivals:
            times[:] = max(rows[:, 0].max() for rows in samples)
        return ["the recorder's clock stood still, so times are the messages' stamps"]
    steps = np.diff(recorded)
    jumps = np.where(steps > _DAY, steps, 0.0)
    usual = np.median(steps[1:]) if len(steps) > 1 else np.inf
    if recorded[0] == 0 and steps[0] > max(_LEAST_JUMP, SILENT_PERIODS * usual):
        jumps[0] = steps[0]
    if not jumps.any():
        return []
    shifts = np.append(np.cumsum(jumps[::-1])[::-1], 0.0)
    early = sum(int((times < recorded[shifts == 0][0]).sum()) for times in arrivals)
    for times in (*arrivals, *(rows[:, 0] for rows in samples)):
        times += shifts[np.searchsorted(recorded, times)]
    return [f"the recorder's clock jumped by {shifts[0]:,.0f} s; messages moved up to it: {early}"]
