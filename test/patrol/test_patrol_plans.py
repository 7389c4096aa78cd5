"""Planned patrols, against exhaustive search and against idleness that is counted by Shapely."""

import json
import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
import shapely
from click.testing import CliRunner

import coverage_ros as cr
from coverage_ros.cli import main
from coverage_ros.objectives.patrol.gaps import Looks, periodic_gaps
from coverage_ros.objectives.patrol.watch import watch_of
from coverage_ros.planning.patrol.planner import plan_patrol
from coverage_ros.planning.patrol.task import PatrolTask, Trail
from support.patrols import HALL, RING, guard, patrol, waits

pytestmark = pytest.mark.slow

OFFICE = cr.Area(HALL.shape - shapely.box(3, 3, 5, 5) - shapely.box(8, 0, 8.3, 5))
WALLS = {"line_of_sight": True}


def figures(plan):
    return plan.solution.details["patrol"]


def ideal_tracks(plan, step=0.02):
    """Two laps of the longest loop, with each crew evenly spaced at its slowest's speed."""
    names, loops, tracks = plan.scenario.names, figures(plan)["loops"], []
    times = np.arange(0, 2 * max(loop["seconds"] for loop in loops) + 1, step)
    for loop in loops:
        crew = [names.index(name) for name in loop["robots"]]
        route, speed = plan.routes[crew[0]], min(plan.scenario.robots[n].max_speed for n in crew)
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(route, axis=0), axis=1)))
        assert (route[0] == route[-1]).all()
        for number in range(len(crew)):
            metres = (speed * times + number * along[-1] / len(crew)) % (along[-1] or 1)
            tracks.append([np.interp(metres, along, axis) for axis in route.T])
    return times, np.transpose(tracks, (2, 0, 1))


def test_gaps_agree_with_counting_second_by_second():
    rng, period = np.random.default_rng(0), 40
    places, begins = rng.integers(12, size=30), rng.integers(100, size=30)
    ends = begins + rng.choice([0, 1, 7, 25, 45], 30, p=[0.4, 0.3, 0.15, 0.1, 0.05])
    gaps = periodic_gaps(13, Looks(places, begins * 1.0, ends * 1.0), period)
    for place in np.unique(places):
        looks = list(zip(begins[places == place], ends[places == place], strict=True))
        seen = {half % 80 for begin, end in looks for half in range(2 * begin, 2 * end + 1)}
        spans = np.diff([*sorted(seen), min(seen) + 80]) / 2
        spans = spans[spans > 0.5]
        assert gaps.worst[place] == pytest.approx(spans.max(initial=0))
        assert gaps.mean[place] == pytest.approx((spans**2).sum() / 2 / period)
    assert gaps.worst[12] == math.inf


@pytest.mark.parametrize("seed", range(4))
def test_three_robots_get_the_best_of_all_ways_to_group_seven_points(seed):
    points = np.random.default_rng(seed).uniform(0.5, (11.5, 7.5), (7, 2)).tolist()

    def tour(chosen):
        laps = ([chosen[0], *rest, chosen[0]] for rest in permutations(chosen[1:]))
        return min(sum(math.dist(points[a], points[b]) for a, b in pairwise(lap)) for lap in laps)

    groups = {tuple(np.flatnonzero(flags)) for flags in product((0, 1), repeat=7)}
    metres = {group: tour(group) if group else 0.0 for group in groups}
    best = min(
        max(metres[tuple(n for n in range(7) if labels[n] == g)] / k for g, k in enumerate(crews))
        for crews in ([3], [2, 1], [1, 1, 1])
        for labels in product(range(len(crews)), repeat=7)
    )
    plan = cr.plan(patrol(HALL, *(guard(name, reach=0) for name in "abc"), points=points))
    assert plan.evaluation.value == pytest.approx(best / 2, abs=0.02)
    assert waits(*ideal_tracks(plan), points, 0.03).max() == pytest.approx(best / 2, abs=0.06)


def test_a_floor_is_watched_from_afar_and_as_often_as_is_said():
    plan = cr.plan(patrol(OFFICE, *(guard(name, reach=4, sight=WALLS) for name in "ab")))
    times, tracks = ideal_tracks(plan, 0.1)
    points = np.random.default_rng(0).uniform(0, (12, 8), (300, 2))
    worst = watch_of(plan.scenario).points[np.argsort(figures(plan)["places"])[-5:]]
    points = np.vstack([points[OFFICE.contains(points)], worst])
    eyes, ends = np.broadcast_arrays(tracks[:, :, None], points)
    seen = np.linalg.norm(eyes - ends, axis=3) < 4
    lines = shapely.linestrings(np.stack([eyes[seen], ends[seen]], axis=1))
    seen[seen.copy()] = shapely.covers(OFFICE.shape, lines)
    last = np.maximum.accumulate(np.where(seen.any(axis=1), times[:, None], 0), axis=0)
    idleness = (times[:, None] - last)[len(times) // 2 :]
    assert figures(plan)["worst_idleness"] == pytest.approx(idleness.max(), rel=0.05)
    assert figures(plan)["mean_idleness"] == pytest.approx(idleness[:, :-5].mean(), rel=0.12)
    assert sum(loop["length"] for loop in figures(plan)["loops"]) < 30  # the walls have 58 m


def test_small_sensors_sweep_in_lanes():
    plan = cr.plan(patrol(HALL, guard("a", reach=0.7)))
    swath = shapely.LineString(plan.routes[0]).buffer(0.7) & HALL.shape
    assert swath.area > 0.998 * HALL.size
    assert figures(plan)["loops"][0]["length"] < 1.4 * HALL.size / 1.4


def test_what_a_fixed_camera_sees_needs_no_visit():
    camera = guard("c", (11.9, 4), 5, {"fov": 3.0}, max_speed=0, yaw=math.pi)
    plan = cr.plan(patrol(HALL, guard("a"), camera, points=RING))
    assert plan.routes[0][:, 0].max() < 6.5 and len(plan.routes[1]) == 1
    turned = cr.plan(patrol(HALL, guard("a"), replace(camera, yaw=0.0), points=RING))
    assert turned.routes[0][:, 0].max() > 10.5


def test_a_revisit_is_met_by_coming_back_or_else_the_plan_says_so():
    def planned(revisit):
        zone = cr.Zone(name="door", area=shapely.box(5, 0, 7, 2), revisit=revisit)
        return cr.plan(patrol(HALL, guard("a"), points=RING, zones=[zone]))

    plan = planned(12)
    counted, zone = waits(*ideal_tracks(plan), RING, 0.32), figures(plan)["zones"]["door"]
    assert zone["met"] and counted[1] <= 12 and not plan.solution.notes
    assert zone["worst_idleness"] == pytest.approx(counted[1], abs=0.15)
    assert 15 < plan.evaluation.value == pytest.approx(counted.max(), abs=0.15)
    plan = planned(2)
    assert not figures(plan)["zones"]["door"]["met"] and plan.evaluation.value < 40
    assert "'door' cannot have its `revisit` of 2 s" in plan.solution.notes[0]


def test_the_density_brings_robots_more_often_to_what_matters():
    plain = patrol(HALL, guard("a"), guard("b"), points=RING)
    peaked = replace(plain, density=cr.GaussianTerm(center=RING[0], sigma=1.0))
    before, after = (waits(*ideal_tracks(cr.plan(it)), RING, 0.32) for it in (plain, peaked))
    assert after[0] < 0.6 * before[0] and after.max() < 4 * before.max()


def test_dwelling_adds_to_a_lap():
    brisk, slow = (cr.plan(patrol(HALL, guard("a"), points=RING, dwell=it)) for it in (0, 2))
    laps = [figures(plan)["loops"][0]["seconds"] for plan in (brisk, slow)]
    assert laps[1] - laps[0] == pytest.approx(16, abs=0.1)
    assert slow.evaluation.value - brisk.evaluation.value == pytest.approx(14, abs=0.3)


def test_a_slow_robot_does_not_hold_a_fast_one_back():
    plan = cr.plan(patrol(HALL, guard("fast"), guard("slow", max_speed=0.4), points=RING))
    alone = cr.plan(patrol(HALL, guard("fast"), points=RING))
    assert [len(loop["robots"]) for loop in figures(plan)["loops"]] == [1, 1]
    assert plan.evaluation.value < alone.evaluation.value
    assert waits(*ideal_tracks(plan), RING, 0.32).max() == pytest.approx(
        plan.evaluation.value, abs=0.15
    )


def test_only_the_small_robot_is_sent_through_a_narrow_door():
    world = cr.Area(HALL.shape - shapely.box(8, 0, 8.3, 3.7) - shapely.box(8, 4.3, 8.3, 8))
    wide, small = guard("wide", radius=0.4), guard("small", (3, 3), radius=0.1)
    plan = cr.plan(patrol(world, wide, small, points=RING))
    assert plan.routes[0][:, 0].max() < 8 < plan.routes[1][:, 0].max()
    assert figures(plan)["out_of_sight"] == 0
    alone = cr.plan(patrol(world, wide, points=RING))
    assert "no robot can see 3 of the 8 points" in alone.solution.notes[0]


def test_bodies_do_not_share_a_lane_on_which_they_would_meet():
    line = cr.Network.from_edges([(3 * n, 0) for n in range(6)], [range(6)])
    bodies = [guard(name, (x, 0), 0, radius=0.2) for name, x in (("a", 0), ("b", 15))]
    task = PatrolTask(scenario := patrol(line, *bodies), scenario.robots, np.zeros((2, 3)))
    best, cycles = plan_patrol(task).layouts
    assert cycles.delays[0] > 5 and [len(crew) for crew in best.crews] == [1, 1]
    assert best.gaps.worst.max() == pytest.approx(7.5 + max(best.delays), abs=0.3)


def test_every_edge_is_driven_the_way_that_it_allows():
    corners = [(0, 0), (4, 0), (4, 3), (0, 3), (7, 0)]
    roads = cr.Network.from_edges(corners, [[0, 3, 2, 1, 0], [1, 4]], [True, False])
    (route,) = cr.plan(patrol(roads, guard("a", (0, 0), 0))).routes
    lap = shapely.LineString(route)
    assert lap.length == pytest.approx(20) and not shapely.LinearRing(route).is_ccw
    assert lap.buffer(1e-6).covers(shapely.multilinestrings(roads.edges))


def test_a_new_plan_begins_with_what_has_waited_longest():
    scenario = patrol(HALL, robot := guard("a", reach=0), points=RING)
    firsts = []
    for skipped in 0, 7:  # the robot is just past both
        poses = np.array([(*point, 0) for n, point in enumerate(RING) if n != skipped])
        trail = Trail(robot, np.vstack([(6, 4, 0), poses.repeat(3, 0)]), np.append(60, np.ones(21)))
        task = PatrolTask(scenario, [robot], np.array([[5.0, 1.5, 0]]), trails=[trail])
        firsts.append(plan_patrol(task).route("a", np.zeros(2))[0])
    assert np.allclose(firsts, [RING[0], RING[7]], atol=0.3)


@pytest.mark.parametrize(
    ("robot", "keys", "words"),
    [
        (guard("a", reach=0), {}, "how far a sees"),
        (guard("a", sight={"fov": 1.0}, max_turn_rate=0), {}, "max_turn_rate: 0"),
        (guard("a", goal=(1, 1)), {}, "`goal`"),
        (guard("a"), {"estimation": cr.EstimationSettings()}, "`estimation`"),
    ],
)
def test_what_a_patrol_cannot_honour_is_refused_by_name(robot, keys, words):
    with pytest.raises(cr.UnsupportedError, match=words):
        cr.plan(patrol(HALL, robot, **keys))


def test_goal_finds_the_fewest_robots_for_a_time_and_for_a_revisit(tmp_path):
    document = {"objective": "patrol", "world": {"area": [[0, 0], [12, 0], [12, 8], [0, 8]]}}
    document |= {"patrol": {"points": RING}, "robots": [{"count": 1}]}

    def needed(goal, **more):
        (path := tmp_path / "scenario.yaml").write_text(json.dumps(document | more))
        return CliRunner().invoke(main, ["plan", str(path), "--goal", goal]).output

    assert "Needed for 17s: 2 of" in needed("17s")
    assert "Needed for 1min: 1 of" in needed("1min")
    vault = {"name": "vault", "area": [[0, 0], [2, 0], [2, 2], [0, 2]], "revisit": 5}
    assert "Needed for 1min: 2 of" in needed("1min", zones=[vault])
    camera = {"start": [1, 1], "max_speed": 0, "sensor": {"type": "disk", "radius": 2}}
    assert "Needed for 1min: 1 of" in needed("1min", robots=[camera, {"count": 1}])
    assert "cannot be a time" in needed("17s", objective="coverage")


def test_bodies_share_no_loop_on_a_single_lane():
    """The lane is so long that one meeting in each lap would seem to cost little."""
    lane = cr.Network.from_edges([[0, 0], [300, 0]], [[0, 1]])
    robots = [guard(name, (x, 0), radius=0.2) for name, x in (("a", 1), ("b", 20))]
    scenario = patrol(lane, *robots, points=[(x, 0) for x in range(0, 301, 30)])
    task = PatrolTask(scenario, scenario.robots, cr.plan(scenario).team.poses)
    assert [len(crew) for crew in plan_patrol(task, steadiness=0.25).layout.crews] == [1, 1]


@pytest.mark.parametrize("starts", [(4, 5), (5, 4)])
def test_unlike_bodies_keep_their_order_on_a_single_lane(starts):
    lane = cr.Network.from_edges([[0, 0], [9, 0], [0, 5], [9, 5]], [[0, 1], [2, 3]])
    points = [(0, 0), (6, 0), (9, 0)]
    slow = guard("slow", (starts[0], 0), radius=0.2, max_speed=0.5)
    plan = cr.plan(patrol(lane, slow, guard("fast", (starts[1], 0), radius=0.2), points=points))
    left, right = (plan.routes[index][:, 0] for index in np.argsort(starts))
    assert left.max() < right.min()


def test_what_a_fixed_body_shuts_off_is_out_of_sight():
    lane, points = cr.Network.from_edges([[0, 0], [9, 0]], [[0, 1]]), [(0, 0), (3, 0), (9, 0)]
    post = guard("post", (6, 0), radius=0.2, max_speed=0)
    scenario = patrol(lane, guard("a", (1, 0)), post, points=points)
    plan = cr.plan(scenario)
    assert plan.routes[0][:, 0].max() < 5.8
    assert "no robot can see 1 of the 3 points" in plan.solution.notes[0]
    seen = watch_of(scenario).within_sight(scenario.robots, plan.team.poses)
    assert seen.tolist() == [True, True, False]
