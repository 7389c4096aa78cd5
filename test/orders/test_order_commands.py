"""How `call` reads an order, and how `status` shows a team. Neither needs a graph here."""

import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import coverage_ros as cr
from coverage_ros.cli import main
from coverage_ros.control.behaviors.orders.messages import OrderBook
from coverage_ros.control.messages import Hold
from coverage_ros.control.team.roll_call import RobotRow
from coverage_ros.model.georeference import Georeference


@pytest.fixture
def command(monkeypatch):
    """Runs a command line. The keywords take the place of functions of a module that needs ROS."""
    monkeypatch.setattr("coverage_ros.ros.require_ros", lambda: None)

    def run(line, module="calls", **functions):
        monkeypatch.setitem(sys.modules, f"coverage_ros.ros.{module}", SimpleNamespace(**functions))
        return CliRunner().invoke(main, line.split())

    return run


@pytest.mark.parametrize(
    ("line", "order", "crs"),
    [
        ("goto a -1.5 -2e-1 --yaw -3", cr.Order("goto", "a", (-1.5, -0.2), yaw=-3), ""),
        ("goto a 1,2 --crs local", cr.Order("goto", "a", (1, 2)), "local"),
        ("home", cr.Order("home"), ""),
        ("resume 7", cr.Order("resume", "7"), ""),
        ("hotspot 1 2 --sigma 3 --name x", cr.Order("hotspot", "", (1, 2), "x", sigma=3), ""),
        ("keepout -1,0 2,0 2,-3", cr.Order("keepout", places=[(-1, 0), (2, 0), (2, -3)]), ""),
        ("remove spill", cr.Order("remove", name="spill"), ""),
    ],
)
def test_the_words_become_an_order(command, line, order, crs):
    given = []
    result = command(f"call {line}", give_order=lambda *all_three: given.append(all_three) or "ok")
    assert (result.output, given) == ("ok\n", [(order, crs, 10)])


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("goto a 1", "write it as `call goto ROBOT X Y`"),
        ("goto 1 2", "write it as `call goto ROBOT X Y`"),
        ("service", "write it as `call service ROBOT`"),
        ("home a b", "write it as `call home [ROBOT]`"),
        ("hotspot nan 2", "places must be finite"),
        ("keepout 0,0 1,1", "a zone needs 3 to"),
        ("goto a 1 2 --yav 3", "No such option"),
        ("home --sigma 1", "`home` takes no `sigma`"),
        ("pause --yaw 1", "`pause` takes no --yaw"),
        ("pause a", "`pause` takes no ROBOT"),
        ("fail a b", "`fail` takes no DESCRIPTION"),
    ],
)
def test_wrong_words_are_refused_before_anything_is_sent(command, line, reason):
    result = command(f"call {line}")
    assert result.exit_code == 2 and reason in result.output


def test_the_status_is_a_table_with_longitude_and_latitude_where_the_world_has_them(command):
    rows = [
        RobotRow("a", (0.0, 0.0), 0.0, "blocked", "b is in the way", "sent home", 0.5),
        RobotRow("b", None, None, "silent", "never heard", "covering"),
    ]
    earth = Georeference.around(-1.5, 52)
    team = SimpleNamespace(
        hold=Hold.PAUSED, orders=OrderBook(), rows=lambda: rows, georeference=earth
    )
    assert command("status", "team_status", read_status=lambda _: team).output.splitlines() == [
        "The team is paused.",
        "name  position    lon/lat               status   task       charge  reason",
        "a     0.00, 0.00  -1.500000, 52.000000  blocked  sent home  50%     b is in the way",
        "b     -           -                     silent   covering   -       never heard",
    ]
