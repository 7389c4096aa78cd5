"""Lines along the sides of a grid's cells, between those with unlike labels."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import flags, ints, longs


def outlines(labels: np.ndarray) -> tuple:
    """The rings round the cells of a grid that have one label, with those cells on their left.

    Cells that touch only at a corner are kept apart, and those with a negative label have no ring.

    Args:
        labels: indexed [row, column].

    Returns:
        The rings, lowest first, as steps along one side of a cell: the column and row at which each
        ends, and its heading in quarter turns, shaped (s, 3). Also the step at which each ring
        ends, and its label, shaped (r, 2).
    """
    rows, columns = np.shape(labels)
    padded = np.full((rows + 2, columns + 2), -1, np.intc)
    padded[1:-1, 1:-1] = labels
    label = ints(padded)
    width: cython.long = columns + 2
    size: cython.long = padded.size
    sides: cython.long = 0
    for at in range(width, size):
        sides += (label[at] != label[at - 1]) + (label[at] != label[at - width])
    steps, rings = np.empty((2 * sides, 3), int), np.empty((sides, 2), int)
    passed, moves = np.zeros(size, bool), np.array([1, width, -1, -width])
    done, step, ring, move = flags(passed), longs(steps), longs(rings), longs(moves)
    taken: cython.long = 0
    closed: cython.long = 0
    for at in range(width, size):
        cell, own = at, label[at]
        if own == label[cell - width] or own < 0 or done[cell]:
            continue
        heading: cython.long = 0
        while heading or not done[cell]:
            if not heading:
                done[cell] = True
            step[3 * taken] = cell % width - (1 if heading >= 2 else 0)
            step[3 * taken + 1] = cell // width - (0 if 1 <= heading <= 2 else 1)
            step[3 * taken + 2] = heading
            taken += 1
            ahead, right = cell + move[heading], (heading + 3) % 4
            if label[ahead] != own:
                heading = (heading + 1) % 4
            elif label[ahead + move[right]] == own:
                cell, heading = ahead + move[right], right
            else:
                cell = ahead
        ring[2 * closed], ring[2 * closed + 1] = taken, own
        closed += 1
    return steps[:taken], rings[:closed]


def chains(sides: np.ndarray) -> tuple:
    """Join sides of a grid's cells into lines, which end wherever other than two sides meet.

    Args:
        sides: whether one leads east, and whether one leads north, from each corner of a cell,
            indexed [row, column, 2]. Those that would leave the grid are passed over.

    Returns:
        The column and row of each corner on the lines, shaped (p, 2), and the number of its line.
        A line that is closed ends with its first corner.
    """
    sides = checked(sides, bool, -1, -1, 2)
    ways = np.zeros((*sides.shape[:2], 4), bool)  # east, north, west and south
    ways[:, :-1, 0] = ways[:, 1:, 2] = sides[:, :-1, 0]
    ways[:-1, :, 1] = ways[1:, :, 3] = sides[:-1, :, 1]
    width: cython.long = sides.shape[1]
    size: cython.long = len(sides) * width
    found, moves = np.empty((np.count_nonzero(ways), 3), int), np.array([1, width, -1, -width])
    joints = np.empty(size, bool)
    way, joint, point, move = flags(ways), flags(joints), longs(found), longs(moves)
    for at in range(size):
        joint[at] = way[4 * at] + way[4 * at + 1] + way[4 * at + 2] + way[4 * at + 3] == 2
    count: cython.long = 0
    lines: cython.long = 0
    for closed in range(2):  # what is left once all lines with ends are taken
        for start in range(4 * size):
            at, heading = start // 4, start % 4
            if not way[start] or joint[at] != closed:
                continue
            while True:
                point[3 * count], point[3 * count + 1] = at % width, at // width
                point[3 * count + 2] = lines
                count += 1
                if heading == 4:
                    break
                way[4 * at + heading] = False
                at += move[heading]
                way[4 * at + (heading + 2) % 4] = False
                heading = 0 if joint[at] else 4
                while heading < 4 and not way[4 * at + heading]:
                    heading += 1
            lines += 1
    return found[:count, :2], found[:count, 2]
