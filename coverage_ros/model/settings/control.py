"""The `control` section."""

from dataclasses import dataclass
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.model.fields import setting
from coverage_ros.model.plugins import BEHAVIORS, LAWS, Registry
from coverage_ros.model.settings.choosing import Choosing


@dataclass(frozen=True, kw_only=True)
class ControlSettings(Choosing):
    """How robots are driven. In place of a name, `law` and `behaviors` take a class or object."""

    choice, registry, lists = "law", LAWS, {"behaviors": BEHAVIORS}
    law: str = setting(
        "Each robot follows its own cell, or the coordinator plans and hands out goals. A plugin "
        "can add laws.",
        "distributed",
    )
    behaviors: tuple[str, ...] = setting(
        "Behaviours that are asked where to go, in this order and before the law. A plugin can "
        "add behaviours.",
        (),
    )
    relocation: bool = setting(
        "Under `distributed`, whether a robot may leave its cell for a place where it adds clearly "
        "more. With false, the law is that of the papers.",
        True,
    )
    rate: float = setting("Ticks per second.", 10.0, exclusiveMinimum=0, maximum=1000)
    gain: float = setting("k in u = k(target − position), per second.", 1.0, exclusiveMinimum=0)
    feedforward: bool = setting(
        "Whether `distributed` adds the velocity of a moving density, so as not to trail it.", True
    )
    peers: str = setting(
        "Robots hear each other directly, or through the coordinator; `auto` goes by team size.",
        "auto",
        enum=("auto", "direct", "relay"),
    )
    peer_timeout: float = setting(
        "Seconds of silence after which a robot counts as failed.", 1.5, exclusiveMinimum=0
    )
    pose_timeout: float = setting(
        "Seconds without a pose after which a robot stops.", 0.5, exclusiveMinimum=0
    )
    obey_one_way: bool = setting("Whether one-way edges bind the robots.", True)
    tolerance: float | None = setting(
        "Metres from its target at which a robot comes to rest; scaled to the world if absent.",
        None,
        exclusiveMinimum=0,
    )
    clearance: float | None = setting(
        "Metres kept free around a body, besides what noise calls for; a fifth of its radius if "
        "absent.",
        None,
        minimum=0,
    )
    pose_noise: float | None = setting(
        "The σ of a measured position to allow for, in metres; `simulation.pose_noise` if absent.",
        None,
        minimum=0,
    )
    message_delay: float | None = setting(
        "Seconds to allow for a peer's state to arrive; `simulation.delay` if absent.",
        None,
        minimum=0,
    )
    command_delay: float = setting(
        "Seconds to allow for a command to take effect and show in the pose.", 0.0, minimum=0
    )
    world_margin: float | None = setting(
        "Metres outside the world at which a pose is taken to be wrong; if absent, 0.5 or a "
        "twentieth of a small world, plus what noise calls for.",
        None,
        exclusiveMinimum=0,
    )
    max_pose_error: float = setting(
        "The σ in metres that a localizer may report. Above it the robot is lost, and stops, "
        "unless its scan fits the map.",
        0.3,
        exclusiveMinimum=0,
    )
    max_pose_jump: float = setting(
        "The metres, or radians, by which a localizer may disagree with odometry, besides its σ. "
        "Beyond that the robot stops.",
        0.5,
        exclusiveMinimum=0,
    )
    max_scan_mismatch: float = setting(
        "The share of a scan that may pass through the map's walls. Above it the robot stops.",
        0.25,
        minimum=0,
        maximum=1,
    )
    scan_timeout: float = setting(
        "Seconds without a scan after which a robot that had them stops.", 0.7, exclusiveMinimum=0
    )
    obstacle_clearance: float | None = setting(
        "Metres kept free between a body and what its laser sees; 0.05 if absent.",
        None,
        exclusiveMinimum=0,
    )
    obstacle_memory: float = setting(
        "Seconds after which an obstacle that no robot sees any more is forgotten.",
        120.0,
        exclusiveMinimum=0,
    )
    patience: float = setting(
        "Seconds without progress after which a robot says that it is blocked.",
        2.0,
        exclusiveMinimum=0,
    )
    attempts: int = setting(
        "How many attempts in a row may bring a robot no nearer its goal before it gives that up, "
        "and rests.",
        8,
        minimum=1,
    )
    settling_time: float | None = setting(
        "Seconds for which a team may be under way after a start, a failure or other news. Robots "
        "then demand ever more of a move. It is scaled to the world and the team if absent.",
        None,
        exclusiveMinimum=0,
    )

    @classmethod
    def check_plugin(cls, plugin: Any, registry: Registry) -> None:
        base, method = ("ControlLaw", "target") if registry is LAWS else ("Behavior", "propose")
        if not all(callable(getattr(plugin, name, None)) for name in ("prepare", method)):
            raise InputError(f"a {registry.noun} must be a name or a {base}, not {plugin!r}")
        if getattr(plugin, "__abstractmethods__", None):
            needed = f"a method `{method}(self, view)`"
            raise InputError(f"the {registry.noun} {plugin.__name__} needs {needed}")

    def relays(self, team_size: int) -> bool:
        """Whether a team of this size hears its peers through the coordinator."""
        return self.peers == "relay" or (self.peers == "auto" and team_size > 8)
