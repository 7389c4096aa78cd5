"""The cheapest cameras on the walls for 95% of a floor and a zone seen twice.

The shares are checked by rays that are marched through the map's cells. The price is compared with
that of an integer programme over 2,000 wall poses. Neither uses the package's geometry.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import coverage_ros as cr
from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.resources import resource

GOAL = 0.95
MODELS = {
    "dome": {"price": 120, "radius": 5.0, "fov": math.tau},
    "bullet": {"price": 190, "radius": 12.0, "fov": 1.57},
}
_PEER_SECONDS = 60.0  # of processor time
_PEER_PLACES, _PEER_TURNS = 500, np.radians([-50, -20, 20, 50])  # from facing away from the wall
_PEER_POINTS, _CHECKED_POINTS = (1_500, 150), (30_000, 5_000)  # of the floor, and of the zone


class Floor:
    """A map's main part as cells, with a zone of 4 by 3 m near its middle."""

    def __init__(self, path: Path) -> None:
        self.path, world = path, cr.load_world(path, "map")
        assert isinstance(world, cr.OccupancyMap) and world.origin[2] == 0
        self.cell, self.corner = world.resolution, np.array(world.origin[:2])
        labels = ndimage.label(world.cells == 0)[0]
        self.free = labels == np.bincount(labels[labels > 0]).argmax()
        self.occupied = world.cells == 100
        roomy = self.centres(ndimage.distance_transform_edt(self.free) * self.cell > 1)
        middle = roomy[np.hypot(*(roomy - self.centres(self.free).mean(axis=0)).T).argmin()]
        self.zone = (middle + np.array([[-2, -1.5], [2, -1.5], [2, 1.5], [-2, 1.5]])).round(1)

    def centres(self, cells: np.ndarray) -> np.ndarray:
        return self.corner + (np.argwhere(cells)[:, ::-1] + 0.5) * self.cell

    def points(self, counts: tuple[int, int]) -> list[np.ndarray]:
        """Random points of the floor, and of the zone."""
        rng, floor = np.random.default_rng(1), self.centres(self.free)
        zone = floor[((floor > self.zone[0]) & (floor < self.zone[2])).all(axis=1)]
        return [
            rng.choice(cells, count) + self.cell * rng.uniform(-0.5, 0.5, (count, 2))
            for cells, count in zip((floor, zone), counts, strict=True)
        ]

    def clear(self, eye: np.ndarray, points: np.ndarray, reach: float) -> np.ndarray:
        """Which of `points` are within `reach` of `eye`, with only free cells on the way."""
        offsets = points - eye
        lengths = np.hypot(*offsets.T)
        seen = lengths < reach
        for along in np.arange(0, reach, self.cell / 4):
            going = np.flatnonzero(seen & (lengths > along))
            if not len(going):
                break
            at = (eye + offsets[going] * (along / lengths[going, None]) - self.corner) / self.cell
            seen[going] = self.free[at[:, 1].astype(int), at[:, 0].astype(int)]
        return seen

    def shares(self, cameras: list["Camera"]) -> tuple[float, float]:
        """The share of the floor that is seen, and of the zone that is seen twice."""
        floor, zone = self.points(_CHECKED_POINTS)
        points = np.vstack([floor, zone])
        views = np.zeros(len(points))
        for camera in cameras:
            eye, faced = np.array(camera.place), np.flatnonzero(camera.faces(points))
            views[faced] += self.clear(eye, points[faced], MODELS[camera.model]["radius"])
        return float((views[: len(floor)] > 0).mean()), float((views[len(floor) :] > 1).mean())


class Camera(NamedTuple):
    model: str
    place: Any
    yaw: float

    def faces(self, points: np.ndarray) -> np.ndarray:
        """Which of `points` are in its range and its field of view, whatever the walls."""
        offsets, model = (points - self.place) @ [1, 1j], MODELS[self.model]
        ahead = np.abs(np.angle(offsets * np.exp(-1j * self.yaw))) <= model["fov"] / 2
        return ahead & (np.abs(offsets) < model["radius"])


def our_plan(floor: Floor) -> tuple[dict[str, Any], float, float]:
    """The result of `plan --goal -o`, and its processor seconds and megabytes."""
    groups = [
        {"name": name, "count": "auto", "price": model["price"], "sites": "walls", "max_speed": 0}
        | {"sensor": {"type": "disk", "radius": model["radius"], "line_of_sight": True}}
        for name, model in MODELS.items()
    ]
    groups[1]["sensor"]["fov"] = MODELS["bullet"]["fov"]
    zone = {"name": "tills", "area": floor.zone.tolist(), "views": 2}
    with tempfile.TemporaryDirectory() as folder:
        scenario, out = Path(folder, "site.yaml"), Path(folder, "out")
        document = {"world": {"map": str(floor.path)}, "zones": [zone], "robots": groups}
        scenario.write_text(json.dumps(document))
        command = ["plan", str(scenario), "--goal", f"{GOAL:.0%}", "-o", str(out)]
        child = subprocess.Popen(
            [sys.executable, "-m", "coverage_ros", *command], stdout=subprocess.DEVNULL
        )
        usage = os.wait4(child.pid, 0)[2]
        result = json.loads((out / "result.json").read_text())
    return result, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def peer_plan(floor: Floor) -> tuple[list[Camera], float]:
    """The cheapest cameras that HiGHS finds, and the processor seconds that it had for them."""
    beside = floor.free & ndimage.binary_dilation(floor.occupied)
    smooth = ndimage.gaussian_filter(floor.free.astype(float), 3)
    away = np.arctan2(*np.gradient(smooth))[beside]
    picked = np.random.default_rng(0).choice(len(away), _PEER_PLACES, replace=False)
    ground, zone = floor.points(_PEER_POINTS)
    points, cameras, columns = np.vstack([ground, zone]), [], []
    for place, normal in zip(floor.centres(beside)[picked], away[picked], strict=True):
        clear = floor.clear(place, points, max(model["radius"] for model in MODELS.values()))
        here = [Camera("bullet", place.tolist(), normal + turn) for turn in _PEER_TURNS]
        cameras += (here := [Camera("dome", place.tolist(), 0.0), *here])
        columns += [clear & camera.faces(points) for camera in here]

    sees, count, m = sparse.csr_array(np.array(columns, float).T), len(cameras), len(ground)
    seen = np.append(np.zeros(count), np.ones(m))  # the variables are cameras, and then points
    constraints = [
        LinearConstraint(sparse.hstack([sees[:m], -sparse.eye(m)]), lb=0),
        LinearConstraint(sparse.hstack([sees[m:], sparse.csr_array((len(zone), m))]), lb=2),
        LinearConstraint(seen, lb=GOAL * m),
    ]
    prices = np.append([MODELS[camera.model]["price"] for camera in cameras], np.zeros(m))
    options, began = {"time_limit": _PEER_SECONDS * _wall_per_processor()}, time.process_time()
    found = milp(
        prices, integrality=1 - seen, bounds=Bounds(0, 1), constraints=constraints, options=options
    )
    chosen = [] if found.x is None else np.flatnonzero(found.x[:count] > 0.5)
    return [cameras[index] for index in chosen], time.process_time() - began


def _wall_per_processor() -> float:
    """How much longer things take on the wall than on the processor. HiGHS goes by the wall."""
    wall, processor = time.perf_counter(), time.process_time()
    while time.process_time() < processor + 1:
        pass
    return time.perf_counter() - wall


def rows(name: str, floor: Floor, peer: list[Camera], peer_seconds: float) -> Iterator[Row]:
    """Plan one floor, and compare that with the rays and with the `peer`."""
    result, seconds, megabytes = our_plan(floor)
    ours = [Camera(r["group"], r["position"], r["yaw"]) for r in result["robots"]]
    told, marched = (result["objective"]["share"], result["zones"][0]["share"]), floor.shares(ours)
    yield Row(
        f"{name}: the floor seen and the zone seen twice, as told and by rays",
        "{:.1%} and {:.1%}; {:.1%} and {:.1%}".format(*told, *marched),
        "within 1 point",
        bool(np.abs(np.subtract(told, marched)).max() <= 0.01) and told[0] >= GOAL,
    )
    price = sum(MODELS[camera.model]["price"] for camera in peer) or math.inf
    yield Row(
        f"{name}: price, and the bound over the candidates",
        f"{result['price']:,.0f}; {result['equipment']['least_price']:,.0f}. "
        f"The peer's price is {price:,.0f}, after {peer_seconds:.0f} s",
        "at most that of the peer, which sees {:.1%} and {:.1%}".format(*floor.shares(peer)),
        result["price"] <= price,
    )
    measured, met = f"{seconds:.0f} s, {megabytes:.0f} MB", seconds < 60 and megabytes < 1024
    yield Row(f"{name}: the whole command", measured, "under 60 s and 1 GB", met)


def maps() -> dict[str, Path]:
    """The office, and the other people's maps if they are at hand."""
    found = {"Office": resource("config") / "office/floor.yaml"}
    if data := data_folder():
        found["Depot"] = data / "maps/nav2/depot.yaml"
        found["AWS warehouse"] = data / "maps/aws_warehouse/map.yaml"
    return found


def headline() -> Iterator[Row]:
    floor = Floor(maps()["Office"])
    yield from rows("Office", floor, *peer_plan(floor))


def run() -> Iterator[Row]:
    if not data_folder():
        yield Skipped("The depot and the warehouse", "COVERAGE_ROS_DATA is not set")
    for name, path in maps().items():
        floor = Floor(path)
        yield from rows(name, floor, *peer_plan(floor))


if __name__ == "__main__":
    show(run())
