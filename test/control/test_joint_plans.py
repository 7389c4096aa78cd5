"""Joint plans and their execution, checked with Shapely and without a simulation."""

from itertools import combinations

import numpy as np
import pytest
import shapely

from coverage_ros.control.margins import Margins
from coverage_ros.control.traffic.jams.execution import Execution
from coverage_ros.control.traffic.jams.planner import Jam, Traveller, plan_jointly
from coverage_ros.model.routing.roadmaps import covers_segments
from coverage_ros.model.worlds import Area, Network
from support.driving import robots, scene
from support.jams import BAY, CORRIDOR, QUEUE, TUNNELS


def margins_in(world, radius=0.3):
    return Margins.of(scene(robots(None), world), radius)


def travellers(starts, goals, radii=None, prefix="r"):
    rows = enumerate(zip(starts, goals, radii or [0.3] * len(starts), strict=True))
    return [Traveller(f"{prefix}{i}", complex(*s), complex(*g), r) for i, (s, g, r) in rows]


def planned(world, members, bystanders=(), obstacles=()):
    margins = margins_in(world, min(member.radius for member in members))
    search = plan_jointly(Jam(members, bystanders, obstacles, 1.0), margins)
    while True:
        try:
            assert next(search) < 250_000  # it comes in slices
        except StopIteration as end:
            return end.value


def line(corners):
    return shapely.LineString([(corner.real, corner.imag) for corner in corners])


def replay(world, everyone, outcome):
    """Make the moves in turn, check each against walls and bodies, and return where all end."""
    places, radii = {t.name: t.place for t in everyone}, {t.name: t.radius for t in everyone}
    for member, corners in outcome.plan.moves:
        name, way = outcome.members[member], line(corners)
        assert abs(corners[0] - places[name]) < 1e-6
        points = shapely.get_coordinates(way.segmentize(0.02))
        assert world.contains(points).all()
        assert world.dimension == 1 or world.clearance(points).min() > radii[name]
        for other in places.keys() - {name}:
            body = shapely.Point(places[other].real, places[other].imag)
            assert way.distance(body) > radii[name] + radii[other] + 0.05
        places[name] = corners[-1]
    return places


@pytest.mark.parametrize("world", TUNNELS.values(), ids=TUNNELS)
def test_a_queue_is_reversed_in_few_and_short_moves(world):
    members = travellers(QUEUE, QUEUE[::-1])
    outcome = planned(world, members)
    ends = replay(world, members, outcome)
    assert max(abs(ends[member.name] - member.goal) for member in members) < 0.4
    assert len(outcome.plan.moves) <= 8
    assert sum(line(move.corners).length for move in outcome.plan.moves) < 24


@pytest.mark.parametrize("top", [5.5, 4.5, 3.5])
@pytest.mark.slow
def test_four_reverse_wherever_they_stand_in_a_longer_tunnel(top):
    """One may have its goal on the junction, or in the pocket that the others need to pass."""
    world = Area.from_rings([[0, 0], [1, 0], [1, 4], [4, 4], [4, 5], [1, 5], [1, 6], [0, 6]])
    queue = [(0.5, top - number) for number in range(4)]
    members = travellers(queue, queue[::-1])
    ends = replay(world, members, planned(world, members))
    assert max(abs(ends[member.name] - member.goal) for member in members) < 0.42


def test_each_body_gets_a_roadmap_that_fits_it():
    """Only the small robot fits into the bay, though the large one is nearer to it."""
    world, places = BAY, [(2, 0.5), (4, 0.5)]
    members = travellers(places, [(5.5, 0.5), (0.5, 0.5)], [0.3, 0.15])
    outcome = planned(world, members)
    ends = replay(world, members, outcome)
    assert max(abs(ends[member.name] - member.goal) for member in members) < 0.4


def test_one_way_edges_are_kept_to():
    """To get behind the other on a one-way loop, a robot waits in the spur for it to pass."""
    corners = [[0, 0], [6, 0], [6, 4], [0, 4], [-2, 4]]
    world = Network.from_edges(corners, [[0, 1, 2, 3, 0], [3, 4]], one_way=[True, False])
    members = travellers([(2, 0), (3, 0), (6, 2)], [(4, 0), (3, 0), (5, 0)])
    outcome = planned(world, members)
    ends = replay(world, members, outcome)
    assert max(abs(ends[member.name] - member.goal) for member in members) < 0.4
    for move in outcome.plan.moves:
        around = np.array(move.corners) - (3 + 2j)
        on_loop = (around.real[1:] >= -3) & (around.real[:-1] >= -3)
        assert (np.angle(around[1:] / around[:-1])[on_loop] > 0).all()


@pytest.mark.filterwarnings("error")
def test_no_robot_makes_way_down_a_one_way_edge_from_which_it_cannot_return():
    world = Network.from_edges([[0, 0], [8, 0]], [[0, 1]], one_way=True)
    members = travellers([(1, 0), (2, 0)], [(4, 0), (2, 0)])
    assert planned(world, members).plan is None


def test_a_robot_at_rest_joins_only_if_it_must_move():
    world, members = TUNNELS["area"], travellers([(0.5, 1.5)], [(2.5, 3.5)])
    resting = travellers([(1.6, 3.5), (0.5, 0.5)], [(1.6, 3.5), (0.5, 0.5)], prefix="idle")
    outcome = planned(world, members, resting)
    assert outcome.members == ("r0", "idle0")
    ends = replay(world, members + resting, outcome)
    assert max(abs(ends[each.name] - each.goal) for each in members + resting) < 0.4


def test_nobody_waits_beyond_the_place_where_another_leaves_the_window():
    """It would come back head-on, and the jam would only have moved along the aisle."""
    world = Network.from_edges([[0, 0], [50, 0], [100, 0], [50, 2]], [[0, 1, 2], [1, 3]])
    members = travellers([(55, 0), (56, 0)], [(100, 0), (0, 0)])
    outcome = planned(world, members)
    replay(world, members, outcome)  # which keeps those that have left where they were last
    assert outcome.plan.stays == (False, False)


@pytest.mark.slow
def test_without_room_there_is_no_plan():
    ends = [(1, 0.5), (4, 0.5)]
    assert planned(CORRIDOR, travellers(ends, ends[::-1])) == (("r0", "r1"), None, False)
    failed = travellers([(1.5, 3.5), (0.5, 4.4)], [(1.5, 3.5), (0.5, 4.4)], prefix="failed")
    pair = travellers(QUEUE[:2], QUEUE[1::-1])
    assert planned(TUNNELS["area"], pair).plan is not None
    assert planned(TUNNELS["area"], pair, obstacles=failed).plan is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_order_alone_keeps_robots_apart_however_late_messages_are(seed):
    """There is no safety filter here: robots of any speed just drive as far as they are let."""
    world, rng = TUNNELS["area"], np.random.default_rng(seed)
    members = travellers(QUEUE, QUEUE[::-1])
    plan, margins = planned(world, members).plan, margins_in(world)
    places = [member.place for member in members]
    parts = [Execution(plan, index, place, margins) for index, place in enumerate(places)]
    said, speeds = [], rng.permutation([0.01, 0.05, 0.2])
    while not all(part.finished for part in parts):
        assert len(said) < 5000
        said.append([tuple(part.progress) for part in parts])
        for index, part in enumerate(parts):
            if rng.random() < 0.1:
                part.hear(said[rng.integers(max(len(said) - 30, 0), len(said))][rng.integers(3)])
            way = line([places[index], *part.via, part.place])
            places[index] = complex(*way.interpolate(speeds[index]).coords[0])
            part.advance(max(way.length - speeds[index], 0.0), arrived=False)
        assert min(abs(a - b) for a, b in combinations(places, 2)) > 0.66
    assert max(abs(place - each.goal) for place, each in zip(places, members, strict=True)) < 0.4


def test_the_window_widens_to_hold_a_way_round_a_failed_robot():
    corners = [[0, 0], [20, 0], [20, 40], [0, 40], [-3, 0]]
    world = Network.from_edges(corners, [[0, 1, 2, 3, 0], [0, 4]])
    members = travellers([(1, 0), (0, 0)], [(15, 0), (2, 0)])
    failed = travellers([(5, 0)], [(5, 0)], prefix="failed")
    ends = replay(world, members + failed, planned(world, members, obstacles=failed))
    assert max(abs(ends[member.name] - member.goal) for member in members) < 0.4


def test_a_member_that_stands_at_its_goal_is_planned_for():
    """Its route has no length, and the window round two members is no rectangle."""
    hall = Area.from_rings([[0, 0], [4, 0], [4, 3], [0, 3]])
    members = travellers([(1, 1), (1.8, 1.3)], [(3, 1.7), (1.8, 1.3)])
    ends = replay(hall, members, planned(hall, members))
    assert max(abs(ends[member.name] - member.goal) for member in members) < 0.4


def test_a_segment_of_no_length_is_on_the_floor_where_its_point_is():
    floor = shapely.Polygon([(0, 0), (4, 0), (0, 4)])
    ends = np.array([[[1, 1], [1, 1]], [[3, 3], [3, 3]], [[1, 1], [2, 1]], [[1, 1], [3, 3]]], float)
    for prepare in (shapely.destroy_prepared, shapely.prepare):
        prepare(floor)
        assert covers_segments(floor, ends).tolist() == [True, False, True, False]


def test_a_member_whose_goal_is_out_of_reach_is_brought_as_near_as_it_can_get():
    corners = [[0, 0], [3, 0], [6, 0], [3, 2], [8, 0], [9, 0]]
    world = Network.from_edges(corners, [[0, 1, 2], [1, 3], [4, 5]])
    members = travellers([(2, 0), (4, 0)], [(9, 0), (4, 0)])
    assert abs(replay(world, members, planned(world, members))["r0"] - 6) < 0.4
