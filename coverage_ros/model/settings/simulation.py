"""The `simulation` section."""

from dataclasses import dataclass

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class ScriptedEvent(Described):
    """A failure or recovery at a set time."""

    time: float = setting("Seconds from the start.", minimum=0)
    robot: str = setting("The robot's name.")
    action: str = setting("What happens to it.", "fail", enum=("fail", "recover"))


@dataclass(frozen=True, kw_only=True)
class Failures(Described):
    """When robots fail and recover."""

    mtbf: float | None = setting(
        "A robot's mean seconds between failures; none at random if absent.",
        None,
        exclusiveMinimum=0,
    )
    mttr: float | None = setting(
        "The mean seconds to repair a random failure; never if absent.", None, exclusiveMinimum=0
    )
    events: tuple[ScriptedEvent, ...] = setting("Scripted failures and recoveries.", ())


@dataclass(frozen=True, kw_only=True)
class SimulationSettings(Described):
    """What the simulated robots go through."""

    duration: float = setting("Seconds to simulate.", 60.0, exclusiveMinimum=0)
    failures: Failures = setting("When robots fail and recover.", Failures())
    pose_noise: float = setting("The σ of a measured position, in metres.", 0.0, minimum=0)
    delay: float = setting("Seconds that a message between robots takes.", 0.0, minimum=0)
    loss: float = setting("The share of those messages that is lost.", 0.0, minimum=0, maximum=1)
    radio_range: float | None = setting(
        "How far a message carries, in metres; unlimited if absent.", None, exclusiveMinimum=0
    )
    command_timeout: float | None = setting(
        "Seconds after which a base without commands stops; if absent, it keeps the last one.",
        None,
        exclusiveMinimum=0,
    )
