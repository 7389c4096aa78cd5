"""Every source of poses in a bag, each in the world's frame as far as TF leads."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coverage_ros.formats.bags.contents import Contents
from coverage_ros.formats.bags.samples import senders, spikes, valid_samples
from coverage_ros.formats.bags.tracks import Track
from coverage_ros.formats.bags.transforms import BASE, Link, Transforms, carried
from coverage_ros.formats.messages.standard import FRAME
from coverage_ros.formats.reading.documents import fold
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

_LOCALIZER_STEP = 0.1  # metres or radians; AMCL waits for 0.25 m or 0.2 rad by default
_NEAR = 0.05  # of the world's extent; a robot that is no farther outside agrees with the world
_PROBES = 200  # poses that are compared with the world


@dataclass(frozen=True, eq=False, kw_only=True)
class BagSource:
    """The poses of one body, from one topic or one chain in TF.

    Attributes:
        topic: the topic's name.
        child: the body's frame, if the messages give one.
        written_in: the frame that the messages give.
        frame: the frame of `track`, to which TF has led.
        track: the valid poses.
        odometry: the poses as they were written, if that was in an odometry frame.
        invalid: how many poses were left out.
        is_tf: whether it is a chain in TF.
        shares_topic: whether its topic also carries other bodies or frames.
        on_robot: whether `written_in` moves with a robot, as a camera's frame does.
        sender: its number from 1, if several senders use the same topic and frames; else 0.
    """

    topic: str
    child: str
    written_in: str
    frame: str
    track: Track
    odometry: Track | None = None
    invalid: int = 0
    is_tf: bool = False
    shares_topic: bool = False
    on_robot: bool = False
    sender: int = 0

    @property
    def name(self) -> str:
        """How notes call it."""
        return self.track.source

    @cached_property
    def extent(self) -> float:
        """The diagonal of the box around its places, in metres."""
        return float(np.linalg.norm(np.ptp(self.track.poses[:, :2], axis=0)))

    def is_called(self, choice: str) -> bool:
        """Whether `choice` is its name, its topic, its body's frame, or TOPIC:FRAME."""
        names = {self.topic, self.child, f"{self.topic}:{self.child or self.written_in}"}
        names |= {self.name, *(f"{name}#{self.sender}" for name in names)}
        return choice.strip("/") in {name.strip("/") for name in names if name}


def pose_sources(contents: Contents, world: World, bodies: Collection[str]) -> list[BagSource]:
    """The sources that have a valid pose.

    Args:
        contents: the bag's.
        world: decides between `map` and the root of its tree, as the frame to give poses in.
        bodies: names that make a frame in TF a robot, as `base_link` and `base_footprint` do.
    """
    names = {fold(name).strip("/") for name in bodies}
    return [*_topics(contents, world, names), *_bodies(contents.transforms, world, names)]


def share_inside(poses: Array, world: World) -> float:
    """The share of `poses`, shaped (m, 3), that lie in the world or close to it."""
    probes = poses[:: len(poses) // _PROBES + 1, :2]
    return float(world.contains(probes, _NEAR * world.extent).mean())


def _topics(contents: Contents, world: World, names: set[str]) -> Iterator[BagSource]:
    tf, streams = contents.transforms, Counter(topic for topic, _, _ in contents.poses)
    for (topic, frame, child), values in sorted(contents.poses.items()):
        rows, invalid = valid_samples(values)
        if not len(rows):
            continue
        space, shared = tf.tree_of(topic), streams[topic] > 1
        chain = tf.chain(space, frame)
        on_robot = bool(BASE.fullmatch(frame)) or any(_is_body(k.child, names) for k in chain)
        root, poses = _in_world(tf.placings(space, frame, rows, [] if on_robot else chain), world)
        # AMCL and slam_toolbox publish this type, and only after some motion.
        localizer = contents.types[topic].endswith("PoseWithCovarianceStamped")
        name = f"{topic}:{child or frame}" if shared else topic
        on_motion = localizer and ("amcl" in topic or _is_sparse(poses))
        track = Track(name, rows[:, 0], rows[:, 1], poses, "odom" in root, on_motion)
        odometry = track if track.is_odometry else None
        if "odom" in frame and not odometry:
            *_, (_, written) = tf.placings(space, frame, rows, [])
            odometry = replace(track, poses=written, is_odometry=True)
        yield from _cleaned(
            BagSource(
                topic=topic,
                child=child,
                written_in=frame,
                frame=root,
                track=track,
                odometry=odometry,
                invalid=invalid,
                shares_topic=shared,
                on_robot=on_robot,
            )
        )


def _bodies(tf: Transforms, world: World, names: set[str]) -> Iterator[BagSource]:
    """One source for each moving link that carries a robot, at the best of that robot's frames."""
    found: dict[tuple[str, str, str, str], tuple[str, list[Link], int]] = {}
    frames = [(space, frame) for space, frame in tf.frames if _is_body(frame, names)]
    for space, frame in sorted(frames, key=lambda key: key[1].endswith("base_link")):
        prefix = (base[1] or "") if (base := BASE.fullmatch(frame)) else frame
        for chain in tf.chains(space, frame):
            below_map = [*(link.child for link in chain), FRAME].index(FRAME)
            if moving := [i for i, link in enumerate(chain[:below_map]) if not link.is_static]:
                _, index = max((_activity(chain[i].rows), i) for i in moving)
                named = frame if fold(frame) in names else prefix  # a chosen frame stays apart
                found[space, named, chain[index].parent, chain[index].child] = frame, chain, index
    for (space, *_), (frame, chain, index) in found.items():
        # The busiest link sets the times. Its own rows are used, as two may have the same time.
        rows, topic = carried(chain[index].rows, chain[:index]), f"/{space}/tf".replace("//", "/")
        root, poses = _in_world(
            tf.placings(space, chain[index].parent, rows, chain[index + 1 :]), world
        )
        track = Track(f"{topic} ({root} to {frame})", rows[:, 0], rows[:, 1], poses, "odom" in root)
        yield from _cleaned(
            BagSource(
                topic=topic,
                child=frame,
                written_in=root,
                frame=root,
                track=track,
                odometry=track if track.is_odometry else None,
                invalid=sum(link.invalid for link in chain),
                is_tf=True,
                shares_topic=True,
            )
        )


def _is_body(frame: str, names: set[str]) -> bool:
    spellings = {fold(frame), fold(frame.rpartition("/")[2])}
    return bool(BASE.fullmatch(frame)) or not names.isdisjoint(spellings)


def _activity(rows: Array) -> tuple[int, int]:
    return int(np.diff(rows[:, 2:], axis=0).any(axis=1).sum()), len(rows)


def _is_sparse(poses: Array) -> bool:
    steps = np.abs(np.diff(poses, axis=0))
    return len(poses) < 3 or bool(np.quantile(steps.max(axis=1), 0.2) >= _LOCALIZER_STEP)


def _in_world(placings: Iterator[tuple[str, Array]], world: World) -> tuple[str, Array]:
    """The first placing, unless only a later one puts the robot into the world."""
    return min(placings, key=lambda placing: not share_inside(placing[1], world))


def _cleaned(source: BagSource) -> Iterator[BagSource]:
    """A source for each sender, without spikes."""
    times, places = source.track.times, source.track.poses[:, :2]
    parts = senders(times, places)
    for number, part in enumerate(parts, start=len(parts) > 1):
        kept = part[~spikes(times[part], places[part])]
        name = f"{source.name}#{number}" if number else source.name
        yield replace(
            source,
            track=source.track.subset(kept, name),
            odometry=source.odometry and source.odometry.subset(kept, name),
            invalid=source.invalid + len(part) - len(kept),
            sender=int(number),
        )
