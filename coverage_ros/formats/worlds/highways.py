"""Which of OpenStreetMap's lines are roads, who may use them, which way and how fast."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Tags
from coverage_ros.formats.worlds.one_way import ALONG, BOTH, direction, note_unknown

_COMMON_KINDS = frozenset(
    ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential")
) | {"service", "track", "path", "footway", "cycleway", "pedestrian", "living_street"}
"""Values of `highway` that show a property of that name to be OpenStreetMap's."""

EVERY_WAY = "every_way"
"""The profile of scenarios that load only with the unbuilt roads and the outlines of squares."""

_STREETS = {
    **{"motorway": 100, "trunk": 80, "primary": 50, "secondary": 50, "tertiary": 40},
    **{"motorway_link": 60, "trunk_link": 50, "primary_link": 40, "secondary_link": 40},
    **{"tertiary_link": 30, "unclassified": 30, "residential": 30, "road": 30, "living_street": 10},
}
"""The kinds that are for cars, with a cautious speed in km/h for those without a `maxspeed`."""

_SLOW_KINDS = {"service": 15, "track": 15, "cycleway": 15, "busway": 30}
_WALKING, _ON_STEPS = 5, 2  # km/h
_FOOT_KINDS = frozenset(("footway", "steps", "path", "pedestrian", "corridor", "elevator"))
_UNBUILT = frozenset(
    ("proposed", "planned", "construction", "razed", "abandoned", "demolished", "removed", "no")
)
_AREAS = frozenset(("rest_area", "services"))  # these are outlines even without `area=yes`
_CLOSED = frozenset(("no", "private", "agricultural", "forestry"))
_SERVICE_ROADS = ("alley", "driveway", "emergency_access", "parking", "parking_aisle", "private")
_OPEN = frozenset(("yes", "designated", "permissive"))
_OBSTRUCTING = frozenset(("bollard", "block", "gate", "lift_gate", "swing_gate", "chain"))
_OSM_KEYS = {"@id", "osm_id", "osmid", "osm_type", "other_tags"}
_OSM_ID = re.compile(r"(way|relation)/\d+")
_OTHER_LINES = ("barrier", "railway", "power", "waterway", "building", "boundary", "route")


class _Profile(NamedTuple):
    """A way of getting about.

    Attributes:
        kinds: the values of `highway` that it uses.
        access: the tags that open or close a way to it. The first that a way has decides.
        on_foot: whether an open way of any kind will do, and in either direction.
    """

    kinds: frozenset[str]
    access: tuple[str, ...]
    on_foot: bool = False


_WALKED = {*_STREETS, *_FOOT_KINDS, "service", "track", "bridleway"} - {"motorway", "motorway_link"}
_PROFILES = {
    "drive": _Profile(frozenset(_STREETS), ("motorcar", "motor_vehicle", "vehicle", "access")),
    "walk": _Profile(frozenset(_WALKED), ("foot", "access"), on_foot=True),
}


class Highways:
    """Keeps the roads that are built and that suit a profile, and counts what it leaves out.

    Args:
        wanted: the values of `highway` to keep, in place of the profile's own.
        profile: "drive", "walk", "all", `EVERY_WAY`, or None if the scenario names none.

    Attributes:
        on_foot: whether the profile is one that roads' one-way rules do not bind.
    """

    def __init__(self, wanted: Collection[str] = (), profile: str | None = None) -> None:
        self._wanted, self._name = {fold(kind) for kind in wanted}, profile
        self._profile = _PROFILES.get(profile or "")
        self.on_foot = bool(self._profile and self._profile.on_foot)
        self._kinds: Counter[str] = Counter()
        self._others: Counter[str] = Counter()
        self._unbuilt: Counter[str] = Counter()
        self._unsuitable: Counter[str] = Counter()
        self._not_for_cars: Counter[str] = Counter()
        self._unknown_directions: Counter[str] = Counter()
        self._kept = self._outlines = 0

    def keeps(self, tags: Tags) -> bool:
        """Whether a line with these tags is part of the network."""
        if not (kinds := kinds_of(tags)):
            self._others[next((key for key in _OTHER_LINES if tags.get(key)), "other")] += 1
            return False
        self._kinds.update(kinds)
        if self._wanted and self._wanted.isdisjoint(kinds):
            self._unsuitable[kinds[0]] += 1
        elif self._name != EVERY_WAY and (unbuilt := _UNBUILT.intersection(kinds) - self._wanted):
            self._unbuilt[min(unbuilt)] += 1
        elif self._name != EVERY_WAY and (_says(tags, "area") == "yes" or kinds[0] in _AREAS):
            self._outlines += 1
        elif self._profile and (why := _why_not(self._profile, tags, self._wanted)):
            self._unsuitable[why] += 1
        else:
            self._kept += 1
            if not (self._name or self._wanted):
                foot = min(_FOOT_KINDS.intersection(kinds), default="")
                self._not_for_cars[foot or _why_not(_PROFILES["drive"], tags, kinds)] += 1
            return True
        return False

    def direction(self, tags: Tags) -> int:
        """A road's direction. Motorways and roundabouts are one-way unless they say otherwise."""
        if value := _says(tags, "oneway:foot" if self.on_foot else "oneway"):
            if (way := direction(value)) is None:
                self._unknown_directions[value] += 1
            return way or BOTH
        implied = _says(tags, "junction") in ("roundabout", "circular")
        return ALONG if (implied or kinds_of(tags) == ["motorway"]) and not self.on_foot else BOTH

    def report(self, source: Source, *, others: bool = True) -> None:
        """Note what was left out, with the `others` that are no roads, and what was not found.

        Raises:
            InputError: if nothing was kept.
        """
        if not self._kept:
            raise InputError(self._why_none())
        if unmatched := sorted(self._wanted - self._kinds.keys()):
            source.notes.append(f"no way is of the kind {listing(unmatched)}")
        if others and self._others:
            counts = _counts(self._others)
            source.notes.append(f"lines without a `highway` tag were left out: {counts}")
        unbuilt = f"unbuilt roads ({_counts(self._unbuilt)})"
        source.left_out(unbuilt, self._unbuilt.total(), "name a kind under `highway` to keep it")
        source.left_out("outlines of squares and other areas", self._outlines)
        if self._unsuitable:
            keys = "`profile`" if self._profile else "`highway`"
            source.unused(f"the ways that {keys} leaves out: {_counts(self._unsuitable)}")
        del self._not_for_cars[""]
        if self._not_for_cars:
            source.notes.append(
                f"ways that are not for cars count too ({_counts(self._not_for_cars)}); give the "
                "network `profile: drive` or `profile: walk`, or `profile: all` to keep them all"
            )
        note_unknown(source, "oneway", self._unknown_directions)

    def _why_none(self) -> str:
        present = f"; it has {listing(self._kinds)}" if self._kinds else ""
        if not self._kinds or (self._wanted and self._wanted.isdisjoint(self._kinds)):
            wanted = listing(sorted(self._wanted))
            return f"no way has the `highway` tag {wanted}".strip() + present
        found = self._unsuitable + self._unbuilt + Counter({"outline of an area": self._outlines})
        suits = f"suits `profile: {self._name}`" if self._profile else "is a road that is built"
        return f"no way {suits}; it has {_counts(found)}; name kinds under `highway` to keep them"


def are_osm_roads(rows: Sequence[Tags], wanted: Collection[str], profile: str | None) -> bool:
    """Whether the lines of a file in a general format have OpenStreetMap's `highway` tags.

    Args:
        rows: each line's properties.
        wanted, profile: as for `Highways`.

    Raises:
        InputError: if one of those keys is given, and cannot apply.
    """
    kinds = {str(tags["highway"]) for tags in rows if tags.get("highway")}
    from_osm = bool(kinds & _COMMON_KINDS) or (bool(kinds) and any(map(has_osm_id, rows)))
    if wanted and not kinds:
        raise InputError("`highway` does not apply, since no line has that property; remove it")
    if profile and not from_osm:
        raise InputError("`profile` needs OpenStreetMap's `highway` tags, which no line has")
    return from_osm


def has_osm_id(tags: Tags) -> bool:
    """Whether a line's properties show that it was exported from OpenStreetMap."""
    return not _OSM_KEYS.isdisjoint(tags) or bool(_OSM_ID.fullmatch(str(tags.get("id"))))


def kinds_of(tags: Tags) -> list[str]:
    """A line's values of `highway`. OSMnx lists those of all the ways that it has merged."""
    return [fold(kind) for kind in re.findall(r"\w[\w -]*", str(tags.get("highway") or ""))]


def usual_speed(kind: str, on_foot: bool) -> float:
    """The m/s on a kind of road that states no speed. On what is no road, it is a walking pace."""
    walking = _ON_STEPS if kind == "steps" else _WALKING
    return (walking if on_foot else _STREETS.get(kind) or _SLOW_KINDS.get(kind, walking)) / 3.6


def obstructs(tags: Tags) -> bool:
    """Whether a node is a barrier that may stop a car."""
    return _says(tags, "barrier") in _OBSTRUCTING


def _why_not(profile: _Profile, tags: Tags, wanted: Collection[str]) -> str:
    """The kind or the tag that bars a way to a profile; nothing if none does."""
    key = next((key for key in profile.access if _says(tags, key)), "")
    invited = profile.on_foot and key == profile.access[0] and _says(tags, key) in _OPEN
    if not (wanted or invited) and (barred := set(kinds_of(tags)) - profile.kinds):
        return min(barred)
    if not (wanted or profile.on_foot) and (service := _says(tags, "service")) in _SERVICE_ROADS:
        return f"service={service}"
    values = set(re.findall(r"[a-z]+", _says(tags, key)))
    return f"{key}={min(values)}" if values and values <= _CLOSED else ""


def _says(tags: Tags, key: str) -> str:
    """A tag's value in lower case; nothing if it is absent."""
    return "" if tags.get(key) is None else str(tags[key]).strip().lower()


def _counts(counts: Counter[str]) -> str:
    return listing(f"{count:,} {what}" for what, count in counts.most_common())
