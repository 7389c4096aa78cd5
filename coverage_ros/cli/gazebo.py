"""`gazebo`."""

from pathlib import Path

import click

from coverage_ros.cli.options import load, output_options, parameters_option, scenario_options
from coverage_ros.cli.terminal import show_notes


@click.command()
@scenario_options
@parameters_option
@click.option(
    "--localizer",
    type=click.Choice(["truth", "amcl"]),
    default="truth",
    help="With amcl, also write a map and the parameters for Nav2's AMCL.",
)
@output_options(required=True)
def gazebo(
    source: str,
    changes: tuple[str, ...],
    parameter_file: str,
    localizer: str,
    folder: Path,
    force: bool,
) -> None:
    """Write a Gazebo world with the robots in it.

    It writes world.sdf, and bridge.yaml for ros_gz_bridge. To run the team in it, use
    `ros2 launch coverage_ros gazebo.launch.py scenario:=SCENARIO`, which makes them itself.
    """
    from coverage_ros.formats.output.results import check_folder, clear_folder
    from coverage_ros.ros.gazebo import FILES, WORLD, GazeboTeam

    scenario = load(source, changes)
    team = GazeboTeam.of(scenario, localizer, parameter_file)
    show_notes([note for note in team.scenario.notes if note not in scenario.notes])
    check_folder(folder, FILES, force)
    clear_folder(folder, FILES)
    team.write(folder)
    click.echo(f"Wrote {folder / WORLD}, with {len(scenario.robots)} robots")
