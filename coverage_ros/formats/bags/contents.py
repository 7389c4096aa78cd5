"""One pass over a bag, which keeps only what analysis needs."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from coverage_ros.control.behaviors.orders.messages import ORDERS, OrderBook
from coverage_ros.control.docking.messages import CHARGES, ChargeReport
from coverage_ros.control.messages import Event, Metrics, Status
from coverage_ros.control.routes import ROUTES, Routes
from coverage_ros.errors import InputError
from coverage_ros.formats.bags.cdr import deserialize
from coverage_ros.formats.bags.pose_log import PoseFrame, PoseLog
from coverage_ros.formats.bags.samples import sample_of
from coverage_ros.formats.bags.storage import Record
from coverage_ros.formats.bags.transforms import TF_TYPE, Transforms
from coverage_ros.formats.messages import scenario, standard, team, topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.diagnostics import decode_statuses
from coverage_ros.formats.messages.obstacles import decode_obstacles
from coverage_ros.model.densities import Density
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Mission
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import World
from coverage_ros.simulation.record import keep_estimate
from coverage_ros.simulation.statuses import StatusHistory

_MOST_WORLDS = 20  # each is prepared for scoring, which takes seconds on a large map

POSE_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",
)


@dataclass
class Contents:
    """What a bag holds. Times are the recorder's, except in events and stamps.

    Attributes:
        all_poses: whether to keep standard poses and TF, even if our own nodes give the poses.
        arrivals: when each topic's messages were recorded.
        worlds: each new one. Of a map that keeps changing, as under SLAM, only some are kept.
        heard: the coordinator's view of the team, tick by tick.
        truth: the simulator's view.
        estimates: the coordinator's estimates of the density, by their stamps.
        explored: the message that goes with each of those, by the same stamp.
        measured: likewise.
        robots: each robot as it described itself.
        poses: the flat samples of the standard pose topics, by topic, frame and child frame.
        malformed: how many messages of each topic could not be read.
    """

    all_poses: bool = False
    types: dict[str, str] = field(default_factory=dict)
    arrivals: dict[str, "array[float]"] = field(default_factory=lambda: defaultdict(_floats))
    mission: Mission | None = None
    worlds: list[tuple[float, World]] = field(default_factory=list)
    orders: list[tuple[float, OrderBook]] = field(default_factory=list)
    densities: list[tuple[float, Density]] = field(default_factory=list)
    events: list[tuple[float, Event]] = field(default_factory=list)
    obstacles: list[tuple[float, frozenset[complex]]] = field(default_factory=list)
    routes: list[tuple[float, Routes]] = field(default_factory=list)
    charges: list[tuple[float, ChargeReport]] = field(default_factory=list)
    true_densities: list[tuple[float, Density]] = field(default_factory=list)
    estimates: list[tuple[float, Density]] = field(default_factory=list)
    explored: dict[float, Any] = field(default_factory=dict)
    measured: dict[float, Any] = field(default_factory=dict)
    metrics: list[tuple[float, Metrics]] = field(default_factory=list)
    heard: PoseLog = field(default_factory=PoseLog)
    truth: PoseLog = field(default_factory=PoseLog)
    robots: dict[str, Robot] = field(default_factory=dict)
    settled: bool | None = None
    statuses: StatusHistory = field(default_factory=StatusHistory)
    collisions: int | None = None
    poses: dict[tuple[str, str, str], "array[float]"] = field(default_factory=dict)
    transforms: Transforms = field(default_factory=Transforms)
    malformed: Counter[str] = field(default_factory=Counter)
    complaint: str = ""
    _last_world: bytes = b""

    def add(self, record: Record) -> None:
        """Take in one message."""
        self.types[record.topic] = record.type
        self.arrivals[record.topic].append(record.seconds)
        if take := self._taker(record):
            try:
                take(self, record, deserialize(record.type, record.data))
            except InputError as error:
                self.malformed[record.topic] += 1
                self.complaint = self.complaint or f"{record.topic}: {error}"

    def listing(self) -> str:
        """The topics, their types and their counts, for an error message."""
        lines = [
            f"\n  {topic} ({self.types[topic]}): {len(times)} messages"
            for topic, times in sorted(self.arrivals.items())
        ]
        more = f"\n  and {len(lines) - 30} more topics" if len(lines) > 30 else ""
        complaint = f"\nUnreadable: {self.complaint}" if self.complaint else ""
        return (
            f"It holds:{''.join(lines[:30])}{more}{complaint}" if lines else "It holds no message."
        )

    def _taker(self, record: Record) -> Callable[["Contents", Record, Any], None] | None:
        if record.type in (*POSE_TYPES, TF_TYPE):
            take = Contents._take_transforms if record.type == TF_TYPE else Contents._take_pose
            return None if (self.truth or self.heard) and not self.all_poses else take
        return _TAKERS.get((record.topic, record.type))

    def _take_mission(self, record: Record, message: Any) -> None:
        self.mission = scenario.decode_mission(message, stand_ins=True)

    def _take_world(self, record: Record, message: Any) -> None:
        if (data := bytes(record.data)) != self._last_world:  # a restart repeats it
            keep_estimate(self.worlds, record.seconds, scenario.decode_world(message), _MOST_WORLDS)
            self._last_world = data

    def _take_orders(self, record: Record, message: Any) -> None:
        self.orders.append((record.seconds, codec_of(ORDERS).decode(message).message))

    def _take_density(self, record: Record, message: Any) -> None:
        self.densities.append((record.seconds, scenario.decode_density(message, stand_ins=True)))

    def _take_event(self, record: Record, message: Any) -> None:
        self.events.append((record.seconds, team.decode_event(message)))

    def _take_obstacles(self, record: Record, message: Any) -> None:
        cells = decode_obstacles(message)
        if cells or self.obstacles:  # a coordinator begins by saying that it knows of none
            self.obstacles.append((record.seconds, cells))

    def _take_routes(self, record: Record, message: Any) -> None:
        self.routes.append((record.seconds, codec_of(ROUTES).decode(message).message))

    def _take_charge(self, record: Record, message: Any) -> None:
        self.charges.append((record.seconds, codec_of(CHARGES).decode(message).message))

    def _take_true_density(self, record: Record, message: Any) -> None:
        density = scenario.decode_density(message, stand_ins=True)
        self.true_densities.append((record.seconds, density))

    def _take_estimate(self, record: Record, message: Any) -> None:
        stamp = standard.decode_time(message.header.stamp)
        keep_estimate(self.estimates, stamp, scenario.decode_density(message))

    def _take_explored(self, record: Record, message: Any) -> None:
        self.explored[standard.decode_time(message.header.stamp)] = message

    def _take_measured(self, record: Record, message: Any) -> None:
        self.measured[standard.decode_time(message.header.stamp)] = message

    def _take_metrics(self, record: Record, message: Any) -> None:
        self.metrics.append((record.seconds, team.decode_metrics(message)))

    def _take_diagnostics(self, record: Record, message: Any) -> None:
        for said in decode_statuses(message, record.seconds):
            self.statuses.note(said)

    def _take_truth(self, record: Record, message: Any) -> None:
        truth = team.decode_truth(message)
        self.collisions = truth.collisions
        _append(self.truth, record, message, truth.names, truth.poses, truth.alive)

    def _take_fleet(self, record: Record, message: Any) -> None:
        fleet = team.decode_fleet(message, stand_ins=True)
        self.settled = bool(
            fleet.alive.any() and (fleet.statuses[fleet.alive] == Status.SETTLED).all()
        )
        _append(self.heard, record, message, fleet.names, fleet.poses, fleet.alive)
        for index, name in enumerate(fleet.names):
            if name not in self.robots:
                self.robots[name] = Robot(
                    name=name,
                    sensor=fleet.sensors[index],
                    reliability=float(fleet.reliabilities[index]),
                    radius=float(fleet.radii[index]),
                    max_speed=float(fleet.max_speeds[index]),
                )

    def _take_pose(self, record: Record, message: Any) -> None:
        frame, child = message.header.frame_id, getattr(message, "child_frame_id", "")
        key = record.topic, frame.lstrip("/"), child.lstrip("/")
        self.poses.setdefault(key, _floats()).extend(sample_of(record.seconds, message))

    def _take_transforms(self, record: Record, message: Any) -> None:
        self.transforms.add(record.topic, record.seconds, message)


_TAKERS = {
    topics.MISSION[:2]: Contents._take_mission,
    topics.WORLD[:2]: Contents._take_world,
    topics.ORDERS[:2]: Contents._take_orders,
    topics.DENSITY[:2]: Contents._take_density,
    topics.EVENTS[:2]: Contents._take_event,
    topics.OBSTACLES[:2]: Contents._take_obstacles,
    topics.TRUE_DENSITY[:2]: Contents._take_true_density,
    topics.ESTIMATE[:2]: Contents._take_estimate,
    topics.EXPLORED[:2]: Contents._take_explored,
    topics.MEASURED[:2]: Contents._take_measured,
    topics.DIAGNOSTICS[:2]: Contents._take_diagnostics,
    topics.METRICS[:2]: Contents._take_metrics,
    topics.GROUND_TRUTH[:2]: Contents._take_truth,
    topics.FLEET[:2]: Contents._take_fleet,
    codec_of(ROUTES).topic[:2]: Contents._take_routes,
    codec_of(CHARGES).topic[:2]: Contents._take_charge,
}


def _floats() -> "array[float]":
    return array("d")


def _append(
    frames: PoseLog,
    record: Record,
    message: Any,
    names: tuple[str, ...],
    poses: Array,
    alive: Mask,
) -> None:
    if names:
        stamp = standard.decode_time(message.header.stamp)
        frames.append(PoseFrame(stamp, record.seconds, names, poses, alive))
