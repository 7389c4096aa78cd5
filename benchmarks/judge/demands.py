"""What a scenario asks for, read from its text with the defaults that the manual states."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
import yaml

ROUNDING = 1e-5
"""Metres that are put down to rounding, as between two projections."""

_DEFAULTS = {"radius": 0.0, "max_speed": 1.0, "max_turn_rate": 2.0, "drive": "holonomic"}


class Demands:
    """A scenario and its true world, in the metres of the results.

    Args:
        bought: how many a plan has of each group with `count: auto`.

    Attributes:
        robots: the keys of each robot, with its own `name`, `start` and `goal`.
        floor: the edges of a network, or else the polygons in which robots must be.
        in_sight: the same with the keep-out zones, which block no sight.
        one_way: each edge that robots may drive only from its first corner to its last.
        speed_limits: under `distance: time`, each edge with its m/s.
        walled: whether bodies must fit within `floor`, and sight ends at its edge.
    """

    def __init__(
        self, folder: Path, crs: str | None = None, bought: dict[str, int] | None = None
    ) -> None:
        self.folder, self.document = folder, yaml.safe_load((folder / "scenario.yaml").read_text())
        ground = json.loads((folder / "ground.json").read_text())
        self._projection = pyproj.Proj(crs) if ground["lonlat"] and crs else None
        self.floor = shapely.transform(shapely.from_wkt(ground["floor"]), self.metres)
        in_sight = shapely.from_wkt(ground.get("in_sight", ground["floor"]))
        self.in_sight = shapely.transform(in_sight, self.metres)
        binding = ground["one_way"] if self.get("control.obey_one_way", True) else []
        self.one_way = [shapely.LineString(self.metres(corners)) for corners in binding]
        self.speed_limits = [
            (shapely.LineString(self.metres(corners)), speed)
            for corners, speed in ground.get("speed_limits", ())
        ]
        self.walled = "network" not in self.document["world"]
        self.robots: list[dict[str, Any]] = []
        for number, group in enumerate(self.document["robots"]):
            if group.get("count") == "auto":
                name = group.get("name", f"model_{number}")
                group = group | {"name": name, "count": (bought or {}).get(name, 1)}
            self._add(group)
        self.names = [robot["name"] for robot in self.robots]
        self.radii = np.array([robot["radius"] for robot in self.robots])

    def get(self, path: str, default: Any = None) -> Any:
        """The value of a dotted key."""
        value = self.document
        for key in path.split("."):
            if not isinstance(value, dict) or key not in value:
                return default
            value = value[key]
        return value

    def metres(self, places: Any) -> np.ndarray:
        """Written places in the metres of the results, shaped (n, 2)."""
        places = np.reshape(np.asarray(places, dtype=float), (-1, 2))
        return np.column_stack(self._projection(*places.T)) if self._projection else places

    def sites(self, robot: dict[str, Any]) -> np.ndarray | None:
        """The only places allowed for a robot, if there is a list and the text tells it."""
        sites = robot.get("sites", self.get("constraints.sites"))
        if sites == "walls":
            return None
        if sites == "vertices":
            sites = self.get("world.network.vertices")
        elif isinstance(sites, dict):
            path = self.folder / sites["file"]
            sites = None if "layer" in sites else np.loadtxt(path, delimiter=",", skiprows=1)[:, :2]
        return None if sites is None else self.metres(sites)

    def end_of_script(self) -> float:
        """The time of the last scripted failure, recovery, or corner of a track."""
        movers = [*self.get("density", []), *self.get("simulation.obstacles", [])]
        times = [event["time"] for event in self.get("simulation.failures.events", [])]
        return max([0.0, *times, *(each["track"][-1][0] for each in movers if "track" in each)])

    def room(self, places: np.ndarray) -> np.ndarray:
        """The metres from each of `places` to a wall; below 0 outside the world."""
        points = shapely.points(places)
        outside = shapely.distance(self.floor, points)
        inside = shapely.distance(self.floor.boundary, points) if self.walled else math.inf
        return np.where(outside > ROUNDING, -outside, inside)

    def _add(self, group: dict[str, Any]) -> None:
        name, count = group.get("name"), group.get("count", 1)
        for number in range(count):
            robot = _DEFAULTS | group | {"name": f"robot_{len(self.robots)}"}
            if name:
                robot["name"] = name if count == 1 else f"{name}_{number}"
            for key in {"start", "goal"} & group.keys():
                robot[key] = np.broadcast_to(self.metres(group[key]), (count, 2))[number]
            self.robots.append(robot)
