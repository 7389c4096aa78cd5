"""Arrays that grow with a run, kept on disk so that memory does not."""

import tempfile
import weakref
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_IN_MEMORY = 1 << 18  # bytes of rows that a spool holds before it writes them to its file
_BLOCK = 1 << 14  # values that are worked on at once


class Spool:
    """An array that is filled row by row. All but its last rows lie in a temporary file.

    Args:
        shape: that of one row.
        dtype: the type of its values.
    """

    def __init__(self, shape: tuple[int, ...] = (), dtype: type = float) -> None:
        self._shape, self._dtype = shape, dtype
        self._count, self._latest = 0, bytearray()
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._count

    def append(self, row: ArrayLike) -> None:
        """Add a row at the end."""
        self.extend(np.asarray(row, self._dtype)[None])

    def extend(self, rows: NDArray[Any]) -> None:
        """Add several rows at the end."""
        self._latest += np.asarray(rows, self._dtype).reshape(len(rows), *self._shape).tobytes()
        self._count += len(rows)
        if len(self._latest) >= _IN_MEMORY:
            self._write()

    def array(self) -> NDArray[Any]:
        """The rows so far. A long array is mapped from the file, and is read as it is used."""
        values: NDArray[Any]
        if self._file is None:
            values = np.frombuffer(self._latest.copy(), self._dtype)
        else:
            values = np.asarray(np.memmap(self._write(), self._dtype, "c"))
        return values.reshape(self._count, *self._shape)

    def _write(self) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._file.write(self._latest)
        self._file.flush()
        self._latest.clear()
        return self._file


def blocks(count: int, width: int = 1, overlap: int = 0) -> Iterator[slice]:
    """Slices that cover the rows of a long array, so that no copy of all of it is needed.

    Args:
        count: how many rows it has.
        width: how many values each row has.
        overlap: how many rows each slice shares with the next. With 1, every step from a row to
            the next lies in exactly one slice.
    """
    rows = max(_BLOCK // max(width, 1), 1)
    for first in range(0, max(count - overlap, 1), rows):
        yield slice(first, min(first + rows + overlap, count))
