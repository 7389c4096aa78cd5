"""A scenario while it is being drawn."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyproj
import shapely
import yaml

T = TypeVar("T")

LOCAL, LONLAT, UTM = "local", "lonlat", "EPSG:32632"
_UTM_OFFSET = 570_000, 5_540_000
_TRIES = 200


class Key(NamedTuple):
    """How one key of a scenario is drawn.

    Attributes:
        path: its dotted name, with `*` for each item of a list. It is drawn only where the section
            that holds it has been.
        chance: how often it is given, where it may be.
        value: draws its value; None leaves the key out.
        when: whether it may be given, judging by the keys that were drawn before.
    """

    path: str
    chance: float
    value: Callable[["Draft"], Any]
    when: Callable[["Draft"], Any] = lambda draft: True


@dataclass
class Ground:
    """What the world truly is, in metres from its own origin.

    Attributes:
        kind: area, network or map.
        floor: where a robot may be: the edges of a network, and else polygons. For a network that
            is made from a map, it is that map's floor.
        one_way: the corners of each one-way edge, in order.
        streets: the corners of each edge of a network, and whether it is drawn as one-way.
        speed_limits: the corners of each edge with its m/s, under `distance: time`.
        crs: the coordinates in which places are written.
        grid: for a map, the side of a cell, the angle of its rows, and the corner of a cell.
        in_sight: `floor` with the keep-out zones put back, if any were cut out of it.
    """

    kind: str
    floor: shapely.Geometry
    crs: str = LOCAL
    one_way: list[Any] = field(default_factory=list)
    streets: list[tuple[np.ndarray, bool]] = field(default_factory=list)
    speed_limits: list[tuple[np.ndarray, float]] = field(default_factory=list)
    grid: tuple[float, float, tuple[float, float]] | None = None
    in_sight: shapely.Geometry | None = None

    def written(self, places: Any) -> Any:
        """One place or many, in the scenario's coordinates, as lists."""
        places = np.round(np.asarray(places, dtype=float), 6)
        if self.crs == LONLAT:
            places = np.stack(_projection()(*places.T, inverse=True), axis=-1)
        return (places + _UTM_OFFSET if self.crs == UTM else places).tolist()


@cache
def _projection() -> pyproj.Proj:
    return pyproj.Proj(proj="aeqd", lon_0=10, lat_0=50, ellps="WGS84")


class Draft:
    """The keys that have been drawn so far, and ways to draw more.

    Each key has a stream of random numbers of its own, so a new key leaves the others as they were.

    Attributes:
        document: the scenario, as its file will hold it.
        section: the mapping in it that is to hold the key that is being drawn.
        ground: the world. It is there once `world` has been drawn.
    """

    ground: Ground

    def __init__(self, seed: int) -> None:
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.document: dict[str, Any] = {}
        self.section = self.document
        self._files: dict[str, Callable[[], bytes]] = {}
        self._taken: dict[str, list[tuple[np.ndarray, float]]] = {}

    def apply(self, key: Key) -> None:
        """Draw `key` in each section that can hold it."""
        self.rng = np.random.default_rng([self.seed, zlib.crc32(key.path.encode())])
        parents, _, name = key.path.rpartition(".")
        for section in self.all(parents) if parents else [self.document]:
            self.section = section
            wanted = self.chance(key.chance) and key.when(self)
            if wanted and (value := key.value(self)) is not None:
                self.section[name] = value

    def all(self, path: str) -> list[Any]:
        """The values that have been drawn for a dotted path, with `*` for each item of a list."""
        return list(_find(self.document, path.split(".")))

    def get(self, path: str, default: Any = None) -> Any:
        """The first of those, or `default`."""
        return next(iter(self.all(path)), default)

    def chance(self, share: float) -> bool:
        """True in that share of the draws."""
        return bool(self.rng.random() < share)

    def between(self, low: float, high: float) -> Any:
        """A number of three digits in that range; a whole one if both ends are."""
        if isinstance(low, int) and isinstance(high, int):
            return int(self.rng.integers(low, high + 1))
        return float(f"{self.rng.uniform(low, high):.3g}")

    def one_of(self, choices: Sequence[T]) -> T:
        """One of `choices`. List one twice to draw it twice as often."""
        return choices[self.rng.integers(len(choices))]

    def place(self, clearance: float = 0.0) -> np.ndarray:
        """A place in the world in metres, at least `clearance` metres from any wall."""
        floor = self.ground.floor
        if not floor.area:
            return np.array(floor.interpolate(self.rng.random(), normalized=True).coords[0])
        while True:
            place = self.rng.uniform(floor.bounds[:2], floor.bounds[2:]).round(2)
            if floor.contains(shapely.Point(place).buffer(clearance + 0.02, quad_segs=4)):
                return place

    def places(self, count: int, clearance: float = 0.0) -> list[list[float]]:
        """`count` places in the world, as the scenario writes them."""
        return self.ground.written([self.place(clearance) for _ in range(count)])

    def reserve(self, among: str, radius: float, gap: float) -> list[float] | None:
        """A written place for a body of `radius`, `gap` metres clear of those reserved `among`.

        Returns None if there is no room.
        """
        taken = self._taken.setdefault(among, [])
        for _ in range(_TRIES):
            place = self.place(radius + 0.03)
            if all(np.linalg.norm(place - other) > radius + size + gap for other, size in taken):
                taken.append((place, radius))
                return self.ground.written(place)
        return None

    def attach(self, suffix: str, content: Callable[[], bytes]) -> str:
        """Have a file written beside the scenario, and return its name."""
        name = f"data_{len(self._files)}.{suffix}"
        self._files[name] = content
        return name

    def write(self, folder: Path) -> None:
        """Write scenario.yaml with its files, and for the judge ground.json, into `folder`."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self._files.items():
            (folder / name).write_bytes(content())
        text = yaml.safe_dump(self.document, sort_keys=False, default_flow_style=None, width=100)
        (folder / "scenario.yaml").write_text(text)
        ground = self.ground

        def wkt(shape: shapely.Geometry) -> str:
            written = shapely.transform(shape, lambda corners: np.array(ground.written(corners)))
            return shapely.to_wkt(written, rounding_precision=-1)

        truth = {
            "floor": wkt(ground.floor),
            "in_sight": wkt(ground.in_sight or ground.floor),
            "one_way": [ground.written(corners) for corners in ground.one_way],
            "speed_limits": [[ground.written(at), speed] for at, speed in ground.speed_limits],
            "lonlat": ground.crs == LONLAT,
        }
        (folder / "ground.json").write_text(json.dumps(truth))


def _find(value: Any, path: Sequence[str]) -> Iterator[Any]:
    if not path:
        yield value
    elif path[0] == "*":
        for item in value:
            yield from _find(item, path[1:])
    elif isinstance(value, dict) and path[0] in value:
        yield from _find(value[path[0]], path[1:])
