"""`console`."""

import os

import click

PORT = click.IntRange(0, 65535)


@click.command()
@click.option(
    "--port", type=PORT, help="0 is any free one. The default is 8780, or any if that is taken."
)
@click.option(
    "--host",
    metavar="ADDRESS",
    help="Listen here, such as on a VPN's address. The default keeps it to this computer.",
)
@click.option(
    "--allow-host",
    "names",
    metavar="NAME",
    multiple=True,
    help="Another host name that browsers may use, as behind a proxy. Repeatable.",
)
def console(port: int | None, host: str | None, names: tuple[str, ...]) -> None:
    """Serve a live page for a running team.

    It prints two addresses: one to command the team with, and one for watching only. The team is
    the one in this shell's ROS domain, and goes on when the console ends.
    """
    from coverage_ros.ros import require_ros

    require_ros()
    from coverage_ros.ros import bringup, graph

    words = graph.command_line(bringup.console(port, host, names))
    os.execve(words[0], words, {**os.environ, **bringup.NODE_ENVIRONMENT})
