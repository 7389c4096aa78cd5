"""Frames from a bag of any other controller, which has only standard pose topics or /tf."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.errors import InputError
from coverage_ros.formats.bags.contents import Contents
from coverage_ros.formats.bags.matching import CHOOSE, match
from coverage_ros.formats.bags.pose_log import PoseFrame, PoseLog
from coverage_ros.formats.bags.ranking import GOAL, choose
from coverage_ros.formats.bags.recorder_clock import mend_clock
from coverage_ros.formats.bags.sources import BagSource, pose_sources, share_inside
from coverage_ros.formats.bags.tracks import SILENT_PERIODS, Track, latest
from coverage_ros.formats.messages.topics import namespace
from coverage_ros.formats.reading.files import listing, suggest
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask

_MOST_FRAMES = 100_000
_ONE_PLACE = 0.05  # metres, within which two real robots cannot stand


class Foreign(NamedTuple):
    """Frames at the scenario's rate, notes on their sources, and the tracks that were used."""

    frames: PoseLog
    notes: list[str]
    tracks: list[Track]


def foreign_frames(contents: Contents, scenario: Scenario, poses: Mapping[str, str]) -> Foreign:
    """The run of the scenario's robots, from the first pose of any to the last.

    Args:
        contents: the bag's.
        scenario: gives the robots, and the world that their poses should lie in.
        poses: for any of the robots, the topic or TF frame that holds its pose.

    Returns:
        No frames, if nothing in the bag looks like a robot.

    Raises:
        InputError: if sources cannot be matched to robots, or `poses` names what is not there.
    """
    notes = mend_clock(contents)
    frames = [choice.rpartition(":")[2].partition("#")[0] for choice in poses.values()]
    frames = [frame for frame in frames if f"/{frame.lstrip('/')}" not in contents.types]
    bodies = [*scenario.names, *map(namespace, scenario.names), *frames]
    sources = pose_sources(contents, scenario.world, bodies)
    chosen = {name: _called(name, poses[name], sources, scenario, contents) for name in poses}
    wanted = {source for own in chosen.values() for source in own}
    goals = [s for s in sources if GOAL.search(s.topic.rpartition("/")[2]) and s not in wanted]
    if len(goals) == len(sources):
        return Foreign(PoseLog(), [], [])
    matching = match([s for s in sources if s not in goals], scenario.names, chosen)

    tracks, witnesses = {}, {}
    for robot in (robot for robot in scenario.robots if robot.name in matching.sources):
        own = matching.sources[robot.name]
        track, used, said = choose(own, chosen.get(robot.name, []), robot, scenario.world)
        # A source that is silent at rest cannot show that the robot works, but its others can.
        heard = [s.track for s in (own if used[0].track.on_motion else used)]
        tracks[robot.name], witnesses[robot.name] = track, heard
        notes += said
        if all(one.on_motion for one in heard):
            notes.append(f"{track.source} is silent at rest, so no failure can be told from it")
    notes += [*matching.notes, *_unused(contents, sources, goals), *_warnings(tracks, scenario)]
    every = [track for heard in witnesses.values() for track in heard]
    return Foreign(_frames(tracks, witnesses, contents, scenario), notes, every)


def other_choices(contents: Contents) -> str:
    """A sentence on what the user could choose, for a bag in which no robot was found."""
    topics = sorted({topic for topic, _, _ in contents.poses})
    found = [*topics, *contents.transforms.moving_frames()]
    return f"{CHOOSE}, such as {listing(found, 12)}. " if found else ""


def _called(
    robot: str, choice: str, sources: list[BagSource], scenario: Scenario, contents: Contents
) -> list[BagSource]:
    """The sources of the one body that the user means by `choice`."""
    if robot not in scenario.names:
        hint = suggest(robot, scenario.names, "the robots")
        raise InputError(f"--pose: no robot is called '{robot}'; {hint}")
    found = [source for source in sources if source.is_called(choice)]
    found = [source for source in found if source.is_tf and source.child == choice] or found
    if not found:
        names = [f"{s.topic}:{s.child}" if s.is_tf else s.name for s in sources]
        names += contents.transforms.moving_frames()
        hint = suggest(choice, dict.fromkeys(names), "the sources") if names else "it has none"
        raise InputError(f"--pose {robot}={choice}: the bag has no valid poses there; {hint}")
    if len(bodies := sorted({f"{source.topic}:{source.child}" for source in found})) > 1:
        raise InputError(f"--pose {robot}={choice} could be {listing(bodies)}; give one of those")
    return found


def _unused(contents: Contents, sources: list[BagSource], goals: list[BagSource]) -> list[str]:
    """Notes on what belongs to no robot, and on topics that several use at once."""
    notes = []
    if goals:
        notes.append(f"passed over as goals: {listing((goal.name for goal in goals), 8)}")
    if empty := {topic for topic, _, _ in contents.poses} - {source.topic for source in sources}:
        notes.append(f"there is no valid pose on {listing(sorted(empty), 8)}")
    clashes = {s.name.rpartition("#")[0]: s.sender for s in sources if s.sender and s not in goals}
    return notes + [
        f"{name} jumps between {count} places, so as many robots may publish it; their tracks were "
        f"told apart as #1 to #{count}. Give each robot a namespace and frames of its own"
        for name, count in clashes.items()
    ]


def _warnings(tracks: dict[str, Track], scenario: Scenario) -> Iterator[str]:
    """Signs that poses are in another frame than the world's."""
    for name, track in tracks.items():
        if (share := share_inside(track.poses, scenario.world)) < 0.5:
            x, y = track.poses[0, :2]
            yield (
                f"{name} is {'mostly outside' if share else 'never in'} the world, so the bag's "
                f"frame may not be the scenario's; it begins at ({x:.2f}, {y:.2f})"
            )
    names, starts = list(tracks), KDTree([track.poses[0, :2] for track in tracks.values()])
    if together := sorted({index for pair in starts.query_pairs(_ONE_PLACE) for index in pair}):
        yield (
            f"{listing((names[index] for index in together), 8)} begin at the same place, so they "
            "may be one robot, or each have a frame of its own; record the TF that places those "
            "frames, or for odometry give each robot its `start` and `yaw`"
        )


def _frames(
    tracks: dict[str, Track],
    witnesses: dict[str, list[Track]],
    contents: Contents,
    scenario: Scenario,
) -> PoseLog:
    """Sample each robot's track, for as long as any of their `witnesses` is heard."""
    heard = np.concatenate([track.times for own in witnesses.values() for track in own])
    count = min(int(np.ptp(heard) * scenario.control.rate) + 1, _MOST_FRAMES)
    times = np.linspace(heard.min(), heard.max(), count + 1)
    recording = np.unique(np.concatenate([heard, *contents.arrivals.values()]))
    poses, alive = np.full((len(times), len(tracks), 3), np.nan), []
    for column, (name, track) in enumerate(tracks.items()):
        seen, working = _presence(witnesses[name], times, recording, scenario.control.peer_timeout)
        poses[seen, column] = track.at(times[seen])
        alive.append(working)
    names, rows = tuple(tracks), zip(times.tolist(), poses, np.transpose(alive), strict=True)
    return PoseLog(PoseFrame(time, time, names, pose, up) for time, pose, up in rows)


def _presence(
    tracks: list[Track], times: Array, recording: Array, timeout: float
) -> tuple[Mask, Mask]:
    """At which `times` a robot has appeared, and at which it works.

    It has failed once all its tracks have been silent for `timeout`, or for five of their usual
    periods if that is longer. A stall of the whole `recording` is not its silence.
    """
    heard = np.unique(np.concatenate([track.times for track in tracks]))
    regular = [t.times for t in tracks if not t.on_motion and len(t.times) > 1]
    period = min((float(np.median(np.diff(one))) for one in regular), default=np.inf)
    longest = max(timeout, SILENT_PERIODS * period)
    # Recorders subscribe to topics one by one, so a robot that is heard soon was there all along.
    seen = (times >= heard[0]) | (heard[0] - times[0] <= (longest if regular else timeout))
    allowed = np.full(len(heard), longest)
    for index in np.flatnonzero(np.diff(heard) > longest):
        first, last = np.searchsorted(recording, heard[index : index + 2])
        allowed[index] += np.diff(recording[first : last + 1]).max()
    previous = latest(heard, times)
    return seen, seen & (times - heard[previous] <= allowed[previous])
