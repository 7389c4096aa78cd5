"""The geometry and the driving time of one straight leg."""

import cython

from coverage_ros.kernels.native import sqrt


@cython.cfunc
@cython.exceptval(check=False)
def norm(dx: cython.double, dy: cython.double) -> cython.double:
    return sqrt(dx * dx + dy * dy)


@cython.cfunc
@cython.exceptval(check=False)
def leg_seconds(length: cython.double, speed: cython.double, ramp: cython.double) -> cython.double:
    """The time for a `length` from rest to rest, if it takes `ramp` seconds to reach `speed`."""
    cruise = length / speed
    return cruise + ramp if cruise >= ramp else 2 * sqrt(cruise * ramp)


@cython.cfunc
@cython.exceptval(check=False)
def foot(x: cython.double, y: cython.double, dx: cython.double, dy: cython.double) -> cython.double:
    """The share of the way from the origin to (dx, dy) at which (x, y) is nearest."""
    return min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)


@cython.cfunc
@cython.exceptval(check=False)
def segment_gap(
    x: cython.double, y: cython.double, dx: cython.double, dy: cython.double
) -> cython.double:
    """How far (x, y) is from the segment from the origin to (dx, dy)."""
    share = foot(x, y, dx, dy)
    return norm(x - share * dx, y - share * dy)
