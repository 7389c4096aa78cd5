"""Places among the cells of a map, and its cells gathered into tiles."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import INFINITY, cos, doubles, flags, floor, ints, longs, sin


@cython.final
@cython.cclass
class LabelledGrid:
    """Square cells in the plane, each with a number.

    Args:
        labels: indexed [row, column]; row 0 is the bottom.
        resolution: the side of a cell in metres.
        origin: the (x, y, yaw) of the outer corner of cell [0, 0].
    """

    _labels: object
    label: cython.p_int
    rows: cython.long
    columns: cython.long
    side: cython.double
    x: cython.double
    y: cython.double
    cosine: cython.double
    sine: cython.double

    def __init__(self, labels: np.ndarray, resolution: cython.double, origin: tuple) -> None:
        if not 0 < resolution < INFINITY:
            raise ValueError("a grid needs cells of some size")
        self._labels = labels = checked(labels, np.intc, -1, -1)
        self.label, self.side = ints(labels), resolution
        self.rows, self.columns = labels.shape
        self.x, self.y, yaw = origin
        self.cosine, self.sine = cos(yaw), sin(yaw)

    def labels_at(self, points: np.ndarray) -> np.ndarray:
        """The label under each of `points`, in metres and shaped (m, 2); 0 off the grid."""
        points = checked(points, float, -1, 2)
        count: cython.long = len(points)
        labels = np.zeros(count, int)
        point, found = doubles(points), longs(labels)
        for each in range(count):
            dx, dy = point[2 * each] - self.x, point[2 * each + 1] - self.y
            u = (dx * self.cosine + dy * self.sine) / self.side
            v = (dy * self.cosine - dx * self.sine) / self.side
            if 0 <= u < self.columns and 0 <= v < self.rows:
                row, column = cython.cast(cython.long, v), cython.cast(cython.long, u)
                found[each] = self.label[row * self.columns + column]
        return labels

    def inset(self, points: np.ndarray, margin: cython.double) -> np.ndarray:
        """`points`, in metres and shaped (m, 2), kept `margin` cells off the grid lines."""
        points = checked(points, float, -1, 2)
        count: cython.long = len(points)
        places = np.empty((count, 2))
        point, place = doubles(points), doubles(places)
        for each in range(count):
            dx, dy = point[2 * each] - self.x, point[2 * each + 1] - self.y
            u = _inset((dx * self.cosine + dy * self.sine) / self.side, margin) * self.side
            v = _inset((dy * self.cosine - dx * self.sine) / self.side, margin) * self.side
            place[2 * each] = u * self.cosine - v * self.sine + self.x
            place[2 * each + 1] = u * self.sine + v * self.cosine + self.y
        return places


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _inset(place: cython.double, margin: cython.double) -> cython.double:
    return floor(place) + min(max(place - floor(place), margin), 1 - margin)


def gather_tiles(
    inside: np.ndarray, span: cython.long, weights: np.ndarray, stride: cython.long
) -> np.ndarray:
    """The groups of cells that join along their sides within each square of `span` cells.

    Args:
        inside: which cells count, indexed [row, column].
        span: the side of a square, in cells.
        weights: that of each cell in a patch, indexed [row, column] of patches.
        stride: the side of a patch, in cells.

    Returns:
        A row for each group, in the order of their first cells: the column and the row of a place
        in it, and its weight. The place is its centre of mass, or if that lies outside the group,
        the middle of its nearest cell.
    """
    if span < 1 or stride < 1:
        raise ValueError("squares and patches need a side")
    inside = checked(inside, bool, -1, -1)
    rows: cython.long = len(inside)
    columns: cython.long = inside.shape[1]
    across: cython.long = (columns + stride - 1) // stride
    weights = checked(weights, float, (rows + stride - 1) // stride, across)
    waiting, members = inside.copy(), np.empty((min(span, rows) * min(span, columns), 2), int)
    waits, member, weight = flags(waiting), longs(members), doubles(weights)
    tiles = []
    for row in range(rows):
        for column in range(columns):
            if waits[row * columns + column]:
                count = _flood(waits, rows, columns, span, row, column, member)
                tiles.append(_centre(member, count, weight, across, stride))
    return np.array(tiles).reshape(-1, 3)


@cython.cfunc
@cython.exceptval(check=False)
def _flood(
    waits: cython.p_uchar,
    rows: cython.long,
    columns: cython.long,
    span: cython.long,
    row: cython.long,
    column: cython.long,
    member: cython.p_long,
) -> cython.long:
    """Take a cell and all that join it in its square from `waits`, list them, and count them."""
    left, bottom = column - column % span, row - row % span
    right, top = min(left + span, columns), min(bottom + span, rows)
    member[0], member[1], waits[row * columns + column] = column, row, False
    count: cython.long = 1
    done: cython.long = 0
    while done < count:
        for side in range(4):
            x = member[2 * done] + (1 if side == 0 else -1 if side == 1 else 0)
            y = member[2 * done + 1] + (1 if side == 2 else -1 if side == 3 else 0)
            if left <= x < right and bottom <= y < top and waits[y * columns + x]:
                member[2 * count], member[2 * count + 1], waits[y * columns + x] = x, y, False
                count += 1
        done += 1
    return count


@cython.cfunc
def _centre(
    member: cython.p_long,
    count: cython.long,
    weight: cython.p_double,
    across: cython.long,
    stride: cython.long,
) -> tuple:
    """A row of `gather_tiles`. Where a group has no weight, all its cells count alike."""
    total, along, up, plain_along, plain_up = 0.0, 0.0, 0.0, 0.0, 0.0
    for each in range(count):
        column, row = member[2 * each], member[2 * each + 1]
        own = weight[row // stride * across + column // stride]
        total, along, up = total + own, along + own * column, up + own * row
        plain_along, plain_up = plain_along + column, plain_up + row
    x = along / total if total > 1e-200 else plain_along / count
    y = up / total if total > 1e-200 else plain_up / count
    least: cython.double = INFINITY
    nearest: cython.long = 0
    for each in range(count):
        dx, dy = x - member[2 * each], y - member[2 * each + 1]
        if -0.5 <= dx < 0.5 and -0.5 <= dy < 0.5:
            return x + 0.5, y + 0.5, total
        if dx * dx + dy * dy < least:
            least, nearest = dx * dx + dy * dy, each
    return member[2 * nearest] + 0.5, member[2 * nearest + 1] + 0.5, total
