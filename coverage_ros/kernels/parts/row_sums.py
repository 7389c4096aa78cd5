"""The mass of a raster within a polygon, from running sums along its rows."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import INFINITY, ceil, doubles, longs

_STRIDE = cython.declare(cython.long, 8)  # pixels between two running sums: one cache line
# How far up its band a level line lies. It is a hair off the middle, where a border between
# robots at round coordinates would run along it, and rounding could give it to both cells.
_LEVEL = cython.declare(cython.double, 0.5 + 2.0**-27 * 1.2345)


@cython.final
@cython.cclass
class RowSums:
    """Running sums of φ and xφ along the rows of a raster.

    By Green's theorem, a polygon's mass and moments are sums over its edges of what lies to their
    left. Places are in metres from the raster's lower left corner.

    Args:
        image: φ, with row 0 at the top. It is not copied, and only `write` may change it.
        width, height: of a pixel, in metres.
        weight: a factor on φ.
    """

    image = cython.declare(object, visibility="readonly")
    _arrays: tuple
    rows: cython.long
    columns: cython.long
    stops: cython.long
    width: cython.double
    height: cython.double
    weight: cython.double
    pixel: cython.p_double
    running: cython.p_double  # the mass and moment left of each stop, by row
    known: cython.p_long  # the last stop of each row that is up to date

    def __init__(
        self, image: np.ndarray, width: cython.double, height: cython.double, weight: cython.double
    ) -> None:
        self.image = image = checked(image, float, -1, -1)
        if not (image.size and 0 < width < INFINITY and 0 < height < INFINITY):
            raise ValueError("a raster needs pixels of some size")
        self.rows, self.columns = image.shape
        self.stops = self.columns // _STRIDE + 1
        self.width, self.height, self.weight = width, height, weight
        running, known = np.empty((self.rows, self.stops, 2)), np.zeros(self.rows, int)
        running[:, 0] = 0.0
        self._arrays = running, known
        self.pixel, self.running, self.known = doubles(image), doubles(running), longs(known)

    def __reduce__(self) -> tuple:
        return RowSums, (self.image, self.width, self.height, self.weight)

    @property
    def total(self) -> float:
        """∫ φ."""
        right, top = self.columns * self.width, self.rows * self.height
        return float(self.left_of(np.array([[right, 0.0]]), np.array([[right, top]]), 1)[0, 0])

    def write(self, row: cython.long, column: cython.long, values: np.ndarray) -> bool:
        """Replace a patch of pixels, unless one is negative or not finite, and say if it was done.

        Args:
            row, column: its top left pixel.
            values: its rows of pixels.
        """
        values = checked(values, float, -1, -1)
        rows: cython.long = len(values)
        columns: cython.long = values.shape[1]
        if not (0 <= row <= self.rows - rows and 0 <= column <= self.columns - columns):
            raise IndexError("the patch leaves the raster")
        value = doubles(values)
        for at in range(rows * columns):
            if not 0.0 <= value[at] < INFINITY:
                return False
        self.image[row : row + rows, column : column + columns] = values
        for at in range(row, row + rows):
            self.known[at] = min(self.known[at], column // _STRIDE)
        return True

    def left_of(self, starts: np.ndarray, ends: np.ndarray, lines: cython.long) -> np.ndarray:
        """The mass and its moments ∫ xφ and ∫ yφ to the left of each edge, shaped (3, m).

        They count as negative for an edge that runs down, so the sum over an anticlockwise polygon
        is what lies in it.

        Args:
            starts, ends: of the edges, in metres and shaped (m, 2).
            lines: each row's mass is taken to lie on so many level lines.
        """
        starts = checked(starts, float, -1, 2)
        count: cython.long = len(starts)
        ends, moments = checked(ends, float, count, 2), np.zeros((3, count))
        start, end, moment = doubles(starts), doubles(ends), doubles(moments)
        self.prepare(lines)
        for edge in range(count):
            x, y = start[2 * edge], start[2 * edge + 1]
            self.integrate(x, y, end[2 * edge], end[2 * edge + 1], lines, moment, edge, count)
        return moments

    @cython.cfunc
    def prepare(self, lines: cython.long) -> cython.void:
        """Check `lines`, and bring the running sums up to date."""
        if not 1 <= lines <= 2**30 // self.rows:
            raise ValueError(f"a row cannot have {lines} lines")
        pixel, running = self.pixel, self.running
        for row in range(self.rows):
            at = 2 * (row * self.stops + self.known[row])
            mass, moment = running[at], running[at + 1]
            for stop in range(self.known[row] + 1, self.stops):
                # The sum of the partial sums weighs each pixel by its distance from the stop.
                first = row * self.columns + (stop - 1) * _STRIDE
                a = pixel[first]
                b = a + pixel[first + 1]
                c = b + pixel[first + 2]
                d = c + pixel[first + 3]
                e = d + pixel[first + 4]
                f = e + pixel[first + 5]
                g = f + pixel[first + 6]
                h = g + pixel[first + 7]
                mass += h
                moment += h * (stop * _STRIDE - 0.5) - (a + b + c + d + e + f + g)
                at += 2
                running[at], running[at + 1] = mass, moment
            self.known[row] = self.stops - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def level(self, y: cython.double, lines: cython.long) -> cython.long:
        """How many of the level lines lie below `y`."""
        v = y * lines / self.height - _LEVEL
        return cython.cast(cython.long, ceil(min(v, self.rows * lines))) if v > 0 else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def integrate(
        self,
        x0: cython.double,
        y0: cython.double,
        x1: cython.double,
        y1: cython.double,
        lines: cython.long,
        moments: cython.p_double,
        at: cython.long,
        step: cython.long,
    ) -> cython.void:
        """Write the integrals of φ, xφ and yφ over what lies left of an edge.

        Args:
            x0, y0, x1, y1: its ends, in metres. An edge that runs downward gives negative values.
            lines: along how many level lines each row of pixels is sampled.
            moments: receives the three integrals.
            at: the index of the first of them.
            step: how far apart their indices are.
        """
        moments[at], moments[at + step], moments[at + 2 * step] = 0.0, 0.0, 0.0
        first, last = self.level(y0, lines), self.level(y1, lines)
        if first == last or not max(x0, x1) > 0:
            return
        spacing, lowest, pixel = self.height / lines, min(first, last), self.pixel
        slope = (x1 - x0) / (y1 - y0) * spacing / self.width
        entry = x0 / self.width + (lowest + _LEVEL - y0 / spacing) * slope
        limit = self.columns * (1.0 - 1e-15)
        total, along, up = 0.0, 0.0, 0.0
        row, within = self.rows - 1 - lowest // lines, lowest % lines
        for line in range(lowest, max(first, last)):
            u = entry + (line - lowest) * slope
            if u > 0:
                u = min(u, limit)
                column = cython.cast(cython.long, u)
                stop = column >> 3
                mass = self.running[2 * (row * self.stops + stop)]
                moment = self.running[2 * (row * self.stops + stop) + 1]
                middle = stop * _STRIDE + 0.5
                for each in range(row * self.columns + stop * _STRIDE, row * self.columns + column):
                    mass += pixel[each]
                    moment += pixel[each] * middle
                    middle += 1.0
                part = pixel[row * self.columns + column] * (u - column)
                total += mass + part
                along += moment + part * (u + column) * 0.5
                up += (mass + part) * (line + 0.5)
            within += 1
            if within == lines:
                row, within = row - 1, 0
        scale = self.weight * self.width * (spacing if last > first else -spacing)
        moments[at] = scale * total
        moments[at + step] = scale * along * self.width
        moments[at + 2 * step] = scale * up * spacing
