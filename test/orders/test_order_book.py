"""An order's form, and the book that robots and restarted coordinators share."""

import math
import re
from types import SimpleNamespace

import pytest

import coverage_ros as cr
from coverage_ros.control.behaviors.orders.messages import ORDERS, OrderBook
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.orders import decode_order, encode_order
from coverage_ros.model.georeference import Georeference
from support.driving import FIELD, ROOMS, TEE, YARD, robots, scene, state

LEFT, RIGHT = [(0.5, 3), (1.5, 3), (1, 3.5)], [(6, 3), (7, 3), (7, 3.5)]


def supervisor_of(world=YARD, now=0.0, starts=((1, 1), (7, 1)), radius=0.0, **keys):
    """One that hears r0 and r1. The sensor `mast` is fixed, and `spare` is never heard."""
    team = robots(*starts, radius=radius)
    more = cr.Robot(name="mast", start=starts[0], max_speed=0), cr.Robot(name="spare")
    supervisor = Supervisor(scene((*team, *more), world, **keys))
    for robot in team:
        supervisor.hear(state(robot.name, *robot.start, radius=radius), now)
    supervisor.tick(now)
    return supervisor


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"action": "dance"}, "action must be one of goto, home"),
        ({"action": "goto", "places": (1, 2)}, "`goto` needs `robot`"),
        ({"action": "goto", "robot": "a", "places": LEFT}, "takes one place, not 3"),
        ({"action": "goto", "robot": "a", "places": (1, math.nan)}, "places must be finite"),
        ({"action": "hotspot", "places": (1e300, 0)}, "places must be at most"),
        ({"action": "hotspot", "places": (1, 2), "sigma": -1}, "sigma must be above 0"),
        ({"action": "service", "robot": "a", "places": (1, 2)}, "takes no `places`"),
        ({"action": "keepout", "places": LEFT[:2]}, "3 to 1000 corners, not 2"),
        ({"action": "keepout", "places": LEFT, "name": "a\nb"}, "printable"),
    ],
)
def test_a_malformed_order_names_its_fault(keys, reason):
    with pytest.raises(cr.InputError, match=reason):
        cr.Order(**keys)


@pytest.mark.parametrize(
    ("setting", "order", "reason"),
    [
        ({}, ("service", "r7"), "no robot called 'r7'; there are: r0, r1, mast, spare"),
        ({}, ("goto", "mast", (2, 2)), "mast cannot move"),
        ({}, ("home", "mast"), "mast cannot move"),
        ({}, ("goto", "spare", (2, 2)), "spare is silent"),
        ({}, ("goto", "r0", (4, 2.5)), "in a wall or outside the world; the nearest place is (4.0"),
        ({"world": ROOMS}, ("goto", "r0", (4, 0.5)), "in a wall"),
        ({"world": ROOMS, "radius": 0.45}, ("goto", "r0", (7, 3)), "out of r0's reach"),
        ({"world": TEE, "starts": [(1, 0)]}, ("goto", "r0", (2, 2)), "off the network"),
        ({}, ("hotspot", "", (20, 2)), "12.00 m outside the world"),
        ({"objective": "worst_case"}, ("hotspot", "", (2, 2)), "`worst_case` does not use"),
        ({}, ("keepout", "", box(20, 0, 21, 1)), "misses the world"),
        ({}, ("keepout", "", box(-1, -1, 9, 5)), "leave nothing of the world"),
        ({"radius": 0.3}, ("keepout", "", box(0.4, -1, 9, 5)), "no room for r1"),
        ({}, ("keepout", "", [(0, 0), (2, 2), (2, 0), (0, 2)]), "list corners in order"),
        ({"world": ROOMS, "radius": 0.45}, ("keepout", "", box(-1, -1, 4, 5)), "r0 would have no"),
        ({}, ("remove", "", (), "pond"), "no hot spot or zone is called 'pond'"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(setting, order, reason):
    supervisor = supervisor_of(**setting)
    scenario = supervisor.scenario
    with pytest.raises(cr.InputError, match=re.escape(reason)):
        supervisor.order(cr.Order(*order), 0.1)
    (event,) = supervisor.tick(0.1).events
    assert event.kind == "refused" and reason in event.detail
    assert supervisor.scenario is scenario and not supervisor.orders.book.entries


def test_a_place_is_moved_to_where_the_body_fits_and_is_given_to_one_robot():
    supervisor = supervisor_of(radius=0.2)
    answer = supervisor.order(cr.Order("goto", "r0", (0.05, 2)), 0.0)
    assert answer.startswith("r0 goes to (0.26, 2.00), which is as near as it can get: 0.21 m")
    with pytest.raises(cr.InputError, match="r0 has been sent to"):
        supervisor.order(cr.Order("goto", "r1", (0.4, 2.1)), 0.0)


def test_a_repeat_gets_the_first_answer_and_undoes_nothing():
    supervisor, zone = supervisor_of(), cr.Order("keepout", places=LEFT, id="1")
    goto = cr.Order("goto", "r0", (2, 2), id="2")
    answers = [supervisor.order(order, 0.0) for order in (zone, goto)]
    supervisor.order(cr.Order("resume"), 0.0)
    assert [supervisor.order(order, 0.0) for order in (zone, goto)] == answers
    assert len(supervisor.scenario.zones) == 1 and not supervisor.orders.book.duties
    assert [event.kind for event in supervisor.tick(0.1).events] == ["keepout", "order", "order"]


def test_home_for_all_leaves_out_who_is_fixed_or_being_serviced():
    supervisor = supervisor_of()
    supervisor.order(cr.Order("service", "r1"), 0.0)
    assert "left out for service: r1" in supervisor.order(cr.Order("home"), 0.0)
    tasks = {row.name: (row.status, row.task) for row in supervisor.roll_call()}
    assert tasks == {
        "r0": ("settled", "sent home"),
        "r1": ("settled", "out for service"),
        "mast": ("silent", "covering"),
        "spare": ("silent", "sent home"),
    }


def test_only_a_change_of_the_site_makes_a_new_scenario():
    supervisor = supervisor_of()
    written = supervisor.scenario
    supervisor.order(cr.Order("keepout", places=LEFT, name="spill"), 0.0)
    fenced = supervisor.scenario
    assert fenced.world.size == pytest.approx(written.world.size - 0.25)
    supervisor.order(cr.Order("service", "r0"), 0.0)
    assert supervisor.scenario is fenced
    supervisor.order(cr.Order("hotspot", places=(2, 2), sigma=1, weight=3), 0.0)
    supervisor.set_scenario(written.with_density(cr.UniformTerm(value=2)), 0.0)
    assert supervisor.scenario.world is fenced.world
    assert supervisor.scenario.density.terms[1].weight == 3
    for name in "spill", "hotspot_1":
        supervisor.order(cr.Order("remove", name=name), 0.0)
    assert supervisor.scenario.world is written.world
    assert len(supervisor.scenario.density.terms) == 1


def test_a_restarted_coordinator_merges_what_robots_remember_with_what_it_has_granted():
    first = supervisor_of()
    for order in ("service", "r0"), ("service", "r1"), ("keepout", "", LEFT):
        first.order(cr.Order(*order), 1.0)
    codec = codec_of(ORDERS)
    sent = serialize(codec.topic.type, codec.encode(first.order_book(), 0.0))
    remembered = codec.decode(deserialize(codec.topic.type, sent)).message

    second = supervisor_of(now=5.0)
    for order in ("resume", "r1"), ("keepout", "", RIGHT):
        second.order(cr.Order(*order), 5.0)
    assert not second.orders.book.supersedes(remembered)
    assert second.restore(remembered) and not second.restore(remembered)
    book = second.orders.book
    assert book.supersedes(remembered) and list(book.duties) == ["r0"]
    assert {it.name: list(it.places) for it in book.keepouts} == {
        "keepout_1": LEFT,
        "keepout_2": RIGHT,
    }
    assert len(second.scenario.zones) == 2


def test_orders_do_not_carry_over_to_another_scenario():
    first, second = supervisor_of(), supervisor_of()
    first.order(cr.Order("service", "r0"), 0.0)
    second.orders.book = OrderBook(mission=1)
    assert second.orders.book.supersedes(first.orders.book)
    assert not second.restore(first.orders.book)


def test_the_book_stays_small_and_forgets_nothing_that_is_in_force():
    supervisor = supervisor_of()
    supervisor.order(cr.Order("service", "r1"), 0.0)
    early = supervisor.orders.book
    for _ in range(100):
        supervisor.order(cr.Order("service", "r0"), 0.0)
        supervisor.order(cr.Order("resume", "r0"), 0.0)
    book = supervisor.orders.book
    assert len(book.entries) < 70 and list(book.duties) == ["r1"] and book.supersedes(early)


def test_places_may_be_longitude_and_latitude_where_the_world_has_them():
    earth = Georeference.around(-1.5, 52.0)
    world = cr.Area(FIELD.shape, georeference=earth)

    def read(place, crs="", world=world):
        request = encode_order(cr.Order("goto", "a", place, yaw=0.0), crs)
        order, words = decode_order(SimpleNamespace(**request), world)
        assert order.yaw == 0
        return order.places[0], words

    north = 2 / 111_267  # two metres, in degrees of latitude at 52°
    assert read((-1.5, 52 + north)) == (
        pytest.approx((0, 2), abs=1e-3),
        "taken as longitude and latitude",
    )
    assert read((3, 2)) == ((3, 2), "taken as the world's metres")
    assert read((-1.5, 52), "local") == ((-1.5, 52), "")
    with pytest.raises(cr.InputError, match="put the longitude first"):
        read((52, -1.5))
    with pytest.raises(cr.InputError, match="the world is in plain metres"):
        read((-1.5, 52), "lonlat", FIELD)
