"""The parameters of each node, with their meanings and limits. This needs no ROS."""

import re
from collections.abc import Container, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any, TypeVar

from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.reading.documents import parse_value
from coverage_ros.model.fields import Described, from_plain, setting, to_plain
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Mission, Scenario
from coverage_ros.model.settings.control import ControlSettings

P = TypeVar("P", bound=Described)

GOAL_STEP = 0.1
"""Metres that a goal must move to be worth a new plan by Nav2."""

_EVERYWHERE = {"area": [[-1e4, -1e4], [1e4, -1e4], [1e4, 1e4], [-1e4, 1e4]]}


def _override(kind: type[Described], name: str) -> Any:
    """A parameter that replaces the scenario's field `name`, if it is set."""
    [described] = (field.metadata for field in fields(kind) if field.name == name)
    meaning = described["description"].partition(";")[0].rstrip(".")
    return setting(f"{meaning}; the scenario's if unset.", None, **described["limits"])


def build_parameters(kind: type[P], given: Mapping[str, Any]) -> P:
    """A `kind` from those of the `given` values that it knows.

    `ros2 param dump` writes an unset parameter as `null`, which ROS reads back as text.

    Raises:
        InputError: naming a parameter that is wrong.
    """
    values = {
        field.name: None if field.default is None and value == "null" else value
        for field in fields(kind)
        if (value := given.get(field.name)) is not None
    }
    required = {f.name: values[f.name] for f in fields(kind) if f.default is MISSING}
    try:
        return from_plain(kind, values)
    except InputError:
        for name, value in values.items():  # one by one, so that the error can name its parameter
            try:
                from_plain(kind, {**required, name: value})
            except InputError as error:
                raise InputError(f"parameter `{name}`: {error}") from error
        raise


def _shared(name: str) -> Any:
    """A parameter that means what the controller's of that `name` does."""
    [field] = (field for field in fields(ControllerParameters) if field.name == name)
    return setting(field.metadata["description"], field.default, **field.metadata["limits"])


def parse_mapping(name: str, text: str) -> dict[str, Any]:
    """The keys in a parameter that holds YAML text."""
    value = parse_value(text) if text.strip() else {}
    if not isinstance(value, dict):
        raise InputError(f"`{name}` must be written as {{key: value, ...}}, not {text!r}")
    return value


def robot_in(mission: Mission, name: str, changes: dict[str, Any]) -> Robot:
    """The mission's robot `name` with `changes`. A newcomer is like the mission's last robot."""
    if name in mission.names:
        plain = to_plain(mission.robots[mission.names.index(name)])
    else:
        last = to_plain(mission.robots[-1]) if mission.robots else {}
        plain = {**last, "start": None, "goal": None, "goal_yaw": None}
    return from_plain(Robot, {**plain, **changes, "name": name})


@dataclass(frozen=True, kw_only=True)
class ScenarioParameters(Described):
    """The parameters of a node that reads the scenario's files."""

    scenario: str = setting("A scenario file, or the name of a bundled example.")
    changes: str = setting("Changes to the scenario, as in `{seed: 3, control.rate: 5}`.", "")
    positions: str = setting(
        "A result.json, CSV or GeoJSON with each robot's `goal`. It sets the `planned` law.", ""
    )

    def load(self, **more_changes: Any) -> Scenario:
        """Read the scenario, and check that robots can drive in it."""
        # Imported late, since controllers read no files and should start quickly.
        from coverage_ros.control.compatibility import check_drivable
        from coverage_ros.formats.places.goals import with_goals
        from coverage_ros.formats.scenario import load_scenario

        changes = {**parse_mapping("changes", self.changes), **more_changes}
        scenario = load_scenario(self.scenario, changes)
        if self.positions:
            scenario = with_goals(scenario, self.positions)
        check_drivable(scenario)
        return scenario


@dataclass(frozen=True, kw_only=True)
class CoordinatorParameters(ScenarioParameters):
    """The parameters of `coordinator`."""

    start_held: bool = setting("Whether the team waits for `/coverage/start`.", True)
    auto_start: bool = setting(
        "Whether a team that is held from the first starts once every robot has been heard.", False
    )
    map_topic: str = setting("Take the world from this `OccupancyGrid` topic, such as `/map`.", "")
    map_yaw: str | None = setting(
        "What `map.yaw` says of a file, for a map from `map_topic` whose origin is turned.",
        None,
        enum=("obey", "ignore"),
    )
    real_robots: bool = setting(
        "False in a simulation, whose robots have the scenario's bodies and the scenario's frame.",
        True,
    )
    states_topic: str = setting("Where the robots' states are heard.", topics.STATES.name)
    simulated_radio: bool = setting(
        "Whether robots are heard through the simulator's radio.", False
    )
    click_sigma: float | None = setting(
        "The σ in metres of the peak that a clicked point adds to the density; a tenth of the "
        "world's longer side if unset.",
        None,
        exclusiveMinimum=0,
    )
    click_weight: float = setting(
        "That peak's height, as a multiple of the density's highest value.", 5.0, exclusiveMinimum=0
    )

    def load(self, **more_changes: Any) -> Scenario:
        try:
            return super().load(**more_changes)
        except InputError:
            if not self.map_topic:
                raise
            return super().load(world=_EVERYWHERE)  # a scenario for a live map needs no `world`


@dataclass(frozen=True, kw_only=True)
class SimulatorParameters(ScenarioParameters):
    """The parameters of `simulator`."""

    speed: float = setting(
        "Simulated seconds for each real one; 0 is as fast as the nodes go.", 1.0, minimum=0
    )
    duration: float | None = setting(
        "Seconds to simulate; 0 is for ever, and unset is the scenario's.", None, minimum=0
    )
    wait_for_recorder: bool = setting("Start only once poses and markers can be recorded.", False)
    startup_timeout: float = setting(
        "Seconds to wait for the next missing node before starting without it.", 60.0, minimum=0
    )


@dataclass(frozen=True, kw_only=True)
class ControllerParameters(Described):
    """The parameters of `controller`. In a topic or frame, `{name}` stands for its namespace."""

    name: str = setting("The robot's name; the last part of the node's namespace if empty.", "")
    pose_source: str = setting(
        "Where the pose comes from.", "odometry", enum=("odometry", "pose", "amcl", "tf")
    )
    odom_topic: str = setting("The `Odometry`, for `odometry` and `amcl`.", "odom")
    origin: tuple[float, float, float] | None = setting(
        "For `odometry` and `pose`: the x, y and yaw of their frame in the map. Needed unless "
        "they come in `map_frame`.",
        None,
    )
    pose_topic: str = setting("The `PoseStamped`, for `pose`.", "pose")
    amcl_topic: str = setting("The `PoseWithCovarianceStamped`, for `amcl`.", "amcl_pose")
    localizer_map_topic: str = setting(
        "For `amcl` and `tf`: the `OccupancyGrid` that scans are fitted to, if the world is an "
        "area or a network; none if empty.",
        "/map",
    )
    tf_topic: str = setting("For `tf`: `/tf`, or `tf` if each robot has a tree of its own.", "/tf")
    map_frame: str = setting("The frame of the world.", "map")
    base_frame: str = setting("The robot's frame.", "base_link")
    scan_topic: str = setting("The `LaserScan` to keep clear of obstacles by; none if empty.", "")
    require_scan: bool = setting("Whether the robot stands until its first scan has come.", False)
    laser_pose: tuple[float, float, float] | None = setting(
        "The x, y and yaw of the laser on the robot; from TF if unset.", None
    )
    laser_inverted: bool = setting("With `laser_pose`: whether the laser is upside down.", False)
    laser_reversed: bool = setting(
        "Whether a scan's last ray is its oldest, whatever `time_increment` says, as on the "
        "LDS-01, the LDS-02 and RPLIDARs.",
        False,
    )
    laser_all_round: bool | None = setting(
        "Whether the laser turns all round, so that angles which a scan leaves out had no return; "
        "if unset, true for scans like the LDS-02's.",
        None,
    )
    measurement: str = setting(
        "With `estimation`: the kind of message in which the density is measured.",
        "auto",
        enum=("auto", "number", "cloud", "grid", "detections"),
    )
    measurement_topic: str = setting("Where those measurements are heard.", "measurement")
    shares_topic: str = setting("Where the team's estimates are heard; as usual if empty.", "")
    battery_topic: str = setting("The `BatteryState` of a robot with a `battery`.", "battery_state")
    docking: str = setting(
        "Who takes over at a dock's staging pose: `nav2`, or a `Docker` as `module:Class`. With "
        "`none` the controller drives onto the dock itself.",
        "none",
    )
    staging_offset: float | None = setting(
        "The metres from the staging pose to the dock, along its yaw; 0.7 or the hook's if unset.",
        None,
        minimum=0,
    )
    staging_yaw: float | None = setting(
        "The radians from the dock's yaw to that of the staging pose; 0 or the hook's if unset.",
        None,
    )
    dock_type: str = setting("For `nav2`: the docks' plugin, if the server has several.", "")
    dock_ids: tuple[str, ...] | None = setting(
        "For `nav2`: each dock's name in the server's database; their poses are sent if unset.",
        None,
    )
    output: str = setting(
        "How the base is told to move.", "twist", enum=("twist", "twist_stamped", "goal_pose")
    )
    command_topic: str = setting("Where `twist` and `twist_stamped` go.", "cmd_vel")
    goal_topic: str = setting("Where `goal_pose` goes.", "goal_pose")
    goal_tolerance: float = setting(
        "For `goal_pose`: the metres from its goal at which Nav2 stops.", 0.25, minimum=0
    )
    watchdog: bool = setting("Whether `robot.launch.py` and `run --robot` start a watchdog.", False)
    watchdog_topic: str = setting(
        "Where commands go to the watchdog; without one, leave it empty.", ""
    )
    watchdog_timeout: float = setting(
        "Seconds without a command after which the watchdog stops the base.",
        0.3,
        exclusiveMinimum=0,
    )
    states_topic: str = setting("Where peers are heard directly.", topics.STATES.name)
    jams_topic: str = setting("Where the robots in a jam are heard.", topics.JAMS.name)
    fleet_topic: str = setting("Where the coordinator's fleet is heard.", topics.FLEET.name)
    simulated_radio: bool = setting(
        "Whether the team is heard through the simulator's radio.", False
    )

    sensor: str = setting(
        "The sensor, as in `{type: gaussian, sigma: 2}`; the scenario's if empty.", ""
    )
    reliability: float | None = _override(Robot, "reliability")
    radius: float | None = _override(Robot, "radius")
    drive: str | None = _override(Robot, "drive")
    max_speed: float | None = _override(Robot, "max_speed")
    max_turn_rate: float | None = _override(Robot, "max_turn_rate")
    max_acceleration: float | None = _override(Robot, "max_acceleration")
    max_turn_acceleration: float | None = _override(Robot, "max_turn_acceleration")

    gain: float | None = _override(ControlSettings, "gain")
    pose_timeout: float | None = _override(ControlSettings, "pose_timeout")
    pose_noise: float | None = _override(ControlSettings, "pose_noise")
    message_delay: float | None = _override(ControlSettings, "message_delay")
    command_delay: float | None = _override(ControlSettings, "command_delay")
    max_pose_error: float | None = _override(ControlSettings, "max_pose_error")
    max_pose_jump: float | None = _override(ControlSettings, "max_pose_jump")
    max_scan_mismatch: float | None = _override(ControlSettings, "max_scan_mismatch")
    scan_timeout: float | None = _override(ControlSettings, "scan_timeout")
    obstacle_clearance: float | None = _override(ControlSettings, "obstacle_clearance")

    def __post_init__(self) -> None:
        super().__post_init__()
        from_plain(Robot, {"name": "robot", **self.robot_changes()})
        if self.require_scan and not self.scan_topic:
            raise InputError("`require_scan` needs a `scan_topic`")
        if not re.fullmatch(r"none|nav2|\w+(\.\w+)*:\w+", self.docking):
            raise InputError(f"docking must be none, nav2 or module:Class, not {self.docking!r}")

    def for_robot(self, name: str) -> "ControllerParameters":
        """These parameters with `name` filled in."""
        texts = {
            key: value.replace("{name}", topics.namespace(name))
            for key, value in vars(self).items()
            if key.endswith(("_topic", "_frame"))
        }
        return replace(self, name=name, **texts)

    def frame_among(self, frame: str, known: Container[str]) -> str:
        """`frame`, with the robot's namespace before it if that is one of the `known` frames.

        A namespaced TurtleBot 3 prefixes its frames, though not every laser's driver does.
        """
        prefixed = f"{topics.namespace(self.name)}/{frame}"
        return prefixed if prefixed in known else frame

    def robot_changes(self) -> dict[str, Any]:
        """What these parameters say of the robot, in the keys of a scenario."""
        sensor = {"sensor": parse_mapping("sensor", self.sensor)} if self.sensor else {}
        return {**self._given(Robot, but=("name", "sensor")), **sensor}

    def control_changes(self) -> dict[str, Any]:
        """What they say of the `control` section. The gain is set apart, since it can change."""
        return self._given(ControlSettings, but=("gain",))

    def applied_to(self, control: ControlSettings) -> ControlSettings:
        """`control` with those changes. A robot has arrived wherever Nav2 would stop it."""
        changes = self.control_changes()
        if self.output == "goal_pose":
            changes["tolerance"] = max(control.tolerance or 0.0, self.goal_tolerance + GOAL_STEP)
        return replace(control, **changes) if changes else control

    def in_force(self, robot: Robot, scenario: Scenario) -> dict[str, Any]:
        """The values that the scenario gives those of these parameters that are unset."""
        simulation = scenario.simulation
        values = {"pose_noise": simulation.pose_noise, "message_delay": simulation.delay}
        for part in (robot, scenario.control):
            values |= {key: value for key, value in vars(part).items() if value is not None}
        return {key: values.get(key) for key, value in vars(self).items() if value is None}

    def _given(self, kind: type[Described], but: tuple[str, ...]) -> dict[str, Any]:
        names = {field.name for field in fields(kind)} - set(but)
        return {name: value for name, value in to_plain(self).items() if name in names}


@dataclass(frozen=True, kw_only=True)
class WatchdogParameters(Described):
    """The parameters of `watchdog`."""

    watchdog_topic: str = setting("Where the controller's commands are heard.", "cmd_vel_unwatched")
    watchdog_timeout: float = _shared("watchdog_timeout")
    output: str = _shared("output")
    command_topic: str = _shared("command_topic")
    base_frame: str = _shared("base_frame")


@dataclass(frozen=True, kw_only=True)
class VisualizerParameters(Described):
    """The parameters of `visualizer`."""

    rate: float = setting("The most frames to draw each second.", 4.0, exclusiveMinimum=0)


@dataclass(frozen=True, kw_only=True)
class ConsoleParameters(Described):
    """The parameters of `console`."""

    host: str = setting("The address to listen on.", "127.0.0.1")
    port: int | None = setting(
        "The port; 0 is any free one. If unset, 8780, or any if that is taken.",
        None,
        minimum=0,
        maximum=65535,
    )
    allowed_hosts: str = setting("More host names that browsers may use, parted by commas.", "")


@dataclass(frozen=True, kw_only=True)
class RecorderParameters(Described):
    """The parameters of `recorder`."""

    bag: str = setting("The folder to make for the bag.")
    sensors: bool = setting("Whether to record the robots' poses, scans and TF too.", False)


NODE_PARAMETERS = {
    "controller": ControllerParameters,
    "watchdog": WatchdogParameters,
    "coordinator": CoordinatorParameters,
    "simulator": SimulatorParameters,
    "visualizer": VisualizerParameters,
    "console": ConsoleParameters,
    "recorder": RecorderParameters,
}
