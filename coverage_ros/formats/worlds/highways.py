"""Which of OpenStreetMap's lines are roads, and which way they may be driven."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import direction

COMMON_KINDS = frozenset(
    ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential")
) | {"service", "track", "path", "footway", "cycleway", "pedestrian", "living_street"}
"""Values of `highway` that show a property of that name to be OpenStreetMap's."""

_OTHER_LINES = ("barrier", "railway", "power", "waterway", "building", "boundary", "route")


class Highways:
    """Keeps the lines that have a `highway` tag, or only those of the `wanted` kinds."""

    def __init__(self, wanted: Collection[str]) -> None:
        self._wanted = {fold(kind) for kind in wanted}
        self._kinds: Counter[str] = Counter()
        self._others: Counter[str] = Counter()
        self._kept = 0

    def keeps(self, tags: Mapping[str, Any]) -> bool:
        """Whether a line with these tags is part of the network."""
        if not tags.get("highway"):
            self._others[next((key for key in _OTHER_LINES if tags.get(key)), "other")] += 1
            return False
        # OSMnx lists the kinds of the ways that it has merged.
        kinds = [fold(kind) for kind in re.findall(r"\w[\w -]*", str(tags["highway"]))]
        self._kinds.update(kinds)
        kept = not self._wanted or not self._wanted.isdisjoint(kinds)
        self._kept += kept
        return kept

    def report(self, source: Source, *, others: bool = True) -> None:
        """Note the wanted kinds that are absent, and the `others` that were left out.

        Raises:
            InputError: if nothing was kept.
        """
        if not self._kept:
            present = f"; it has {listing(self._kinds)}" if self._kinds else ""
            wanted = listing(sorted(self._wanted))
            raise InputError(f"no way has the `highway` tag {wanted}".strip() + present)
        if unmatched := sorted(self._wanted - self._kinds.keys()):
            source.notes.append(f"no way is of the kind {listing(unmatched)}")
        if others and self._others:
            counts = listing(f"{count} {what}" for what, count in self._others.most_common())
            source.notes.append(f"lines without a `highway` tag were left out: {counts}")


def road_direction(tags: Mapping[str, Any]) -> int:
    """A road's `direction`. Motorways and roundabouts are one-way unless they say otherwise."""
    if tags.get("oneway") not in (None, ""):
        return direction(tags["oneway"])
    circular = tags.get("junction") in ("roundabout", "circular")
    return int(circular or fold(tags["highway"]) == "motorway")
