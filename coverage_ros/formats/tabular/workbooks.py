"""The sheets of an .xlsx workbook as tab-separated text, so that they are read like any table."""

import csv
import io
import warnings
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.extras import library
from coverage_ros.formats.reading.limits import CELLS, POINTS
from coverage_ros.formats.reading.source import Source, choose_layer
from coverage_ros.formats.tabular.tables import PREAMBLE


def sheet_text(source: Source, suits: Callable[[str], bool]) -> str:
    """The sheet that `layer` names, or else the only visible one whose first rows `suits` accepts.

    A formula counts by the value that was saved with it. Line n of the text is row n.

    Raises:
        InputError: if the workbook is damaged, too large, or has several such sheets.
    """
    for xml in source.packed("xl/worksheets/"):  # counting is far quicker than reading
        POINTS.check(xml.count(b"<row"))
        CELLS.check(xml.count(b"<c "))
    openpyxl = library("openpyxl", source.format)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(
                io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
            )
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # some programs state a wrong size
            visible = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
            suitable = [n for n in visible if suits(_text(islice(sheets[n].values, PREAMBLE)))]
            return _text(sheets[choose_layer(source, list(sheets), suitable)].values)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged ({str(error)[:120]}); save it again") from error


def _text(sheet: Iterable[tuple[Any, ...]]) -> str:
    rows, width, seen = [], 0, 0
    for values in sheet:
        row = [_cell(value) for value in values]
        while row and not row[-1]:
            row.pop()
        rows.append(row)
        width, seen = max(width, len(row)), seen + len(values)
        POINTS.check(len(rows))
        CELLS.check(max(seen, width * len(rows)))
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    # A lone cell stays one, as a title or a footer. Other rows may have remarks beside the table.
    writer.writerows(row + [""] * (width - len(row)) * (len(row) > 1) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):  # with three decimals, the point could be taken for thousands
        return np.format_float_positional(value, min_digits=4)
    return "" if value is None else " ".join(str(value).split())
