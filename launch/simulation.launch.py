"""Simulate a team: a simulator, the coordinator, a controller for each robot, and markers."""

from coverage_ros.model.fields import from_plain
from coverage_ros.ros import bringup, launching
from coverage_ros.ros.rviz import RvizView
from coverage_ros.ros.settings import SimulatorParameters
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "scenario": ("demo", "A scenario file, or the name of a bundled example."),
    "changes": ("", "Changes to the scenario, as in {seed: 3, control.rate: 5}."),
    "positions": ("", "A plan to drive to, with no search: a result.json, CSV or GeoJSON."),
    "console": ("false", "Whether to serve the operator's page: true, false or a port."),
    "rviz": ("false", "Whether to show RViz, which then stays open after the run."),
    "record": ("false", "Whether to record with `ros2 bag record`."),
    "record_sensors": ("false", "Whether to record the robots' poses, scans and TF too."),
    "bag": ("coverage_bag", "The new folder to record into."),
    "duration": ("", "Seconds to simulate; 0 is for ever, and empty is the scenario's."),
    "speed": ("1.0", "Simulated seconds for each real one; 0 is as fast as the nodes go."),
    "held": ("false", "Whether the team waits for /coverage/start."),
    "processes": ("", "How many processes share the controllers; chosen by team size if empty."),
    "localhost": ("true", "Whether to keep all traffic on this machine, away from real robots."),
}


def bring_up(context: LaunchContext) -> list[Action]:
    given = launching.Arguments(context)
    source = {"scenario": given.path("scenario"), "changes": given.text("changes")}
    source["positions"] = given.path("positions")
    recorder = launching.record_if_asked(given, essential=True)
    simulator = {**given.parameters("duration", "speed"), "wait_for_recorder": bool(recorder)}
    scenario = from_plain(SimulatorParameters, {**source, **simulator}).load()
    hosts = given.positive("processes", int) if given.text("processes") else None
    processes = bringup.simulation(
        scenario, source, simulator, held=given.flag("held"), hosts=hosts
    )
    processes += launching.console_if_asked(given)

    actions = launching.stay_local() if given.flag("localhost") else []
    if given.flag("rviz"):
        actions += launching.rviz(RvizView.of(scenario), sim_time=True)
    return actions + recorder + launching.nodes(processes, first_ends_all=not given.flag("rviz"))


def generate_launch_description() -> LaunchDescription:
    return launching.describe(ARGUMENTS, bring_up)
