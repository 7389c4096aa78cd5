"""The best of one robot's sources of poses, and why each other is worse."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coverage_ros.formats.bags.sources import BagSource, share_inside
from coverage_ros.formats.bags.tracks import Track, compose, fuse, side_by_side
from coverage_ros.formats.messages.standard import FRAME
from coverage_ros.model.robot import Robot
from coverage_ros.model.worlds import World

GOAL = re.compile("goal|initialpose|target|setpoint|waypoint")
"""A topic that ends in such a name is never taken, unless the user chooses it."""

_COMMAND = re.compile(f"{GOAL.pattern}|desired|command|cmd|carrot|lookahead")
_TRUTH = re.compile(r"truth|(?<![a-z])gt(?![a-z])|mocap|vicon|optitrack|qualisys|vrpn")
_WORLD_FRAMES = (FRAME, "world")
_AT_ORIGIN = 0.05  # metres
_STILL, _DRIVEN = 0.01, 0.25  # metres across a track that is only noise, and one that is a drive
_MOST_OF_THE_RUN = 0.8
_DENSER = 2  # odometry with so many times as many poses fills in between a source's


class RobotTrack(NamedTuple):
    """A robot's track in the world's frame, the sources that gave it, and notes on the choice."""

    track: Track
    used: list[BagSource]
    notes: list[str]


def choose(
    sources: list[BagSource], chosen: list[BagSource], robot: Robot, world: World
) -> RobotTrack:
    """The track from a robot's best source, filled in with odometry where that helps.

    Args:
        sources: all of the robot's.
        chosen: those that the user has named, which come first.
        robot: gives its `start` to odometry that begins at zero.
        world: a source that lies in it is better than one that does not.
    """
    flaws = {source: _flaws(source, sources, chosen, robot, world) for source in sources}
    best, *others = sorted(sources, key=lambda s: (*flaws[s].values(), -len(s.track.times)))
    track, used = _placed(best, robot), [best]
    fillers = [
        source
        for source in others
        if source.sender in (0, best.sender) and not flaws[source]["never moves"]
    ]
    filler = next((source for source in fillers if source.odometry), None)
    if filler and filler.odometry and _needs(best, filler.odometry, bool(chosen)):
        track, used = fuse(track, filler.odometry), [best, filler]
    notes = [f"{robot.name} is {track.source}"]
    if passed := [source for source in others if source not in used]:
        reasons = (
            f"{source.name} ({_why(flaws[source], flaws[best])}{_apart(source, best)})"
            for source in passed
        )
        notes.append(
            f"{robot.name}: passed over {', '.join(reasons)}; `--pose {robot.name}=TOPIC` chooses"
        )
    notes += [f"invalid poses on {s.name} were left out: {s.invalid}" for s in used if s.invalid]
    return RobotTrack(track, used, notes)


def _flaws(
    source: BagSource,
    rivals: list[BagSource],
    chosen: list[BagSource],
    robot: Robot,
    world: World,
) -> dict[str, bool]:
    """What speaks against a source, gravest first."""
    track, name = source.track, source.topic.lower().replace(robot.name.lower(), "")
    regular = not track.on_motion
    stands = regular and len(track.times) > 2 and source.extent < _STILL
    longest = max(rival.track.heard_for for rival in rivals)
    return {
        "was not chosen": bool(chosen) and source not in chosen,
        "is named like a command": bool(_COMMAND.search(name)),
        "is relative to the robot": source.on_robot,
        "never moves": stands and any(rival.extent > _DRIVEN for rival in rivals),
        "is in an odometry frame": track.is_odometry,
        "lies outside the world": share_inside(_placed(source, robot).poses, world) < 0.5,
        "is silent for much of the run": regular and track.heard_for < _MOST_OF_THE_RUN * longest,
        "is silent at rest": track.on_motion,
        "is in a frame that TF does not place": source.frame not in _WORLD_FRAMES,
        "is not named as the ground truth": not _TRUTH.search(f"{name} {source.child.lower()}"),
        "is odometry that TF corrects": source.odometry is not None and not track.is_odometry,
        "is TF, and a topic is as good": source.is_tf,
    }


def _why(own: dict[str, bool], best: dict[str, bool]) -> str:
    return next((flaw for flaw in own if own[flaw] and not best[flaw]), "has no more poses")


def _apart(source: BagSource, best: BagSource) -> str:
    """Words for how far a source is from the best one, if they are in the same frame."""
    gaps = np.linalg.norm(np.subtract(*side_by_side(source.track, best.track)), axis=1)
    return (
        f", and differs by {np.median(gaps):.2f} m"
        if source.frame == best.frame and len(gaps)
        else ""
    )


def _needs(best: BagSource, odometry: Track, was_chosen: bool) -> bool:
    """Whether a source in a fixed frame leaves out much that `odometry` has."""
    track = best.track
    sparse = len(odometry.times) > _DENSER * len(track.times)
    partial = track.heard_for < _MOST_OF_THE_RUN * odometry.heard_for
    return not track.is_odometry and (track.on_motion or (not was_chosen and (sparse or partial)))


def _placed(source: BagSource, robot: Robot) -> Track:
    """A source's track in the world's frame, with a name that says how it got there."""
    track, poses, how = source.track, source.track.poses, ""
    if source.frame != source.written_in:
        how = f", moved from {source.written_in} to {source.frame} by TF"
    if track.is_odometry and robot.start is not None and np.hypot(*poses[0, :2]) <= _AT_ORIGIN:
        how += ", with its origin at the robot's `start` and `yaw`"
        poses = compose(np.array([*robot.start, robot.yaw]), poses)
    elif track.is_odometry:
        how += ", whose odometry frame was taken for the world's"
    elif source.frame not in (*_WORLD_FRAMES, ""):
        how += f", whose frame {source.frame} was taken for the world's"
    return replace(track, source=track.source + how, poses=poses)
