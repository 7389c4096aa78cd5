"""Draws the console's layers. It runs in a worker process, and takes a bounded share of a core."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from coverage_ros.analysis.drawing import view_of
from coverage_ros.analysis.headline import outcome, percent, typical_distance
from coverage_ros.analysis.outlines import Outliner, cell_rings, serving_robots
from coverage_ros.analysis.report import layers
from coverage_ros.analysis.survey import IGNORED, LEFT
from coverage_ros.console.board import Painted, Reading
from coverage_ros.console.patrol import LiveIdleness
from coverage_ros.console.snapshot import Snapshot
from coverage_ros.control.behaviors.survey.messages import unpack
from coverage_ros.control.messages import Fleet
from coverage_ros.formats.output.results import to_json
from coverage_ros.model.links import measure_links
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Mask
from coverage_ros.model.worlds.display import DisplayGrid
from coverage_ros.objectives.ideal import share_of_ideal
from coverage_ros.objectives.ownership import NOBODY
from coverage_ros.objectives.survey.ground import ground_of

# Of a core, for drawing and again for measuring. On a large map the cells then lag by seconds.
_SHARE = 0.04
_SAVED_UP = 0.5  # processor seconds that may be spent in a row
_MOST_POSES = 10  # of each robot of a patrol, that wait to be measured
_DETAIL = 150  # tiles along the world's longer side
_OPTIONAL = ("cells", "routes", "survey", "idleness", "links")
_DONE = 1  # the one stage of a survey that is under way

Layers = Iterator[tuple[str, layers.Layer | None]]


class Allowance:
    """Keeps a repeated job to a `share` of a core.

    A run counts for no more than the longest before it, so preparing a world earns no long rest.
    """

    def __init__(self, share: float) -> None:
        self._share, self._paid_by, self._longest = share, -math.inf, 0.0

    @property
    def due(self) -> bool:
        """Whether the job may run now."""
        return time.monotonic() >= self._paid_by

    @contextlib.contextmanager
    def spending(self) -> Iterator[None]:
        """Count the processor time of what is done within."""
        start = time.process_time()
        yield
        spent = time.process_time() - start
        self._paid_by = max(self._paid_by, time.monotonic() - _SAVED_UP / self._share)
        self._paid_by += min(spent, self._longest) / self._share
        self._longest = max(self._longest, spent)


class LayerPainter:
    """Draws what has changed in one world.

    Attributes:
        scenario: may be replaced by another in the same world.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._view = scenario, view_of(scenario.world.whole)
        self._drawn: dict[str, Any] = {}
        self._drawing, self._measuring = Allowance(_SHARE), Allowance(_SHARE)
        self._is_first = True
        self._track: list[Snapshot] = []
        self._idleness: LiveIdleness | None = None

    def paint(self, snapshots: list[Snapshot], watched: bool) -> Painted:
        """The layers that are due, and the objective.

        A new site comes first and by itself, so that a page need not wait for what is slow.

        Args:
            snapshots: those since the last call. Of all but the last, only the poses count.
            watched: whether any page is open. If not, nothing is drawn.
        """
        snapshot = snapshots[-1]
        if self.scenario.objective == "patrol":
            self._track = [*self._track[-_MOST_POSES:], *(it for it in snapshots if it.fleet)]
        site = self.scenario.zones, self.scenario.docks, self.scenario.robots
        if watched and self._is_new("site", site):
            return Painted(_as_json(self._site()))
        scenario = self.scenario
        if snapshot.estimate is not None and scenario.estimation is not None:
            scenario = scenario.with_density(snapshot.estimate)
        elif snapshot.simulated:
            scenario = scenario.at_time(snapshot.time or 0.0)
        texts = _as_json(self._quick(snapshot)) if watched else {}
        if watched and self._drawing.due and snapshot.fleet:
            with self._drawing.spending():
                texts |= _as_json(self._slow(snapshot, scenario))
        if not (self._measuring.due and snapshot.fleet):
            return Painted(texts)
        with self._measuring.spending():
            return Painted(texts, self._reading(snapshot, scenario))

    def _is_new(self, layer: str, key: object) -> bool:
        """Whether `layer` was last drawn from something other than `key`, which is then noted."""
        new = layer not in self._drawn or self._drawn[layer] != key
        self._drawn[layer] = key
        return new

    def _site(self) -> Layers:
        yield "world", layers.world_layer(self.scenario, self._view)
        yield "marks", layers.marks_layer(self.scenario, self._view)
        if self._is_first:  # the layers of another world must go
            yield from dict.fromkeys(_OPTIONAL).items()
        self._is_first = False

    def _quick(self, snapshot: Snapshot) -> Layers:
        if self._is_new("obstacles", snapshot.obstacles):
            yield "obstacles", layers.obstacle_layer(snapshot.obstacles, self._view)
        routes, numbers = snapshot.routes, snapshot.numbers
        key = routes and (routes.revision, routes.names, routes.seconds)
        if routes and self.scenario.by_routes and self._is_new("routes", key):
            lines = [
                (numbers.get(name, 0), layers.packed(np.asarray(corners), self._view))
                for name, corners in zip(routes.names, routes.corners, strict=True)
            ]
            yield "routes", {"lines": lines, "loops": self.scenario.objective == "patrol"}

    def _slow(self, snapshot: Snapshot, scenario: Scenario) -> Layers:
        if self._is_new("density", scenario.density):
            yield "density", {"image": layers.density_picture(scenario, self._display, self._view)}
        if scenario.objective == "survey" and self._is_new(
            "survey", (snapshot.surveyed, self.scenario)
        ):
            yield "survey", self._survey(snapshot)
        if self._idleness is not None and self._is_new("idleness", snapshot.time):
            yield "idleness", self._idleness.layer(snapshot.value or 0.0)
        fleet = snapshot.fleet
        assert fleet is not None
        serving = fleet.alive & np.array([it not in snapshot.off_duty for it in fleet.names], bool)
        tile = scenario.world.extent / _DETAIL
        turning = np.array([sensor.directional for sensor in fleet.sensors], dtype=bool)
        steps = np.rint(fleet.poses[:, :2] * 2 / tile), np.rint(_DETAIL * fleet.poses[turning, 2])
        if self._is_new("team", (fleet.names, *(it.tobytes() for it in (serving, *steps)))):
            if not scenario.by_routes:
                yield "cells", self._cells(fleet, serving, snapshot.numbers)
            if scenario.constraints.connectivity:
                yield "links", self._links(fleet)

    def _cells(self, fleet: Fleet, serving: Mask, numbers: dict[str, int]) -> layers.Layer | None:
        """Each robot's rings, or on a network its lanes. Real robots bring their own sensors."""
        if not serving.any():
            return None
        if self._is_new("sensors", fleet.sensors):
            robots = (Robot(name=str(row), sensor=it) for row, it in enumerate(fleet.sensors))
            self._team = replace(self.scenario, robots=tuple(robots), check_team=False)
        display, view = self._display, self._view
        number = dict(enumerate(numbers[name] for name in fleet.names)) | {NOBODY: NOBODY}
        rows = serving_robots(self._team, display, fleet.poses, serving)
        if isinstance(display, DisplayGrid):
            cells = cell_rings(self._team, self._outliner, rows, fleet.poses, serving).items()
            packed = ([layers.packed(ring, view) for ring in rings] for _, rings in cells)
            return {"rings": list(zip((number[row] for row, _ in cells), packed, strict=True))}
        ends, rows = display.runs(rows)
        owners = np.unique(rows[rows != NOBODY]).tolist()
        return {"lanes": [(number[row], layers.packed(ends[rows == row], view)) for row in owners]}

    def _links(self, fleet: Fleet) -> layers.Layer:
        """The pairs of names that the radio joins. The base has none."""
        radio = self.scenario.constraints.connectivity
        links = measure_links(fleet.poses[fleet.alive, :2], radio, self.scenario.world)
        names = [*(fleet.names[row] for row in np.flatnonzero(fleet.alive)), None]
        pairs = [(names[one], names[other]) for one, other in links.pairs.tolist()]
        return {"pairs": pairs, "base": radio and radio.base}

    def _survey(self, snapshot: Snapshot) -> layers.Layer:
        ground = ground_of(self.scenario)
        if self._is_new("ground", ground):
            self._ground_cells = ground.cells_at(self._stages.points)
        stages = np.where(ground.wanted, np.where(self._done(snapshot), _DONE, LEFT), IGNORED)
        return self._stages.layer(stages.flat[self._ground_cells])

    def _done(self, snapshot: Snapshot) -> Mask:
        wanted = ground_of(self.scenario).wanted
        done = unpack(snapshot.surveyed, wanted)
        return np.zeros_like(wanted) if done is None else done

    def _reading(self, snapshot: Snapshot, scenario: Scenario) -> Reading | None:
        if scenario.objective == "survey":
            if self._is_new("surveyed", (snapshot.surveyed, self.scenario)):
                self._share = ground_of(self.scenario).share_of(self._done(snapshot))
            words = f"{percent(self._share)} has been passed over"
            return Reading(words, "Per cent passed over", 100 * self._share)
        if scenario.objective == "patrol":
            return self._patrol_reading(snapshot)
        return None if snapshot.value is None else _placement_reading(scenario, snapshot)

    def _patrol_reading(self, snapshot: Snapshot) -> Reading | None:
        """The count begins with the first loops, and again when the site changes."""
        track, self._track = self._track, []
        if not (snapshot.routes and snapshot.routes.names):
            self._idleness = None
            return Reading("Waiting for the loops", "")
        if self._idleness is None or self._idleness.scenario is not self.scenario:
            self._idleness, track = LiveIdleness(self.scenario, snapshot, self._stages), [snapshot]
        return self._idleness.advance(track)

    @cached_property
    def _display(self) -> Any:
        return self.scenario.world.display(_DETAIL)

    @cached_property
    def _outliner(self) -> Outliner:
        return Outliner(self._display)

    @cached_property
    def _stages(self) -> layers.StagePainter:
        return layers.StagePainter(self.scenario.world, self._view)


def _placement_reading(scenario: Scenario, snapshot: Snapshot) -> Reading:
    assert snapshot.value is not None
    value, unit = snapshot.value, "Seconds" if scenario.world.in_seconds else "Metres"
    if scenario.objective == "worst_case":
        measure, figure = f"{unit} from the farthest place to a robot (lower is better)", value
    elif (share := share_of_ideal(scenario, value)) is not None:
        measure, figure = "Per cent covered (higher is better)", 100 * share
    elif (typical := typical_distance(scenario, value)) is not None:
        measure, figure = f"{unit} to the nearest robot (lower is better)", typical
    else:
        measure, figure = "Coverage (higher is better)", value
    if snapshot.fleet is None or not snapshot.fleet.alive.any():
        return Reading("No robot is working", measure)
    return Reading(outcome(scenario, value), measure, figure)


def _as_json(drawn: Layers) -> dict[str, str]:
    return {name: to_json(layer, indent=None) for name, layer in drawn}


_painters: list[LayerPainter] = []  # the worker's one


def paint(snapshots: list[Snapshot], same_world: bool, watched: bool) -> Painted:
    """The worker's job.

    Args:
        snapshots: those since the last job. The last has a scenario only if that has changed.
        same_world: whether that has the last one's world, so that what is prepared still holds.
        watched: whether any page is open.
    """
    if not snapshots:
        return Painted({})
    *earlier, last = snapshots
    if last.scenario is not None and same_world:
        _painters[0].scenario = replace(last.scenario, world=_painters[0].scenario.world)
    elif last.scenario is not None:
        _painters[:] = [LayerPainter(last.scenario)]
    return _painters[0].paint([*earlier, replace(last, scenario=_painters[0].scenario)], watched)
