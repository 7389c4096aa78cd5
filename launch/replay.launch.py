"""Play a bag, and show it in RViz."""

from pathlib import Path

from coverage_ros.ros import launching
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "bag": (None, "The bag: a rosbag2 folder, or a bare MCAP or SQLite file."),
    "rate": ("1.0", "How many times faster than it was recorded."),
    "loop": ("false", "Whether to start again at the end."),
    "rviz": ("true", "Whether to show RViz, which then stays open at the end."),
}


def bring_up(context: LaunchContext) -> list[Action]:
    given = launching.Arguments(context)
    bag, shown = Path(given.text("bag")), given.flag("rviz")
    world = launching.world_in(bag)
    actions = launching.stay_local()
    if shown:
        actions += launching.rviz(world, sim_time=False)
    return actions + launching.play(bag, float(given.text("rate")), given.flag("loop"))


def generate_launch_description() -> LaunchDescription:
    return launching.describe(ARGUMENTS, bring_up)
