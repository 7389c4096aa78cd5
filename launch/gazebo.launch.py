"""Run a team in Gazebo, with the nodes that real robots run."""

import os

from launch.actions import LogInfo

from coverage_ros.ros import launching, launching_gazebo
from coverage_ros.ros.gazebo import GazeboTeam
from coverage_ros.ros.rviz import RvizView
from coverage_ros.ros.settings import CoordinatorParameters
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "scenario": ("office", "A scenario file with a map or an area, or a bundled example's name."),
    "changes": ("", "Changes to the scenario, as in {seed: 3, control.rate: 5}."),
    "positions": ("", "A plan to drive to, with no search: a result.json, CSV or GeoJSON."),
    "params": ("", "The robots' sizes and limits: a file of parameters, or a name like burger."),
    "localizer": ("truth", "Where the robots' poses come from: truth, or Nav2's amcl."),
    "gui": ("", "Whether to show Gazebo's window; if empty, wherever there is a screen."),
    "console": ("false", "Whether to serve the operator's page: true, false or a port."),
    "rviz": ("false", "Whether to show RViz."),
    "record": ("false", "Whether to record with `ros2 bag record`."),
    "record_sensors": ("false", "Whether to record the robots' poses, scans and TF too."),
    "bag": ("coverage_bag", "The new folder to record into."),
    "speed": ("1.0", "Simulated seconds for each real one. Gazebo does not wait for the nodes."),
    "held": ("false", "Whether the team waits for /coverage/start."),
    "localhost": ("true", "Whether to keep ROS traffic on this machine, away from real robots."),
}


def bring_up(context: LaunchContext) -> list[Action]:
    given = launching.Arguments(context)
    source = {name: given.path(name) for name in ("scenario", "positions")}
    source["changes"] = given.text("changes")
    scenario = CoordinatorParameters(**source).load()
    team = GazeboTeam.of(scenario, given.text("localizer"), given.path("params"))
    launching_gazebo.check_installed(team.localizer)
    folder, tidying = launching.temporary_folder()
    team.write(folder, given.positive("speed", float))

    actions = [tidying, *(LogInfo(msg=f"note: {note}") for note in team.scenario.notes)]
    if given.flag("localhost"):
        actions += launching.stay_local()
    gui = given.flag("gui") if given.text("gui") else bool(os.environ.get("DISPLAY"))
    actions += launching_gazebo.simulator(team, folder, gui)
    if given.flag("rviz"):
        view = RvizView.of(scenario, localized=team.localizer == "amcl")
        actions += launching.rviz(view, sim_time=True, ends_all=False)
    actions += launching.record_if_asked(given, essential=False)
    processes = team.processes(source, given.flag("held")) + launching.console_if_asked(given)
    return actions + launching.nodes(processes)


def generate_launch_description() -> LaunchDescription:
    return launching.describe(ARGUMENTS, bring_up)
