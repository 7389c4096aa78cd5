"""The checks that a kernel makes of its arguments, since its loops make none."""

import numpy as np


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
    if array.shape != shape and (
        array.ndim != len(shape)
        or any(wanted not in (-1, found) for wanted, found in zip(shape, array.shape, strict=True))
    ):
        raise ValueError(f"expected an array of shape {shape}, not {array.shape}")
    return array


def indices(values: object, count: int, *shape: int) -> np.ndarray:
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
    if array.size and not 0 <= array.min() <= array.max() < count:
        raise IndexError(f"expected indices from 0 to {count - 1}")
    return array
