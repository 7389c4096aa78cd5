"""`call`."""

import re
from typing import TYPE_CHECKING, Any

import click

from coverage_ros.cli.options import timeout_option
from coverage_ros.errors import InputError

if TYPE_CHECKING:
    from coverage_ros.control.behaviors.orders.messages import Order

_FOR_TEAM = ("start", "start_anyway", "pause", "emergency_stop", "release")
_FOR_ROBOT = ("fail", "revive", "add")
_ORDERS = {
    "goto": "ROBOT X Y",
    "home": "[ROBOT]",
    "service": "ROBOT",
    "resume": "[ROBOT]",
    "hotspot": "X Y",
    "keepout": "X,Y X,Y X,Y ...",
    "remove": "NAME",
}


@click.command(context_settings={"ignore_unknown_options": True})  # such as a negative coordinate
@click.argument("action", type=click.Choice([*_FOR_TEAM, *_FOR_ROBOT, *_ORDERS]), metavar="ACTION")
@click.argument("first", required=False, metavar="[ARGUMENTS]...")
@click.argument("rest", nargs=-1, metavar="")
@timeout_option
@click.option("--name", help="What to call a new hot spot or keep-out zone.")
@click.option("--yaw", type=float, help="For goto: the heading to turn to, in radians.")
@click.option("--sigma", type=float, help="For hotspot: its width in metres.")
@click.option("--weight", type=float, help="For hotspot: its height, in times the highest density.")
@click.option("--crs", help="The system of the places: local, lonlat or one such as EPSG:32618.")
def call(
    action: str, first: str | None, rest: tuple[str, ...], timeout: float, **options: Any
) -> None:
    """Start, stop or give orders to a running team.

    \b
    start, pause     let the team move, or hold it
    start_anyway     start although some robots have not been heard
    emergency_stop   hold it until `release`, and then `start`

    \b
    goto ROBOT X Y   send a robot to a place, while the others cover for it
    home [ROBOT]     send it, or all, to a free dock or else to its start
    service ROBOT    make it stand still, while the others cover for it
    resume [ROBOT]   put it, or all, back to work
    hotspot X Y      make a place matter more
    keepout X,Y X,Y X,Y ...
                     keep every robot out of a polygon
    remove NAME      take a hot spot or a keep-out zone away again

    \b
    fail ROBOT       fail a simulated robot, or `revive` it
    add ROBOT [DESCRIPTION]
                     add one, as in: add scout "{start: [3, 4]}"

    Places are in metres, or longitude and latitude where the world has them.
    """
    from coverage_ros.ros import require_ros

    words = [] if first is None else [first, *rest]
    if unknown := [word for word in words if re.match(r"--|-[A-Za-z]", word)]:
        raise click.NoSuchOption(unknown[0])
    given = {key: value for key, value in options.items() if value is not None}
    if action in _ORDERS:
        crs = given.pop("crs", "")
        order = _order(action, words, given)
        require_ros()
        from coverage_ros.ros.calls import give_order

        click.echo(give_order(order, crs, timeout))
        return
    if given:
        raise InputError(f"`{action}` takes no --{next(iter(given))}")
    kind, name, request = _request(action, words)
    require_ros()
    from coverage_ros.ros.calls import call_service

    click.echo(call_service(kind, f"/coverage/{name}", request, timeout))


def _request(action: str, words: list[str]) -> tuple[str, str, dict[str, object]]:
    """The type, the name and the fields of the service for an action that is no order."""
    if bool(words) == (action in _FOR_TEAM):
        raise InputError(f"`{action}` {'takes no' if words else 'needs a'} ROBOT")
    if action in _FOR_TEAM:
        return "std_srvs/srv/Trigger", action, {}
    robot, description, *more = *words, ""
    if action == "add":
        if any(more):
            raise InputError("`add` takes one DESCRIPTION; put it in quotes")
        request = {"robot": robot, "description": description}
        return "coverage_ros/srv/AddRobot", "add_robot", dict(request)
    if description:
        raise InputError(f"`{action}` takes no DESCRIPTION")
    return "coverage_ros/srv/SetAlive", "set_alive", {"robot": robot, "alive": action == "revive"}


def _order(action: str, words: list[str], options: dict[str, Any]) -> "Order":
    """Commas and spaces both part the numbers."""
    from coverage_ros.control.behaviors.orders.messages import Order

    usage = _ORDERS[action]
    wrong = InputError(f"write it as `call {action} {usage}`")
    if words and "ROBOT" in usage:
        options["robot"], *words = words
    elif words and usage == "NAME":
        options["name"], *words = words
    elif not (words or usage.startswith("[")):
        raise wrong
    try:
        numbers = [float(text) for text in " ".join(words).replace(",", " ").split()]
    except ValueError:
        raise wrong from None
    if len(numbers) % 2 or bool(numbers) != ("X" in usage):
        raise wrong
    return Order(action, places=tuple(zip(numbers[::2], numbers[1::2], strict=True)), **options)
