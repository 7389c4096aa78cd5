"""What a sensor would gain in each direction. A turn is cut into sectors from due west."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import M_PI, atan2, doubles, ints, longs


def gains_by_sector(
    seen: tuple, values: np.ndarray, ranking: tuple, masses: np.ndarray, sectors: cython.long
) -> np.ndarray:
    """What one more working sensor adds at some points, summed in each of so many `sectors`.

    Args:
        seen: the numbers of the points, and their offsets from the sensor in x and in y.
        values: its f at each.
        ranking: the levels and chances of the others at all points, indexed [rank, point].
        masses: the weight of every point.
        sectors: one or more.
    """
    if sectors < 1:
        raise ValueError("a turn needs a sector")
    masses, values = checked(masses, float, -1), checked(values, float, -1)
    size: cython.long = len(masses)
    count: cython.long = len(values)
    levels = checked(ranking[0], float, -1, size)
    depth: cython.long = len(levels)
    chances, points = checked(ranking[1], float, depth, size), checked(seen[0], int, count)
    dxs, dys = checked(seen[1], float, count), checked(seen[2], float, count)
    sums, per_radian = np.zeros(sectors), sectors / (2 * M_PI)
    level, chance, mass, value = doubles(levels), doubles(chances), doubles(masses), doubles(values)
    point, dx, dy, total = longs(points), doubles(dxs), doubles(dys), doubles(sums)
    for each in range(count):
        at, gain = point[each], 0.0
        if not 0 <= at < size:
            raise IndexError(f"there is no point {at}")
        for rank in range(depth):
            gain += max(value[each] - level[rank * size + at], 0.0) * chance[rank * size + at]
        if gain != 0.0:
            turn = (atan2(dy[each], dx[each]) + M_PI) * per_radian if sectors > 1 else 0.0
            total[cython.cast(cython.long, turn) if 0 < turn < sectors else 0] += gain * mass[at]
    return sums


def window_sums(sectors: np.ndarray, fov: cython.double) -> np.ndarray:
    """The sum within `fov` radians about the middle of each sector, indexed [row, sector]."""
    sectors = checked(sectors, float, -1, -1)
    rows: cython.long = len(sectors)
    count: cython.long = sectors.shape[1]
    half, windows = _half_window(count, fov), np.empty((rows, count))
    sector, window = doubles(sectors), doubles(windows)
    for row in range(rows):
        _slide(sector, row * count, count, half, window, row * count)
    return windows


def best_windows(sectors: np.ndarray, fov: cython.double) -> tuple:
    """The greatest of each row's `window_sums`, and the first sector that has it."""
    sectors = checked(sectors, float, -1, -1)
    rows: cython.long = len(sectors)
    count: cython.long = sectors.shape[1]
    half, windows = _half_window(count, fov), np.empty(count)
    greatest, middles = np.empty(rows), np.empty(rows, int)
    sector, window = doubles(sectors), doubles(windows)
    most, middle = doubles(greatest), longs(middles)
    for row in range(rows):
        _slide(sector, row * count, count, half, window, 0)
        best: cython.long = 0
        top = window[0]
        for each in range(count):
            best, top = each if window[each] > top else best, max(window[each], top)
        most[row], middle[row] = top, best
    return greatest, middles


@cython.cfunc
def _half_window(count: cython.long, fov: cython.double) -> cython.double:
    """How many sectors a window has on each side of its middle one."""
    if not (count and 0 <= fov <= 2 * M_PI):
        raise ValueError("a window needs sectors, and at most a turn")
    return fov / (2 * M_PI) * count / 2 - 0.5


@cython.cfunc
@cython.exceptval(check=False)
def _slide(
    sector: cython.p_double,
    first: cython.long,
    count: cython.long,
    half: cython.double,
    window: cython.p_double,
    at: cython.long,
) -> cython.void:
    """Write the windows of the `count` sectors from `first` on to `window`, from `at` on."""
    if half <= 0:
        for each in range(count):
            window[at + each] = sector[first + each] * (2 * half + 1)
        return
    whole, inner = cython.cast(cython.long, half), sector[first]
    for each in range(1, whole + 1):
        inner += sector[first + each] + sector[first + count - each]
    part, behind, ahead, end = half - whole, first + count - whole - 1, first + whole, first + count
    for each in range(count):
        ahead = ahead + 1 if ahead + 1 < end else first
        window[at + each] = inner + part * (sector[behind] + sector[ahead])
        behind = behind + 1 if behind + 1 < end else first
        inner += sector[ahead] - sector[behind]


@cython.final
@cython.cclass
class Incidence:
    """A sparse matrix of ones, whose product passes over the columns that have no weight.

    Args:
        rows: the row of each one, column after column.
        counts: how many ones each column has.
        height: how many rows there are.
    """

    _arrays: tuple
    height: cython.long
    width: cython.long
    begin: cython.p_long
    row: cython.p_int

    def __init__(self, rows: np.ndarray, counts: np.ndarray, height: cython.long) -> None:
        counts = indices(counts, len(rows) + 1, -1)
        begins = np.append(0, counts.cumsum())
        rows = indices(rows, min(height, 2**31), begins[-1]).astype(np.intc)
        self._arrays, self.height, self.width = (begins, rows), height, len(counts)
        self.begin, self.row = longs(begins), ints(rows)

    def times(self, weights: np.ndarray) -> np.ndarray:
        """The product with a weight for each column."""
        weights, sums = checked(weights, float, self.width), np.zeros(self.height)
        weight, total, row = doubles(weights), doubles(sums), self.row
        for column in range(self.width):
            own = weight[column]
            if own != 0.0:
                for one in range(self.begin[column], self.begin[column + 1]):
                    total[row[one]] += own
        return sums
