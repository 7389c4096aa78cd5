"""Which row of a file of positions belongs to which robot."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.tabular.columns import words_of

_NAMES = {"name", "robot", "id", "label", "namespace"}


def rows_of(
    robots: Sequence[str], count: int, columns: Mapping[str, Sequence[object]], notes: list[str]
) -> list[int]:
    """Each robot's row: by the column that holds the robots' names, or if none does, by order.

    Args:
        robots: their names.
        count: how many rows there are.
        columns: the cells of each column but the coordinates, by its name.
        notes: gets a line if names are unused, spelled otherwise, or in an unusual column.

    Raises:
        InputError: if a robot has no row or several, or a row has no robot.
    """
    texts = {
        name: ["" if cell is None else str(cell).strip() for cell in cells]
        for name, cells in columns.items()
    }
    spell = _spelling(robots)
    known = set(map(spell, robots))
    found = {name: len(known.intersection(map(spell, cells))) for name, cells in texts.items()}
    # Another column, such as a partner's or a zone's, may hold some of the names by chance.
    fitting = [name for name, n in found.items() if n == len(known) or (n and _is_for_names(name))]
    if not fitting:
        return _in_order(robots, count, texts, notes)
    column = max(fitting, key=lambda name: (_is_usual(name), _is_for_names(name), found[name]))
    if not _is_usual(column):
        notes.append(f"column '{column}' names the robots")
    counts = Counter(map(spell, texts[column]))
    problems = {
        "no place is given for": [name for name in robots if spell(name) not in counts],
        "several places are given for": [name for name in robots if counts[spell(name)] > 1],
        "the scenario has no robot called": sorted(
            {name or "''" for name in texts[column] if spell(name) not in known}
        ),
    }
    if wrong := [f"{problem} {listing(who, 5)}" for problem, who in problems.items() if who]:
        raise InputError(f"{', and '.join(wrong)}; give each robot's name once")
    rows = {spell(name): row for row, name in enumerate(texts[column])}
    written = {name: texts[column][rows[spell(name)]] for name in robots}
    if loose := [f"'{cell}' is {name}" for name, cell in written.items() if cell != name]:
        notes.append(f"names were matched despite their spelling: {listing(loose, 5)}")
    return [rows[spell(name)] for name in robots]


def _in_order(
    robots: Sequence[str], count: int, texts: Mapping[str, list[str]], notes: list[str]
) -> list[int]:
    if count != len(robots):
        raise InputError(
            f"it has {count} places but the scenario has {len(robots)} robots; "
            "change `count`, or give one place for each"
        )
    labels = [
        name
        for name, cells in texts.items()
        if any(cells) and (_is_for_names(name) or any(map(str.isalpha, "".join(cells))))
    ]
    if labels:
        column = max(labels, key=_is_for_names)
        pairs = (f"{robot} gets '{row}'" for robot, row in zip(robots, texts[column], strict=True))
        notes.append(
            f"no row has a robot's name, so they were matched by order: {listing(pairs, 5)}. To "
            "match by name, give the robots' names in a column `name`"
        )
    return list(range(count))


def _spelling(robots: Sequence[str]) -> Callable[[str], str]:
    """The loosest way to compare names that still tells the robots apart."""
    for spell in (lambda name: re.sub(r"[\W_]", "", fold(name)), fold):
        if len(set(map(spell, robots)) - {""}) == len(robots):
            return spell
    return str


def _is_usual(column: str) -> bool:
    return fold(column) in ("name", "robot")


def _is_for_names(column: str) -> bool:
    return not _NAMES.isdisjoint(words_of(column))
