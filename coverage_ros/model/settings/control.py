"""The `control` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class ControlSettings(Described):
    """How robots are driven."""

    law: str = setting(
        "Each robot follows its own cell, or the coordinator plans and hands out goals.",
        "distributed",
        enum=("distributed", "planned"),
    )
    rate: float = setting("Ticks per second.", 10.0, exclusiveMinimum=0, maximum=1000)
    gain: float = setting("k in u = k(target − position), per second.", 1.0, exclusiveMinimum=0)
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

    def relays(self, team_size: int) -> bool:
        """Whether a team of this size hears its peers through the coordinator."""
        return self.peers == "relay" or (self.peers == "auto" and team_size > 8)
