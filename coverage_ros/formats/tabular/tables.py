"""CSV, in as spreadsheets save it, and out so that they open it safely."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.limits import POINTS
from coverage_ros.formats.reading.numbers import decimal_mark, to_number
from coverage_ros.model.types import Array

_DELIMITERS = "\t;,| "
PREAMBLE = 100  # lines that may stand above the header
_MISSING = {"", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "(null)"}
_TOTAL = re.compile(r"((grand )?totals?|totale|sum|summe|gesamt|合計|合计|итого):?", re.IGNORECASE)
_WIDEST = 100_000  # characters in a header
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Args:
        path: the file, which is replaced.
        header: the names of the columns.
        rows: a cell for each column. None is an empty cell.
    """
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_guard, header))
        writer.writerows(map(_guard, row) for row in rows)


def _guard(cell: Any) -> Any:
    if isinstance(cell, np.generic):
        cell = cell.item()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


@dataclass(frozen=True)
class TextTable:
    """Rows of text, and the line on which each ends. A row may be shorter than the header.

    Attributes:
        above: the header's line; 0 if the file has none.
    """

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    above: int = 0

    def texts(self, column: int) -> list[str]:
        """A column, without the apostrophes that `write_csv` adds."""
        cells = (row[column] if column < len(row) else "" for row in self.rows)
        return [cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in cells]

    def complete(self, columns: Sequence[int]) -> "TextTable":
        """The rows that have a value in each of `columns`."""
        cells = zip(*map(self.texts, columns), strict=True)
        kept = [i for i, row in enumerate(cells) if _MISSING.isdisjoint(map(str.lower, row))]
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def numbers(self, columns: Sequence[int], beside: Sequence[int] = ()) -> Array:
        """Columns as finite numbers, indexed [row, column].

        `1,234` is read by the decimal mark that its column shows elsewhere, or else that the
        other `columns` and those `beside` them do.

        Raises:
            InputError: naming the line and column of a cell that is no number, or is ambiguous.
        """
        marks = [
            set(filter(None, map(decimal_mark, self.texts(one)))) for one in (*columns, *beside)
        ]
        shown = set().union(*marks)
        values = np.empty((len(self.rows), len(columns)))
        for index, column in enumerate(columns):
            mark = marks[index] or shown
            values[:, index] = list(self._numbers(column, min(mark) if len(mark) == 1 else None))
        return values

    def _numbers(self, column: int, decimal: str | None) -> Iterator[float]:
        for line, cell in zip(self.lines, self.texts(column), strict=True):
            try:
                yield to_number(cell.removeprefix("'").removesuffix("°"), decimal)
            except InputError as error:
                raise InputError(f"line {line}: column '{self.header[column]}': {error}") from error


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> TextTable | None:
    """The table under the first line that `is_header` when split by some delimiter, if any is.

    Blank rows, `#` comments, repeats of the header and a last row of totals are passed over.

    Raises:
        InputError: if a row has more cells than the header, or a quote is never closed.
    """
    POINTS.check(text.count("\n") - PREAMBLE - 1)
    stream = io.StringIO(text)
    for number, line in enumerate(islice(iter(stream.readline, ""), PREAMBLE), start=1):
        for delimiter in _DELIMITERS:
            header = _split(line.lstrip("#") if line.startswith("#") else line, delimiter)
            if is_header(header) and (delimiter != " " or _spaced(stream, len(header))):
                return _body(stream, header, delimiter, number)
    return None


def read_headerless(text: str) -> TextTable | None:
    """The table, with columns named by their numbers, if its first row has two or more numbers."""
    lines = (line for line in islice(io.StringIO(text), PREAMBLE) if line.strip(f"{_DELIMITERS}\n"))
    first = next((line for line in lines if not line.startswith("#")), "")
    splits = {delimiter: _split(first, delimiter) for delimiter in _DELIMITERS}
    fitting = [mark for mark, cells in splits.items() if sum(map(is_number, cells)) >= 2]
    if not fitting:
        return None
    delimiter = min(fitting, key=lambda mark: len(splits[mark]) != 2)  # "1,5 2,5" is one pair
    header = [f"#{number + 1}" for number in range(len(splits[delimiter]))]
    table = _body(io.StringIO(text), header, delimiter, 0)
    return table if table.rows else None


def likely_header(text: str) -> str:
    """The names in the first of the widest lines near the top, for a message."""
    lines = [line.rstrip() for line in islice(io.StringIO(text), 10)]
    widest = max((_split(line, mark) for line in lines for mark in _DELIMITERS[:-1]), key=len)
    return listing(widest)


def is_number(cell: str) -> bool:
    """Whether a cell looks like a plain number, with either decimal mark."""
    return bool(re.fullmatch(r"[-+−]?[\d.,]+([eE][-+]?\d+)?", cell))


def _spaced(stream: io.StringIO, width: int) -> bool:
    """Whether the next line is `width` words with numbers, so that a title is not a header."""
    place = stream.tell()
    cells = stream.readline().split()
    stream.seek(place)
    return len(cells) == width and sum(map(is_number, cells)) >= 2


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(
            csv.reader([line[:_WIDEST].strip(" \n")], delimiter=delimiter, skipinitialspace=True),
            [],
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _body(stream: io.StringIO, header: list[str], delimiter: str, above: int) -> TextTable:
    POINTS.check(stream.getvalue().count("\n") - above - 1)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    table, line = TextTable(header, [], [], above), above
    try:
        for cells in reader:
            first, line = line + 1, above + reader.line_num
            row = [cell.strip().lstrip("\ufeff") for cell in cells]
            if not any(row) or row == header or _is_comment(row, header):
                continue
            if line > first and cells[-1].endswith("\n") and cells[-1].count(delimiter) > 0:
                raise InputError(f"line {first}: a quote is never closed")
            if any(row[len(header) :]):
                raise InputError(
                    f"line {line} has {len(row)} cells but the header has {len(header)}; put "
                    f"quotes around cells that contain '{delimiter}', such as decimal commas"
                )
            table.rows.append(row)
            table.lines.append(line)
    except csv.Error as error:
        raise InputError(f"line {line + 1}: {error}; is a quote never closed?") from error
    if len(table.rows) > 1 and any(map(_TOTAL.fullmatch, table.rows[-1])):
        del table.rows[-1], table.lines[-1]
    return table


def _is_comment(row: list[str], header: list[str]) -> bool:
    """Whether a row is a remark or a footer: it starts with # and has no number, or is one text."""
    if row[0].startswith("#"):
        return len(row) != len(header) or not any(map(is_number, row))
    if len(header) == 1:
        return not re.search(r"\d\D+\d", row[0])
    return len(row) == 1 and not re.search(r"\d[\s;,|]+[-+]?\d+[.,]\d", row[0])
