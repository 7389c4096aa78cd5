"""Ranges of any lengths, laid end to end in one array so that no loop runs over them."""

import numpy as np

from coverage_ros.model.types import Indices


def ranges(firsts: Indices | int, counts: Indices) -> tuple[Indices, Indices]:
    """Every k, with every number from firsts[k] to just below firsts[k] + counts[k]."""
    which = np.arange(len(counts)).repeat(counts)
    return which, np.arange(len(which)) + (firsts + counts - counts.cumsum())[which]


def runs_of(values: np.ndarray) -> tuple[Indices, Indices]:
    """Where each run of equal `values`, shaped (m,), begins, and how long it is."""
    firsts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    return firsts, np.diff(firsts, append=len(values))
