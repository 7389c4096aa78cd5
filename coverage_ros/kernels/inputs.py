"""The checks that a kernel makes of its arguments, since its loops make none."""

import cython
import numpy as np

from coverage_ros.kernels.native import longs


def checked(values: object, kind: type, *shape: int) -> np.ndarray:
    """The values as a contiguous array, which is a copy only if it has to be.

    Args:
        values: What the kernel was given.
        kind: `float`, `int`, `np.intc` or `bool`.
        shape: The length of each axis, or -1 for any.

    Raises:
        ValueError: if the values have another shape.
    """
    array: np.ndarray = np.ascontiguousarray(values, kind)
    found = array.shape
    if found != shape:
        fits = len(found) == len(shape)
        for axis, wanted in enumerate(shape):  # a plain loop, since every call of a kernel runs it
            fits = fits and wanted in (-1, found[axis])
        if not fits:
            raise ValueError(f"expected an array of shape {shape}, not {found}")
    return array


def indices(values: object, count: cython.long, *shape: int) -> np.ndarray:
    """The values as a contiguous array of `int`, each of which picks one of `count` things.

    Args:
        values: What the kernel was given.
        count: How many things there are.
        shape: The length of each axis, or -1 for any.

    Raises:
        ValueError: if the values have another shape.
        IndexError: if one is negative, or not less than `count`.
    """
    array = checked(values, int, *shape)
    index = longs(array)
    size: cython.long = array.size
    for each in range(size):
        if not 0 <= index[each] < count:
            raise IndexError(f"expected indices from 0 to {count - 1}")
    return array
