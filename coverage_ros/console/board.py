"""What the pages show: the team's state, and the slower layers with their versions."""

import asyncio
import json
import logging
import math
import time
import zlib
from collections import deque
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

from coverage_ros.console.snapshot import Snapshot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.objectives.sight.outlines import drawn_reach

STALE_AFTER = 1.5
"""Seconds without a fleet, after which a page is not live. A slow team gets three of its ticks."""

_PAINT_PERIOD = 0.5  # seconds between looks at which layers are due
_AFTER_FAULT = 5.0  # seconds before drawing is tried again
_WATCHED_FOR = 3.0  # seconds after a page's last question, for which pictures are still drawn
_MOST_EVENTS, _MOST_SAMPLES = 200, 400
_MOST_UNPAINTED = 15  # snapshots that wait for the worker; a patrol needs every pose
_LONGEST_TEXT = 500


class Reading(NamedTuple):
    """The objective at one moment: as a sentence, and as a number with what it measures."""

    words: str
    measure: str
    value: float | None = None


class Painted(NamedTuple):
    """What the painter gives back: the JSON of each layer that it has drawn, and the objective."""

    layers: dict[str, str]
    reading: Reading | None = None


class Versioned(NamedTuple):
    """A layer's JSON, and a checksum by which a page tells whether it has it already."""

    text: str
    version: int


class History:
    """The objective over a run of any length, in a bounded number of evenly spread samples.

    Attributes:
        samples: pairs of seconds and value, oldest first.
    """

    def __init__(self) -> None:
        self.samples: list[tuple[float, float]] = []
        self._step = 0.5

    def add(self, seconds: float, value: float) -> None:
        """Take in the newest value. It replaces the last if that came soon after its forerunner."""
        if len(self.samples) > 1 and self.samples[-1][0] < self.samples[-2][0] + self._step:
            self.samples.pop()
        self.samples.append((seconds, value))
        if len(self.samples) > _MOST_SAMPLES:
            self.samples = self.samples[::2]
            self._step = (seconds - self.samples[0][0]) / len(self.samples)


class Board:
    """Keeps the latest of everything, and a bounded past. It belongs to the server's thread.

    Args:
        executor: one worker, in which the layers are painted.

    Attributes:
        serial: counts the snapshots.
        changed: is set at the next one.
        layers: by name.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor, self._snapshot = executor, Snapshot()
        self.serial, self.changed = 0, asyncio.Event()
        self.layers: dict[str, Versioned] = {}
        self._events: deque[dict[str, Any]] = deque(maxlen=_MOST_EVENTS)
        self._history, self._began, self._measure = History(), math.inf, ""
        self._watched, self._trouble = -math.inf, ""
        self._unpainted: deque[Snapshot] = deque(maxlen=_MOST_UNPAINTED)

    def show(self, snapshot: Snapshot) -> None:
        """Take in the team's present state."""
        if (snapshot.time or 0.0) < (self._snapshot.time or 0.0) and snapshot.simulated:
            self._history = History()  # another simulation has begun
            self._events.clear()
            self._set("events", "[]")
        self._snapshot, self.serial = snapshot, self.serial + 1
        self._unpainted.append(snapshot)
        self.changed.set()
        self.changed = asyncio.Event()

    def tell(self, seconds: float, words: str, alarm: bool) -> None:
        """Add an event to the list that the page shows.

        Args:
            seconds: the event's stamp, by which the list is sorted.
            words: what the operator reads. A long text is cut short.
            alarm: whether it is to stand out.
        """
        self._events.append({"time": seconds, "words": words[:_LONGEST_TEXT], "alarm": alarm})
        self._set("events", json.dumps(sorted(self._events, key=lambda event: event["time"])))

    def state(self) -> dict[str, Any]:
        """What a page asks for again and again. Places are in metres, and ages in seconds."""
        self._watched = time.monotonic()
        snapshot, scenario = self._snapshot, self._snapshot.scenario
        age = self._watched - snapshot.heard
        return {
            "serial": self.serial,
            "name": scenario.name if scenario else "Console",
            "shows": scenario and _what_is_shown(scenario),
            "time": snapshot.time,
            "age": age if scenario and snapshot.fleet else None,
            "stale": age > max(STALE_AFTER, 3 / scenario.control.rate if scenario else 0.0),
            "hold": None if snapshot.hold is None else snapshot.hold.name.lower(),
            "trouble": self._trouble,
            "robots": _robots(snapshot),
            "hotspots": [
                {"name": it.name, "place": it.places[0], "radius": it.sigma}
                for it in snapshot.orders.hotspots
            ],
            "keepouts": [it.name for it in snapshot.orders.keepouts],
            "layers": {name: layer.version for name, layer in self.layers.items()},
        }

    async def keep_painting(self) -> None:
        """Hand the worker the news again and again, with the scenario only if that is new."""
        sent: Scenario | None = None
        self._executor.submit(_paint, [], False, False)  # it starts up while the team does
        while True:
            await asyncio.sleep(_PAINT_PERIOD)
            snapshot, watched = self._snapshot, time.monotonic() < self._watched + _WATCHED_FOR
            if (scenario := snapshot.scenario) is None:
                continue
            earlier = list(self._unpainted)[:-1] if scenario.objective == "patrol" else []
            job = [Snapshot(fleet=it.fleet, time=it.time) for it in earlier if it.fleet]
            job.append(replace(snapshot, scenario=None if scenario is sent else scenario, rows=()))
            self._unpainted.clear()
            same_world = sent is not None and (sent.world, sent.objective) == (
                scenario.world,
                scenario.objective,
            )
            try:
                work = self._executor.submit(_paint, job, same_world, watched)
                painted = await asyncio.wrap_future(work)
            except Exception as error:  # the robots, the table and the stop must go on without it
                if not self._trouble:
                    logging.getLogger(__name__).exception("the map could not be drawn")
                sent, self._trouble = None, f"The map and the objective are out of date: {error!r}"
                await asyncio.sleep(_AFTER_FAULT)
                continue
            sent, self._trouble = scenario, ""
            for name, text in painted.layers.items():
                self._set(name, text)
            if painted.reading:
                self._record(painted.reading, snapshot)

    def _record(self, reading: Reading, snapshot: Snapshot) -> None:
        if reading.measure != self._measure:
            self._history, self._measure = History(), reading.measure
        if snapshot.time is not None and reading.value is not None and math.isfinite(reading.value):
            self._began = 0.0 if snapshot.simulated else min(self._began, snapshot.time)
            self._history.add(round(snapshot.time - self._began, 1), float(f"{reading.value:.5g}"))
        times, values = ([it[column] for it in self._history.samples] for column in (0, 1))
        told = {"words": reading.words, "measure": reading.measure}
        self._set("objective", json.dumps(told | {"times": times, "values": values}))

    def _set(self, name: str, text: str) -> None:
        self.layers[name] = Versioned(text, zlib.crc32(text.encode()))


def _paint(snapshots: list[Snapshot], same_world: bool, watched: bool) -> Painted:
    from coverage_ros.console.painter import paint  # only the worker needs Matplotlib

    return paint(snapshots, same_world, watched)


def _what_is_shown(scenario: Scenario) -> str:
    if scenario.by_routes:
        return scenario.objective
    return "seen" if any_limited_view(scenario.robots) else "cells"


def _robots(snapshot: Snapshot) -> list[dict[str, Any]]:
    """The words come from the roll call, and the poses from the fleet, which is sent more often."""
    scenario, fleet, numbers = snapshot.scenario, snapshot.fleet, snapshot.numbers
    if scenario is None or fleet is None:
        return []
    circles = scenario.objective == "coverage" and not scenario.world.senses_along_edges
    reaches = {it: drawn_reach(it) if circles else math.inf for it in set(fleet.sensors)}
    columns = fleet.poses.round(3).tolist(), fleet.radii.tolist(), fleet.alive.tolist()
    bodies = {
        name: {"place": pose[:2], "radius": radius, "works": works}
        | ({"yaw": pose[2]} if radius or sensor.directional else {})
        | ({"reach": reaches[sensor]} if reaches[sensor] < math.inf else {})
        for name, sensor, pose, radius, works in zip(
            fleet.names, fleet.sensors, *columns, strict=True
        )
    }
    working = {name for name, body in bodies.items() if body["works"]}
    goals = {
        name: it.places[0] for name, it in snapshot.orders.duties.items() if it.action == "goto"
    }
    return [
        {
            "name": row.name,
            "number": numbers.get(row.name, 0),
            "status": row.status,
            "reason": row.reason[:_LONGEST_TEXT],
            "position": row.position and [round(at, 2) for at in row.position],
            "task": "" if row.on_duty and row.name not in working else row.task,
            "charge": row.charge,
            "goal": goals.get(row.name),
            **bodies.get(row.name, {}),
        }
        for row in snapshot.rows
    ]
