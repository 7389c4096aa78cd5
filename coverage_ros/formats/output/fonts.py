"""Fonts for names in scripts that Matplotlib's own font lacks, such as Chinese and Japanese."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_BOX = "□"


def fit_fonts(figure: Figure) -> None:
    """Give each text of a figure the installed fonts that it needs, before it is drawn.

    A letter that no font has becomes a box, and that is noted once.
    """
    for text in figure.findobj(Text):
        words = text.get_text()
        if words.isascii():
            continue
        usual = _letters(font_manager.findfont(text.get_fontproperties()))
        missing = {letter for letter in words if ord(letter) not in usual and letter != "\n"}
        while missing and (found := _best_font(frozenset(missing))):
            path, family = found
            text.set(family=[*text.get_fontfamily(), family], weight="normal")
            missing = {letter for letter in missing if ord(letter) not in _letters(path)}
        if missing:
            text.set_text("".join(_BOX if letter in missing else letter for letter in words))
            _note_boxes()


@cache
def _best_font(letters: frozenset[str]) -> tuple[str, str] | None:
    """The file and family of the installed font that has most of `letters`, if one has any."""
    codes = set(map(ord, letters))
    paths = sorted(font_manager.findSystemFonts())
    best = max(paths, key=lambda path: len(codes & _letters(path)), default=None)
    if best is None or codes.isdisjoint(_letters(best)):
        return None
    font_manager.fontManager.addfont(best)  # it may be newer than Matplotlib's list of fonts
    return best, font_manager.get_font(best).family_name


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # such as a font of coloured bitmaps
        if (font := font_manager.get_font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _note_boxes() -> None:
    logging.getLogger(__name__).warning(
        "note: no installed font has all letters of the names, so pictures show boxes for them; "
        "for Chinese, Japanese and Korean, run `sudo apt install fonts-noto-cjk`"
    )
