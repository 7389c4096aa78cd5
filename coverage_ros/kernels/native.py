"""C's pointers and mathematics, for a kernel that runs as plain Python.

A compiled kernel gets these names from native.pxd instead, and never imports this module.

A pointer indexes its array in flat order, and does not keep it alive. Hold the array in a variable
or an attribute for as long as the pointer is used.
"""

import logging
from math import (
    acos,
    asin,
    atan2,
    ceil,
    cos,
    exp,
    fabs,
    floor,
    hypot,
    isfinite,
    isnan,
    log,
    sin,
    sqrt,
)
from math import inf as INFINITY
from math import nan as NAN
from math import pi as M_PI
from typing import Any

import numpy as np

__all__ = ["INFINITY", "M_PI", "NAN", "doubles", "flags", "ints", "longs"]
__all__ += ["acos", "asin", "atan2", "cos", "exp", "hypot", "log", "sin", "sqrt"]
__all__ += ["ceil", "fabs", "floor", "isfinite", "isnan"]

logging.getLogger(__name__).warning(
    "coverage_ros is many times slower than it could be, because its kernels are not compiled. "
    "Install a C compiler and Python's headers (gcc and python3-dev), and then install "
    "coverage_ros again. In a clone, run `make build`."
)


def doubles(array: np.ndarray) -> Any:
    """A `cython.p_double` to a contiguous array of `float`."""
    return _flat(array, np.float64)


def longs(array: np.ndarray) -> Any:
    """A `cython.p_long` to a contiguous array of `int`."""
    return _flat(array, np.int_)


def ints(array: np.ndarray) -> Any:
    """A `cython.p_int` to a contiguous array of `np.intc`."""
    return _flat(array, np.intc)


def flags(array: np.ndarray) -> Any:
    """A `cython.p_uchar` to a contiguous array of `bool`."""
    return _flat(array, np.bool_)


def _flat(array: np.ndarray, kind: type) -> memoryview:
    if not array.flags.c_contiguous:
        raise ValueError("ndarray is not C-contiguous")
    if array.dtype != kind:
        raise TypeError("a kernel was given an array of another type")
    return array.reshape(-1).data
