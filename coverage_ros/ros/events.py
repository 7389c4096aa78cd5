"""Events in words, for the terminal and the console. This needs no ROS."""

from coverage_ros.control.messages import Event

TOLD = {
    "fail": "failed",
    "recover": "recovered",
    "collision": "collided",
    "lost": "went silent",
    "back": "is heard again",
    "density": "the density changed",
    "charging": "is charging",
    "charged": "has charged",
    "battery": "warns:",
    "flat": "is flat:",
    "planned": "planned:",
    "shortfall": "the plan falls short:",
    "refused": "order refused:",
    **dict.fromkeys(("order", "hotspot", "keepout", "removed"), ""),  # the detail says it all
}
"""The kinds that `run` prints, each with the words between its robot and its detail."""

ALARMS = (
    *("fail", "collision", "lost", "duplicate", "unreachable", "infeasible", "jammed", "service"),
    *("refused", "shortfall", "battery", "flat"),
)
"""The kinds that the console shows in red."""


def describe_event(event: Event) -> str:
    """What happened, such as "ada went silent". A kind that is not `TOLD` is given as it is."""
    words = TOLD.get(event.kind, event.kind + ":" * bool(event.detail))
    return " ".join(filter(None, [words and event.robot, words, event.detail]))
