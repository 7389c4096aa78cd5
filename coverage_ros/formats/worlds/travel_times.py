"""The time that each edge of a network takes, from its speed, its time or its class of road."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing, suggest
from coverage_ros.formats.reading.inventory import counted
from coverage_ros.formats.reading.numbers import show, to_number
from coverage_ros.formats.worlds.drawings import Lines, Pace
from coverage_ros.formats.worlds.highways import kinds_of, usual_speed

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
TIME_UNITS = {"s": 1.0, "min": 60.0}
PERCENT = "%"
"""The unit of a speed that is a share of the `default_speed`."""

_SPELLINGS = {
    **{unit: unit for unit in (*SPEED_UNITS, *TIME_UNITS, PERCENT)},
    **dict.fromkeys(("kph", "kmh", "kmph"), "km/h"),
    **{"mps": "m/s", "kn": "knots", "sec": "s", "seconds": "s", "minutes": "min"},
}
_UNIT_IN_NAME = {
    r"(kph|kmh|kmph|km_h|km/h)\W?$|^maxspeed$": "km/h",
    r"mph\W?$": "mph",
    r"(mps|_m_s|m/s)\W?$": "m/s",
    r"minutes\W?$|time\W*_\W?min\W?$": "min",
    r"seconds\W?$|time\W*_\W?s(ec)?\W?$|^travel_time?$": "s",
}
_ABOUT_TIME = re.compile(
    r"^(?!.*(:|rotation|stamp)).*(speed|spd|[km]ph|kmh|tim(e|$)|minutes|seconds)"
)
_SIDES = (r"^(ft|ab)_|[:_](forward|ft|ab)$", r"^(tf|ba)_|[:_](backward|tf|ba)$")
_AMOUNT = re.compile(r"(.*?\d\.?)\s*([a-z%][a-z/]*)?")


@dataclass(frozen=True)
class Timing:
    """The keys of a network with `distance: time`, which the scenario's schema describes."""

    column: str | None = None
    unit: str | None = None
    default_speed: float | None = None
    road_speeds: Mapping[str, str] = field(default_factory=dict)
    profile: str | None = None


class Column(NamedTuple):
    """A property of edges that holds a speed or a time.

    Attributes:
        name: without what marks a direction.
        sides: the names to look under along a line, and against it, each in order.
        unit: that of bare numbers, if it is known.
    """

    name: str
    sides: tuple[tuple[str, ...], ...]
    unit: str | None

    @property
    def names(self) -> list[str]:
        """Every name that it has in the file."""
        return list(dict.fromkeys(name for side in self.sides for name in side))

    def texts(self, lines: Lines) -> Iterator[str]:
        """Its values on all edges."""
        return (str(tags[name]) for name in self.names for tags in lines.tags if name in tags)


def time_columns(lines: Lines) -> list[Column]:
    """The properties that seem to hold speeds or times. Times come first, as they are measured."""
    found = [
        column
        for column in _columns(lines)
        if (column.unit and any(not _is_blank(text) for text in column.texts(lines)))
        or (_ABOUT_TIME.search(column.name) and any(_pace(t, "m/s") for t in column.texts(lines)))
    ]
    return sorted(found, key=lambda column: (column.unit not in TIME_UNITS, column.unit == PERCENT))


def add_paces(lines: Lines, timing: Timing) -> list[str]:
    """Give the lines their `paces`, and return notes that say where those came from.

    Raises:
        InputError: if an edge has neither a speed nor a time, or the keys do not fit the file.
    """
    finder = _PaceFinder(lines, timing)
    paces = [
        [
            finder.pace(tags, side) if way != against else None
            for side, against in enumerate((-1, 1))
        ]
        for tags, way in zip(lines.tags, lines.directions, strict=True)
    ]
    notes = finder.notes()
    lines.paces = paces
    return notes


class _PaceFinder:
    """Finds each edge's pace, and counts where it found them."""

    def __init__(self, lines: Lines, timing: Timing) -> None:
        if timing.road_speeds and not lines.from_osm:
            raise InputError("`road_speeds` needs OpenStreetMap's roads; use `default_speed`")
        self._lines, self._timing, self._on_foot = lines, timing, timing.profile == "walk"
        self._road_speeds = {fold(k): _road_speed(k, v) for k, v in timing.road_speeds.items()}
        self._candidates = time_columns(lines)
        self._columns = self._chosen()
        self._sources: dict[str, set[int]] = {}
        self._classes: dict[str, float] = {}
        self._unknown: Counter[str] = Counter()

    def pace(self, tags: Mapping[str, Any], side: int) -> Pace | None:
        """The pace of the edge with these `tags`: for `side` 0 along it, and for 1 against it."""
        pace, source = self._stated(tags, side) or self._assumed(tags)
        self._sources.setdefault(source, set()).add(id(tags))
        return pace

    def notes(self) -> list[str]:
        """What was used and what was not understood. Raises `InputError` if a pace is missing."""
        unknown = [f"these are no speeds or times: {listing(self._unknown)}"] * bool(self._unknown)
        if missing := self._sources.get(""):
            cure = "give the network a `default_speed` in m/s"
            if unitless := [c.name for c in self._candidates if c not in self._columns]:
                cure = f"to use `{unitless[0]}`, give its `column` and its `unit`, or else {cure}"
            lack = f"`distance: time` finds no speed or time on {counted(len(missing), 'edge')}"
            raise InputError("; ".join([lack, *unknown, cure]))
        used = "; ".join(f"{len(edges):,} by {source}" for source, edges in self._sources.items())
        speeds = listing(f"{kind} {3.6 * speed:.3g}" for kind, speed in self._classes.items())
        classes = f"; those classes in km/h: {speeds}" if speeds else ""
        notes = [f"the edges' times: {used}{classes}"]
        if absent := sorted(self._road_speeds.keys() - self._classes.keys()):
            notes.append(f"no edge takes its speed from the `road_speeds` of {listing(absent)}")
        return notes + [f"{words}; those edges count as if they gave none" for words in unknown]

    def _chosen(self) -> list[Column]:
        timing, lines = self._timing, self._lines
        if timing.column is not None:
            every = {n: c for c in _columns(lines) for n in (c.name, *map(fold, c.names))}
            if (name := fold(timing.column)) not in every:
                hint = suggest(timing.column, every, "the columns") if every else "they have none"
                raise InputError(f"no edge has the column {show(timing.column)}; {hint}")
            chosen = [every[name]]
        elif timing.unit is not None:
            if len(chosen := self._candidates) != 1:
                raise InputError("say which `column` the `unit` is that of")
        elif self._on_foot:  # the speeds are those of cars
            lines.used.update(name for column in self._candidates for name in column.names)
            chosen = []
        else:
            chosen = [column for column in self._candidates if _has_unit(column, lines)]
        chosen = [column._replace(unit=timing.unit or column.unit) for column in chosen]
        for column in chosen:
            if not _has_unit(column, lines):
                units = listing((*SPEED_UNITS, *TIME_UNITS))
                raise InputError(f"give the `unit` of `{column.name}`: one of {units}")
            lines.used.update(column.names)
        return chosen

    def _stated(self, tags: Mapping[str, Any], side: int) -> tuple[Pace, str] | None:
        for column in self._columns:
            for name in column.sides[side]:
                if _is_blank(text := str(tags.get(name))):
                    continue
                if column.unit == PERCENT and not self._timing.default_speed:
                    continue
                if pace := _pace(text, column.unit, self._timing.default_speed or 1.0):
                    return pace, f"`{name}`" + (f" (in {column.unit})" if column.unit else "")
                self._unknown[f"`{name}` {show(text)}"] += 1
        return None

    def _assumed(self, tags: Mapping[str, Any]) -> tuple[Pace | None, str]:
        kinds, default = kinds_of(tags) if self._lines.from_osm else [], self._timing.default_speed
        if default and self._road_speeds.keys().isdisjoint(kinds):
            return Pace(speed=default), "`default_speed`"
        if not kinds:
            return None, ""
        for kind in kinds:
            usual = default or usual_speed(kind, self._on_foot)
            self._classes[kind] = self._road_speeds.get(kind, usual)
        return Pace(speed=min(self._classes[kind] for kind in kinds)), "class of road"


def _columns(lines: Lines) -> list[Column]:
    """Every property, with those that differ only in their direction as one."""
    groups: dict[str, list[list[str]]] = {}
    for name in lines.columns:
        folded = fold(name)
        side = next((n for n, mark in enumerate(_SIDES) if re.search(mark, folded)), 2)
        groups.setdefault(re.sub("|".join(_SIDES), "", folded), [[], [], []])[side].append(name)
    return [
        Column(name, ((*along, *either), (*against, *either)), _unit(name, lines))
        for name, (along, against, either) in groups.items()
    ]


def _unit(name: str, lines: Lines) -> str | None:
    named = (unit for pattern, unit in _UNIT_IN_NAME.items() if re.search(pattern, name))
    return lines.units.get(name) or (None if ":" in name else next(named, None))


def _has_unit(column: Column, lines: Lines) -> bool:
    return bool(column.unit) or any(_pace(text, None) for text in column.texts(lines))


def _is_blank(text: str) -> bool:
    """RMF and Geofabrik write 0 where there is no limit."""
    return text.strip() in ("", "None", "nan", "0", "0.0")


@lru_cache(maxsize=4096)
def _pace(text: str, unit: str | None, full_speed: float = 1.0) -> Pace | None:
    """What a value such as `30 mph` says, or the slowest of several; None if it is not understood.

    Args:
        text: the value.
        unit: that of a bare number, if it is known.
        full_speed: the m/s that 100% stands for.
    """
    text = text.strip().lower()
    parts = text[1:-1].split(",") if text.startswith("[") else re.split("[;|]", text)
    paces = []
    for part in (part.strip(" '\"") for part in parts):
        if not (match := _AMOUNT.fullmatch("5 km/h" if part == "walk" else part[:100])):
            return None
        try:
            amount, own = to_number(match[1]), _SPELLINGS.get(match[2] or unit or "", "")
        except InputError:
            return None
        if amount <= 0 or not own:
            return None
        if own in TIME_UNITS:
            paces.append(Pace(seconds=amount * TIME_UNITS[own]))
        else:
            paces.append(Pace(speed=amount * SPEED_UNITS.get(own, full_speed / 100)))
    return min(paces, key=lambda pace: (pace.speed, -pace.seconds))


def _road_speed(kind: str, text: str) -> float:
    pace = None if PERCENT in text else _pace(text, None)
    if pace is None or math.isinf(pace.speed):
        raise InputError(f"`road_speeds` gives {kind} {show(text)}; write a speed like `30 km/h`")
    return pace.speed
