"""Which of a bag's sources of poses belong to which of the scenario's robots."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from coverage_ros.control.state.peer_table import natural_order
from coverage_ros.errors import InputError
from coverage_ros.formats.bags.sources import BagSource
from coverage_ros.formats.bags.tracks import side_by_side
from coverage_ros.formats.bags.transforms import BASE
from coverage_ros.formats.messages.topics import namespace
from coverage_ros.formats.reading.files import listing

CHOOSE = "`--pose NAME=TOPIC` chooses a topic or a TF frame for a robot"

_PARTS_OF_A_ROBOT = re.compile(
    r"odom(etry)?|poses?|position|transform|stamped|with|covariance|tf|map|world|base|link|footprint"
    r"|amcl|[eu]kf|filter(ed)?|fused|raw|global|local(i[sz]ation)?|estimated?|state|slam|toolbox"
    r"|ground|(ground)?truth|gt|mocap|vicon|optitrack|qualisys|vrpn|client|node|gazebo|sim|model"
    r"|mobile|platform|wheels?|mavros|visual|camera|imu|gps|lidar|laser"
)
"""Words for what a source is or where it comes from, which do not say whose it is."""
_SAME_BODY = 1.0  # metres by which two sources of one robot may differ in one frame
_SAME_MOTION = 0.3  # the share by which the distances that they give may differ
_STRETCHES = 10  # over which those distances are compared

Owner = frozenset[str]
"""The words in a source's names that say whose it is. One robot alone often has none."""
_NOBODY = Owner()


@dataclass
class Matching:
    """The sources of each robot that has any, by its name, and notes on the rest."""

    sources: dict[str, list[BagSource]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def match(
    sources: list[BagSource], robots: Sequence[str], chosen: Mapping[str, list[BagSource]]
) -> Matching:
    """Give each robot the sources that hold its name, or failing all names, the next body's.

    Args:
        sources: all that may be a robot's.
        robots: the names, in the scenario's order.
        chosen: for some robots, the sources that the user has named. Each also gets the other
            sources of the same body.

    Raises:
        InputError: if no name fits, and the bag has more or fewer bodies than there are robots.
    """
    names = {source: _robot_named(source, robots) for source in sources}
    owners = _owners(sources, flat=len(robots) > 1 or any(names.values()))
    groups: dict[str | Owner, list[BagSource]] = defaultdict(list)
    for source in sources:
        groups[names[source] or owners[source]].append(source)

    result = Matching({robot: list(own) for robot, own in chosen.items()})
    for key, group in list(groups.items()):
        if takers := [robot for robot, own in chosen.items() if not set(own).isdisjoint(group)]:
            del groups[key]
            if len(takers) == 1:
                result.sources[takers[0]] += [s for s in group if s not in chosen[takers[0]]]
    open_robots = [robot for robot in robots if robot not in chosen]
    if named := [robot for robot in open_robots if robot in groups]:
        result.sources |= {robot: groups.pop(robot) for robot in named}
        if len(named) == len(open_robots) and _join(groups.get(_NOBODY, []), result):
            del groups[_NOBODY]
    elif open_robots and (groups or not chosen):
        _match_in_order(groups, open_robots, result)
    for key, group in groups.items():
        theirs = listing((source.name for source in group), 4)
        if key in chosen:
            result.notes.append(f"{key}: passed over {theirs}, since another source was chosen")
        else:
            result.notes.append(f"the scenario has no robot for {theirs}; {CHOOSE}")
    return result


def _match_in_order(
    groups: dict[str | Owner, list[BagSource]], robots: list[str], result: Matching
) -> None:
    """Move a group to each robot, and with them the other groups that are the same bodies."""
    if len(groups) < len(robots):  # senders on one topic are then taken for robots
        for key, group in list(groups.items()):
            for source in (source for source in list(group) if source.sender > 1):
                group.remove(source)
                groups.setdefault(f"{_label(key)}#{source.sender}", []).append(source)
    keys = sorted(groups, key=lambda key: natural_order(_label(key)))
    with_topics = [key for key in keys if not all(source.is_tf for source in groups[key])]
    rosters, spaces = [keys, with_topics], set()
    if len(robots) == 1:  # all that is in one namespace may be the only robot's
        spaces = {s.topic.rpartition("/")[0] for key in keys for s in groups[key] if not s.is_tf}
        rosters.append([key for key in keys if key == _NOBODY])
    else:
        rosters += [[key for key in some if key != _NOBODY] for some in rosters]
    roster = next((one for one in rosters if len(one) == len(robots)), None)
    refusal = _unmatched([groups[key] for key in keys], robots)
    if roster is None and len(spaces) != 1:
        raise refusal
    result.sources |= {
        robot: groups.pop(k) for robot, k in zip(robots, roster or keys, strict=False)
    }
    for key in list(groups):
        if _join(groups[key], result):
            del groups[key]
        elif len(spaces) > 1 and key in with_topics:
            raise refusal
    if len(robots) > 1:
        result.notes.append(
            f"no source has a robot's name, so they were matched in order; {CHOOSE}"
        )


def _unmatched(bodies: list[list[BagSource]], robots: list[str]) -> InputError:
    each = "; ".join(listing((source.name for source in body), 4) for body in bodies[:12])
    count = "one robot" if len(bodies) == 1 else f"{len(bodies)} robots"
    return InputError(
        f"the bag seems to have {count} ({each}), but the scenario has {listing(robots, 8)}; give "
        f"the scenario the bag's robots, named after their namespaces. Or {CHOOSE}"
    )


def _label(key: str | Owner) -> str:
    return key if isinstance(key, str) else "/".join(sorted(key))


def _join(group: list[BagSource], result: Matching) -> bool:
    """Add a group to the only robot that it moves with, if there is one."""
    fitting = [own for own in result.sources.values() if group and _same_body(group, own)]
    if len(fitting) == 1:
        fitting[0] += group
    return len(fitting) == 1


def _same_body(these: list[BagSource], those: list[BagSource]) -> bool:
    """Whether some two sources move alike. One that gives only zeros says nothing against it."""
    telling = ([s for s in group if s.track.poses.any()] for group in (these, those))
    pairs = list(product(*telling))
    return not pairs or any(_move_alike(*pair) for pair in pairs)


def _move_alike(one: BagSource, other: BagSource) -> bool:
    here, there = (
        way[:: len(way) // _STRETCHES + 1] for way in side_by_side(one.track, other.track)
    )
    if not len(here):
        return one.track.on_motion or other.track.on_motion
    if one.frame == other.frame and not one.track.is_odometry:
        return bool(np.median(np.linalg.norm(here - there, axis=1)) <= _SAME_BODY)
    first, second = (np.linalg.norm(np.diff(way, axis=0), axis=1) for way in (here, there))
    driven = max(first.sum(), second.sum(), _SAME_BODY)
    return bool(np.abs(first - second).sum() <= _SAME_MOTION * driven)


def _robot_named(source: BagSource, robots: Sequence[str]) -> str | None:
    """The robot whose name is a part of the source's path, or else is among its words."""
    paths = [source.topic, source.child]
    if not source.is_tf and (source.shares_topic or not _telling(source.topic.split("/")[:-1])):
        paths.append(source.written_in)
    for spell in (str, str.lower):
        spelled = {spell(form): robot for robot in robots for form in (robot, namespace(robot))}
        for part in (part for path in paths for part in reversed(path.split("/"))):
            if spell(part) in spelled:
                return spelled[spell(part)]
    for path, robot in product(paths, sorted(_telling(robots), key=len, reverse=True)):
        words, wanted = (f" {' '.join(_words(name))} " for name in (path, robot))
        if wanted in words and not words.partition(wanted)[2][:1].isdigit():
            return robot
    return None


def _owners(sources: list[BagSource], flat: bool) -> dict[BagSource, Owner]:
    """Each source's owner. If `flat`, names like /odom_a and /odom_b also tell robots apart."""
    owners = {source: _owner(source) for source in sources}
    leaves = {
        source: _words(source.topic.rpartition("/")[2])
        for source in sources
        if flat and not owners[source]
    }
    alike: dict[tuple[str, ...], set[Owner]] = defaultdict(set)
    for words in leaves.values():
        if own := Owner(_telling(words)):
            alike[tuple(word for word in words if word not in own)].add(own)
    siblings = {own for found in alike.values() if len(found) > 1 for own in found}
    for source, words in leaves.items():
        if (own := Owner(_telling(words))) in siblings:
            owners[source] = Owner(["_".join(_telling(words))])
    # /a/t265/odom and /lab/a/pose are of the same robot as /a/odom.
    known = sorted(set(filter(None, owners.values())), key=lambda own: (len(own), _label(own)))
    return {s: next((one for one in known if one <= own), own) for s, own in owners.items()}


def _owner(source: BagSource) -> Owner:
    parts = _telling(source.topic.split("/")[:-1])
    if base := BASE.fullmatch(source.child):
        frame = (base[1] or "") if source.shares_topic or not parts else ""
    else:
        frame = (source.child or source.written_in) if source.shares_topic else ""
    return Owner([*parts, *_telling(frame.split("/"))])


def _telling(names: Iterable[str]) -> list[str]:
    """Those of `names` that may be a robot's."""
    return [
        name
        for name in names
        if not name.endswith("controller")
        and not all(map(_PARTS_OF_A_ROBOT.fullmatch, _words(name)))
    ]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())
