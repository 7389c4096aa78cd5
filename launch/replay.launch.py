"""Play a bag, and show it in RViz."""

from coverage_ros.formats.messages.standard import FRAME
from coverage_ros.ros import launching
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "bag": (None, "A run's output folder, a rosbag2 folder, or a bare MCAP or SQLite file."),
    "rate": ("1.0", "How many times faster than it was recorded."),
    "loop": ("false", "Whether to start again at the end."),
    "rviz": ("true", "Whether to show RViz, which then stays open at the end."),
}


def bring_up(context: LaunchContext) -> list[Action]:
    given = launching.Arguments(context)
    bag, rate = launching.find_bag(given.path("bag")), given.positive("rate", float)
    actions = launching.stay_local()
    if given.flag("rviz"):
        actions += launching.rviz(launching.view_of(bag), sim_time=False)
        actions.append(launching.static_transform(FRAME, "coverage"))  # or RViz knows no frame
    return actions + launching.play(bag, rate, given.flag("loop"))


def generate_launch_description() -> LaunchDescription:
    return launching.describe(ARGUMENTS, bring_up)
