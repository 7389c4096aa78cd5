"""Names in scripts that Matplotlib's own font lacks."""

import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

from coverage_ros.formats.output import fonts
from coverage_ros.formats.output.results import write_result

NAME = "倉庫"


@pytest.fixture
def installed(monkeypatch):
    """The list of the machine's font files, which starts empty."""
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    fonts._best_font.cache_clear()
    fonts._note_boxes.cache_clear()
    yield paths
    fonts._best_font.cache_clear()


def font_with(letters, path):
    builder, glyph = FontBuilder(1000), TTGlyphPen(None).glyph()
    builder.setupGlyphOrder([".notdef", "blank"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "blank"))
    builder.setupGlyf({".notdef": glyph, "blank": glyph})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "blank": (500, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Warehouse", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(str(path))
    return str(path)


def saved_title(folder):
    figure = Figure((2, 1))
    title = figure.suptitle(f"{NAME}: 5 m²", weight="bold")
    figure.text(0, 0, NAME)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        write_result(folder, {}, figure, ["svg"])
        figure.savefig(io.BytesIO())
    return title


def test_an_installed_font_is_used(tmp_path, installed, caplog):
    installed.append(font_with(NAME, tmp_path / "warehouse.ttf"))
    title = saved_title(tmp_path)
    assert (title.get_text(), title.get_fontfamily()[-1]) == (f"{NAME}: 5 m²", "Warehouse")
    assert not caplog.messages


def test_without_one_there_is_one_plain_note(tmp_path, installed, caplog):
    assert saved_title(tmp_path).get_text() == "□□: 5 m²"
    (note,) = caplog.messages
    assert "fonts-noto-cjk" in note
