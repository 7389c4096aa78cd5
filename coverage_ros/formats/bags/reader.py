"""Rebuild a run from its bag."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from coverage_ros.control.behaviors.orders.messages import OrderBook
from coverage_ros.control.messages import Event
from coverage_ros.errors import InputError
from coverage_ros.formats.bags.contents import POSE_TYPES, Contents
from coverage_ros.formats.bags.foreign import foreign_frames, other_choices
from coverage_ros.formats.bags.pose_log import PoseLog
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.bags.tracks import Track
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.estimation import decode_estimate
from coverage_ros.formats.messages.scenario import assemble
from coverage_ros.formats.reading.files import listing
from coverage_ros.model.densities import Density
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask, Progress, quietly
from coverage_ros.model.worlds import World
from coverage_ros.simulation.record import Gap, Run, Site, site_changes
from coverage_ros.simulation.statuses import StatusChange

_WALL_CLOCK = 1e8  # a later stamp counts from 1970, not from the start of a simulation
_GAP_PERIODS = 5
_AT_REST = 0.02  # of a robot's top speed, over the last second


def read_bag(
    path: Path,
    scenario: Scenario | None = None,
    *,
    poses: Mapping[str, str] | None = None,
    progress: Progress = quietly,
) -> Run:
    """Read a run, to be scored by `scenario` if one is given, and else by the bag's own.

    Poses are the simulator's if it was recorded, else the coordinator's, else those of standard
    odometry and pose topics or of /tf.

    Args:
        path: a bag's folder or file, or the output folder of a run.
        scenario: the world, density and robots to score it by.
        poses: for any of the robots, the topic or TF frame that holds its pose. With it, all
            poses come from standard topics and TF.
        progress: is told each task, and the share of it that is done.

    Raises:
        InputError: if `path` is no bag, or lacks poses or a scenario. It lists what is there.
    """
    bag, contents = Bag(path), Contents(all_poses=bool(poses))
    for count, record in enumerate(bag):
        contents.add(record)
        if count % 5000 == 0:
            progress(f"Reading the bag: {count:,} messages", 0.0)
    if poses:
        contents.truth, contents.heard = PoseLog(), PoseLog()
    if not (contents.truth or contents.heard or contents.poses or contents.transforms.frames):
        raise _no_poses(path, bag, contents)
    # Under `estimation` the published density is only the prior, and the run is scored by better.
    densities = contents.true_densities or contents.estimates[-1:] or contents.densities
    changes, truth_known = (
        ([], True) if scenario else (densities[1:], bool(contents.true_densities))
    )
    own = contents.truth or contents.heard
    if scenario and own and set(scenario.names).isdisjoint(own.rosters[-1]):
        raise InputError(
            f"{path} has the robots {listing(own.rosters[-1], 8)}, but the scenario has "
            f"{listing(scenario.names, 8)}; give them the bag's names"
        )
    is_own, scenario = scenario is None, scenario or _own_scenario(path, contents, densities)

    frames, notes, tracks = (
        (own, [], []) if own else foreign_frames(contents, scenario, poses or {})
    )
    if not frames:
        raise _no_poses(path, bag, contents)
    scenario = _with_late_joiners(scenario, frames, contents)
    clock = _RunClock(frames, simulated=bool(contents.truth))
    driven, alive = frames.tracks(scenario.names)
    statuses = _statuses(contents, scenario, clock, alive)
    if contents.truth and contents.heard:
        alive &= ~_without_controller(contents, scenario, clock.recorded)

    if absent := np.array(scenario.names)[np.isnan(driven[-1, :, 0])].tolist():
        notes.append(f"the bag has no poses of {listing(absent)}")
    if bag.cut_short:
        notes.append(f"the bag was cut short; it could be read up to {clock.times[-1]:.1f} s")
    notes += [f"{n} messages on {topic} were malformed" for topic, n in contents.malformed.items()]
    settled = contents.settled
    run = Run(
        scenario=scenario,
        times=clock.times,
        poses=driven,
        alive=alive,
        converged=_came_to_rest(scenario, clock.times, driven) if settled is None else settled,
        events=tuple(sorted(map(clock.place, contents.events), key=lambda event: event.time)),
        densities=tuple((clock.time_of(recorded), density) for recorded, density in changes),
        collisions=contents.collisions,
        notes=tuple(notes),
        gaps=_gaps(contents, tracks, clock),
        cut_short=bag.cut_short,
        estimates=_estimates(contents, clock) if scenario.estimation else (),
        truth_known=truth_known or scenario.estimation is None,
        metrics=tuple((clock.time_of(recorded), metrics) for recorded, metrics in contents.metrics),
        obstacles=tuple((clock.time_of(recorded), cells) for recorded, cells in contents.obstacles),
        statuses=statuses,
        routes=tuple((clock.time_of(recorded), routes) for recorded, routes in contents.routes),
        sites=_sites(contents, scenario, clock) if is_own else (),
    )
    for recorded, report in contents.charges:
        run.charges.note(clock.time_of(recorded), report)
    complaints = (f"{said.robot}: {said.reason or said.warning}" for said in run.complaints)
    run = replace(run, notes=(*run.notes, *complaints))
    if not run.truth_known:
        run = replace(run, notes=(*run.notes, "the run is scored by the density that it learned"))
    if run.missing_plugins:
        note = (
            f"plugins that are not installed: {listing(run.missing_plugins)}. Values are the ones "
            "that were recorded, and pictures show plain Voronoi cells and no density for them"
        )
        run = replace(run, notes=(*run.notes, note))
    return run


def _no_poses(path: Path, bag: Bag, contents: Contents) -> InputError:
    damage = "was cut short or is damaged, and " if bag.cut_short else ""
    return InputError(
        f"{path} {damage}has no robot poses. {other_choices(contents)}{contents.listing()}"
    )


class _RunClock:
    """The run's own time, which starts near zero and never goes back, even if its source did.

    Our simulator's clock began with the run. Any other may have run for long before it.
    """

    def __init__(self, frames: PoseLog, simulated: bool) -> None:
        self._stamps, self.recorded = frames.stamps, frames.recorded
        steps = np.diff(self._stamps, prepend=self._stamps[0])
        start = 0.0 if simulated and self._stamps[0] < _WALL_CLOCK else self._stamps[0]
        self.times: Array = self._stamps - start - np.cumsum(np.minimum(steps, 0.0))

    def time_of(self, recorded: float) -> float:
        return float(np.interp(recorded, self.recorded, self.times))

    def time_of_stamp(self, stamp: float) -> float:
        return float(self.times[np.abs(self._stamps - stamp).argmin()])

    def place(self, entry: tuple[float, Event]) -> Event:
        recorded, event = entry
        near = min(int(np.searchsorted(self.recorded, recorded)), len(self.times) - 1)
        return replace(
            event, time=max(event.time + float(self.times[near] - self._stamps[near]), 0.0)
        )


def _statuses(
    contents: Contents, scenario: Scenario, clock: _RunClock, alive: Mask
) -> tuple[StatusChange, ...]:
    """What the robots said. One that a simulator has failed has nothing to add to that."""
    kept = []
    for said in contents.statuses.changes:
        if said.robot in scenario.names:
            time = clock.time_of(said.time)
            tick = min(int(np.searchsorted(clock.times, time)), len(alive) - 1)
            if not contents.truth or alive[tick, scenario.names.index(said.robot)]:
                kept.append(said._replace(time=time))
    return tuple(kept)


def _own_scenario(
    path: Path, contents: Contents, densities: list[tuple[float, Density]]
) -> Scenario:
    if not (contents.mission and contents.worlds and densities):
        raise InputError(
            f"{path} does not describe its scenario; give one with --scenario. {contents.listing()}"
        )
    largest = max((world for _, world in contents.worlds[::-1]), key=lambda world: world.size)
    return assemble(contents.mission, largest, densities[0][1])


def _sites(
    contents: Contents, scenario: Scenario, clock: _RunClock
) -> tuple[tuple[float, Site], ...]:
    """Robots pass over a restarted coordinator's orders, until it has learned the earlier ones."""
    assert contents.mission is not None
    changes: list[tuple[float, World | OrderBook]] = []
    for recorded, world in contents.worlds if len(contents.worlds) > 1 else ():
        whole = assemble(contents.mission, world, scenario.density).world.whole
        changes.append((clock.time_of(recorded) if changes else 0.0, whole))
    obeyed = OrderBook()
    for index, (recorded, book) in enumerate(contents.orders):
        learned = (later.supersedes(obeyed) for _, later in contents.orders[index:])
        if book.supersedes(obeyed) or not any(learned):
            changes.append((clock.time_of(recorded), obeyed := book))
    return site_changes(scenario.world.whole, changes)


def _estimates(contents: Contents, clock: _RunClock) -> tuple[tuple[float, Estimate], ...]:
    explored, measured = contents.explored, contents.measured
    return tuple(
        (clock.time_of_stamp(stamp), decode_estimate(density, explored[stamp], measured.get(stamp)))
        for stamp, density in contents.estimates
        if stamp in explored
    )


def _with_late_joiners(scenario: Scenario, frames: PoseLog, contents: Contents) -> Scenario:
    seen = dict.fromkeys(name for roster in frames.rosters for name in roster)
    known = set(scenario.names)
    late = [contents.robots.get(name, Robot(name=name)) for name in seen if name not in known]
    return (
        replace(scenario, robots=(*scenario.robots, *late), check_team=False) if late else scenario
    )


def _without_controller(contents: Contents, scenario: Scenario, recorded: Array) -> Mask:
    """When a simulated robot was sound, yet lost to the coordinator and sent no commands."""
    poses, heard = contents.heard.tracks(scenario.names)
    latest = np.maximum(np.searchsorted(contents.heard.recorded, recorded, side="right") - 1, 0)
    lost = (~heard & ~np.isnan(poses[..., 0]))[latest]
    for column, name in enumerate(scenario.names):
        commands = np.sort(np.append(contents.arrivals.get(topics.command(name).name, ()), -np.inf))
        silence = recorded - commands[np.searchsorted(commands, recorded, side="right") - 1]
        lost[:, column] &= silence > scenario.control.peer_timeout
    return lost


def _came_to_rest(scenario: Scenario, times: Array, poses: Array) -> bool:
    """Whether the team stands at the end. One that could move, yet never did, has not set out."""
    creep = _AT_REST * np.array([robot.max_speed for robot in scenario.robots])

    def moved(track: Array) -> bool:
        spans = np.fmax.reduce(track[..., :2]) - np.fmin.reduce(track[..., :2])
        return bool((np.linalg.norm(spans, axis=1) > creep).any())

    return not moved(poses[times >= times[-1] - 1.0]) and (moved(poses) or not creep.any())


def _gaps(contents: Contents, tracks: list[Track], clock: _RunClock) -> tuple[Gap, ...]:
    regular = {*POSE_TYPES, topics.FLEET.type, topics.GROUND_TRUTH.type, topics.CLOCK.type}
    streams = {
        t: np.asarray(at) for t, at in contents.arrivals.items() if contents.types[t] in regular
    }
    streams |= {track.source: track.times for track in tracks}
    silent_at_rest = {track.source for track in tracks if track.on_motion}
    gaps = []
    for topic, arrivals in sorted(streams.items()):
        if topic not in silent_at_rest and "amcl" not in topic and len(arrivals) > _GAP_PERIODS:
            times = np.sort(np.append(arrivals, max(clock.recorded[-1], arrivals[-1])))
            steps = np.diff(times)
            for index in np.flatnonzero(steps > _GAP_PERIODS * max(np.median(steps), 0.02)):
                gaps.append(Gap(topic, clock.time_of(times[index]), float(steps[index])))
    return tuple(sorted(gaps, key=lambda gap: gap.time))
