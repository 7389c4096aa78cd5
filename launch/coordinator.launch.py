"""The base station of a real team: the coordinator and markers. Robots wait for /coverage/start."""

from coverage_ros.ros import bringup, launching
from coverage_ros.ros.rviz import RvizView
from coverage_ros.ros.settings import CoordinatorParameters
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "scenario": (None, "A scenario file, or the name of a bundled example."),
    "changes": ("", "Changes to the scenario, as in {control.law: planned}."),
    "positions": ("", "A plan to drive to, with no search: a result.json, CSV or GeoJSON."),
    "map_topic": ("", "Take the world from this OccupancyGrid topic, such as /map."),
    "params": ("", "A file of more parameters for the coordinator."),
    "console": ("false", "Whether to serve the operator's page: true, false or a port."),
    "rviz": ("false", "Whether to show RViz."),
    "record": ("false", "Whether to record with `ros2 bag record`."),
    "record_sensors": ("false", "Whether to record the robots' poses, scans and TF too."),
    "bag": ("coverage_bag", "The new folder to record into."),
    "use_sim_time": ("false", "Whether time comes from /clock, as with Gazebo."),
}


def bring_up(context: LaunchContext) -> list[Action]:
    given = launching.Arguments(context)
    source = {name: given.text(name) for name in ("changes", "map_topic") if given.text(name)}
    source |= {name: given.path(name) for name in ("scenario", "positions") if given.text(name)}
    sim_time = given.flag("use_sim_time")
    processes = bringup.base_station({**source, "use_sim_time": sim_time}, given.path("params"))
    processes += launching.console_if_asked(given)

    actions = []  # a real team goes on without its viewer or its recorder
    if given.flag("rviz"):
        view = RvizView.of(CoordinatorParameters(**source).load(), localized=True)
        view = view._replace(world=None) if "map_topic" in source else view
        actions += launching.rviz(view, sim_time=sim_time, ends_all=False)
    actions += launching.record_if_asked(given, essential=False)
    return actions + launching.nodes(processes)


def generate_launch_description() -> LaunchDescription:
    return launching.describe(ARGUMENTS, bring_up)
