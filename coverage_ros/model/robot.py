"""One robot, as a scenario describes it."""

from dataclasses import dataclass, field

from coverage_ros.errors import InputError
from coverage_ros.model.battery import Battery
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.sensors import QuadraticSensor, Sensor
from coverage_ros.model.types import Point

WALLS = "walls"
Sites = str | tuple[Point, ...]
"""The only places allowed: a list of them, or WALLS."""


@dataclass(frozen=True, kw_only=True)
class Robot(Described):
    """A robot's body, its sensor and where it starts.

    Attributes:
        group: the name of its group in a scenario file, or else that group's number.
    """

    name: str = setting("The robot's name, which is also its ROS namespace.")
    sensor: Sensor = setting("How well it senses at each distance.", QuadraticSensor())
    price: float | None = setting("What one costs, in any currency.", None, minimum=0)
    count: str | None = setting(
        "With `auto`, it stands for as many like it as a plan chooses.", None, enum=("auto",)
    )
    start: Point | None = setting("Where it starts; a random place if absent.", None)
    goal: Point | None = setting(
        "Where `plan` puts it, and where it drives under `planned`; searched for if absent.", None
    )
    goal_yaw: float | None = setting(
        "The heading to turn to at its `goal`, in radians; planned if absent.", None
    )
    sites: Sites | None = setting(
        "The only places allowed, or `walls`, in place of `constraints.sites`.", None
    )
    site_names: tuple[str, ...] | None = setting(
        "What results call each of its `sites`, as in `constraints`.", None
    )
    yaw: float = setting("Its heading at the start, in radians from the x axis.", 0.0)
    reliability: float = setting("The chance that it works.", 1.0, minimum=0, maximum=1)
    radius: float = setting("The radius of its body in metres; 0 is a point.", 0.0, minimum=0)
    drive: str = setting("How it moves.", "holonomic", enum=("holonomic", "differential"))
    max_speed: float = setting("Its top speed in m/s; 0 for a fixed sensor.", 1.0, minimum=0)
    max_turn_rate: float = setting(
        "Its top turn rate in rad/s; 0 for a heading that stays.", 2.0, minimum=0
    )
    max_acceleration: float | None = setting(
        "Its top acceleration in m/s²; unlimited if absent.", None, exclusiveMinimum=0
    )
    max_turn_acceleration: float | None = setting(
        "Its top angular acceleration in rad/s²; unlimited if absent.", None, exclusiveMinimum=0
    )
    battery: Battery | None = setting("Its battery. Without one it never runs out.", None)
    group: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name:
            raise InputError("a robot's name must not be empty")
        if self.drive == "differential" and self.max_speed and not self.max_turn_rate:
            raise InputError("a differential drive has to turn; give it a `max_turn_rate` above 0")
        if self.count == "auto" and (self.installed or self.goal is not None):
            raise InputError(
                "with `count: auto` a plan chooses the places; remove the "
                + ("`start`" if self.installed else "`goal`")
            )
        if self.sites == () or (isinstance(self.sites, str) and self.sites != WALLS):
            raise InputError("sites must be one or more [x, y] pairs, or `walls`")
        listed = len(self.sites) if isinstance(self.sites, tuple) else 0
        if self.site_names is not None and not listed:
            raise InputError("`site_names` needs a list of `sites` in the same group")
        if self.site_names is not None and len(self.site_names) != listed:
            raise InputError(f"there are {listed} sites but {len(self.site_names)} site_names")

    @property
    def installed(self) -> bool:
        """Whether it stands at its `start` for good."""
        return self.start is not None and not self.max_speed

    @property
    def keeps_yaw(self) -> bool:
        """Whether a plan must leave its heading. One that is yet to be mounted may face any way."""
        return not self.max_turn_rate and (self.start is not None or self.max_speed > 0)


def numbered(name: str, count: int) -> list[str]:
    """The names of a group's `count` robots: `name` for one, and else name_0, name_1 and so on."""
    return [name] if count == 1 else [f"{name}_{index}" for index in range(count)]
