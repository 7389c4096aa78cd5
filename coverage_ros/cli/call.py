"""`call`."""

import click

from coverage_ros.errors import InputError

_FOR_TEAM = ("start", "start_anyway", "pause", "emergency_stop", "release")
_FOR_ROBOT = ("fail", "revive", "add")


@click.command()
@click.argument("action", type=click.Choice([*_FOR_TEAM, *_FOR_ROBOT]), metavar="ACTION")
@click.argument("robot", required=False)
@click.argument("description", default="")
@click.option(
    "--timeout",
    type=click.FloatRange(min=0, min_open=True),
    default=10.0,
    help="Seconds to wait for an answer. The default is 10.",
)
def call(action: str, robot: str | None, description: str, timeout: float) -> None:
    """Start, pause or stop a running team.

    \b
    start, pause     let the team move, or hold it
    start_anyway     start although some robots have not been heard
    emergency_stop   hold it until `release`, and then `start`
    fail ROBOT       fail a simulated robot, or `revive` it
    add ROBOT [DESCRIPTION]
                     add one, as in: add scout "{start: [3, 4]}"
    """
    from coverage_ros.ros import require_ros

    if (robot is None) != (action in _FOR_TEAM):
        raise InputError(f"`{action}` {'takes no' if robot else 'needs a'} ROBOT")
    if description and action != "add":
        raise InputError(f"`{action}` takes no DESCRIPTION")
    require_ros()
    from coverage_ros.ros.calls import call_service

    request: dict[str, object]
    if action in _FOR_TEAM:
        kind, name, request = "std_srvs/srv/Trigger", action, {}
    elif action == "add":
        kind, name = "coverage_ros/srv/AddRobot", "add_robot"
        request = {"robot": robot, "description": description}
    else:
        kind, name = "coverage_ros/srv/SetAlive", "set_alive"
        request = {"robot": robot, "alive": action == "revive"}
    click.echo(call_service(kind, f"/coverage/{name}", request, timeout))
