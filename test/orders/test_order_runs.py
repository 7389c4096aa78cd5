"""What a simulated team does under orders."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.control.messages import Pose, Status
from coverage_ros.control.pilot import Pilot
from support.driving import FIELD, RING, ROOMS, TEE, robots, scene

pytestmark = pytest.mark.slow

STRIP = cr.Area.from_rings([[0, 0], [12, 0], [12, 2], [0, 2]])  # n robots spread evenly along it
BRISK = {"rate": 5, "gain": 2}


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


class Team(cr.Simulation):
    """A simulation that has been heard, and keeps its `track`."""

    def __init__(self, team, world=STRIP, control=(), **keys):
        super().__init__(scene(team, world, control={**BRISK, **dict(control)}, **keys))
        self.track = []
        self.until(lambda: self.time > 0.5)

    def give(self, *arguments, **keys):
        return self.order(cr.Order(*arguments, **keys))

    def until(self, done, seconds=40):
        end = self.time + seconds
        while not done():
            assert self.time < end, (self.poses, self.status())
            self.last = self.step()
            self.track.append(self.poses[:, :2].copy())

    def wait(self, seconds):
        end = self.time + seconds
        self.until(lambda: self.time >= end - 1e-6, seconds + 1)

    def at(self, index, place, within=0.05):
        return math.dist(self.poses[index, :2], place) < within

    def spread(self, xs, among=slice(None), within=0.15):
        self.until(lambda: np.allclose(np.sort(self.poses[among, 0]), xs, atol=within))


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_the_others_cover_for_a_robot_until_it_resumes(law, objective):
    team = Team(
        robots((1, 1), (5, 1), (9, 1), max_speed=3), STRIP, {"law": law}, objective=objective
    )
    assert team.give("goto", "r1", (11.5, 0.5)) == "r1 goes to (11.50, 0.50)"
    team.spread([3, 9], [0, 2])
    team.until(lambda: team.at(1, (11.5, 0.5)))
    assert team.give("resume") == "r1 goes back to work"
    team.spread([2, 6, 10])


def test_orders_get_through_a_poor_radio_and_outlast_a_controller():
    bodies = robots((1, 1), (5, 1), (9, 1), max_speed=2, radius=0.15)
    team = Team(bodies, STRIP, {"peers": "relay"}, simulation={"loss": 0.2, "delay": 0.2})
    team.spread([2, 6, 10])
    team.give("service", "r0")
    team.wait(0.4)
    parked = team.poses[0].copy()
    team.pilots["r0"] = restarted = Pilot(bodies[0], instance=1)
    restarted.relayed = True
    restarted.set_scenario(team.scenario)
    restarted.receive(team.supervisor.order_book(), team.time)
    team.spread([3, 9], [1, 2])
    assert (team.poses[0] == parked).all()
    assert team.status()[0][3:6] == ("held", "out for service", "out for service")
    team.give("home")
    team.until(lambda: team.at(1, (5, 1)) and team.at(2, (9, 1)))
    assert (team.poses[0] == parked).all() and not team.last.truth.collisions


def test_an_order_keeps_the_safety_filters():
    """One is sent straight through another that is out for service, and then through a door."""
    team = Team(robots((1, 2), (2.2, 2), max_speed=2, radius=0.2), ROOMS)
    team.give("service", "r1")
    team.give("goto", "r0", (7, 0.5), yaw=1.0)
    team.until(lambda: team.at(0, (7, 0.5)) and abs(team.poses[0, 2] - 1) < 0.02)
    track = np.array(team.track)
    assert np.linalg.norm(track[:, 0] - track[:, 1], axis=1).min() >= 0.4
    assert ROOMS.clearance(track[:, 0]).min() >= 0.2


def test_robots_go_round_the_block_when_one_in_service_shuts_a_lane():
    ring = replace(RING, one_way=np.zeros(4, dtype=bool))
    team = Team(robots((0.5, 0), (2, 0), max_speed=2, radius=0.2), ring)
    team.give("service", "r1")
    team.give("goto", "r0", (3.8, 0.1))
    team.until(lambda: team.at(0, (3.8, 0)), 18)  # a way round that it finds in a jam takes 23 s
    assert np.array(team.track)[:, 0, 1].max() > 2.9


def test_the_others_cover_for_a_fixed_sensor_in_service():
    mast = cr.Robot(name="mast", start=(9, 1), max_speed=0)
    team = Team((*robots((3, 1), max_speed=3), mast))
    team.give("service", "mast")
    team.spread([6], [0])


def test_a_robot_without_a_start_comes_home_to_where_it_began():
    team = Team((cr.Robot(name="r0", max_speed=3),))
    began = team.track[0][0]
    team.spread([6])
    team.give("home", "r0")
    team.until(lambda: team.at(0, began))


def test_a_hot_spot_draws_the_team_until_it_is_removed():
    team = Team(robots((6, 1), max_speed=3))
    team.give("hotspot", places=(10, 1), sigma=0.4, weight=50)
    peak = 50 * math.tau * 0.4**2 * math.erf(1 / 0.4 / math.sqrt(2))
    team.spread([(24 * 6 + peak * 10) / (24 + peak)], within=0.03)
    team.give("remove", name="hotspot_1")
    team.spread([6])


@pytest.mark.parametrize(
    ("world", "radius", "start", "zone", "shortest"),
    [
        (FIELD, 0.0, (4, 2), box(1, 0.5, 5.2, 3.9), 1.2),  # the strip along the top is no nearer
        (FIELD, 0.2, (4, 2), box(1, -1, 5.2, 5), 1.2),
        (FIELD, 0.0, (1, 2), box(0.2, -1, 3, 5), 2.0),  # not into the strip behind it
        (ROOMS, 0.2, (3.4, 0.6), box(1.4, -1, 4, 3.5), math.hypot(0.6, 1.3)),  # not through a wall
        (TEE, 0.0, (3, 0), box(1.5, -0.3, 6, 2), 1.5),  # along the lane
    ],
)
def test_a_robot_leaves_a_new_zone_by_the_shortest_way(world, radius, start, zone, shortest):
    team = Team(robots(start, max_speed=2, radius=radius), world)
    team.give("goto", "r0", start)
    team.until(lambda: team.at(0, start, 0.01) and team.settled)
    assert "r0 must leave" in team.give("keepout", places=zone)
    team.give("resume")
    team.track, inside = [team.poses[:, :2].copy()], team.scenario.zones[0].holds
    team.wait(0.4)
    assert team.status()[0].reason == "leaving a keep-out zone"
    team.until(lambda: not inside(team.poses[:, :2] + 1e-9)[0] or team.status()[0].reason == "")
    track = np.array(team.track)[:, 0]
    assert shortest - 0.02 < np.linalg.norm(np.diff(track, axis=0), axis=1).sum() < shortest + 0.5
    assert world.contains(track, 0.01).all()
    team.track = []
    team.wait(6)
    assert team.scenario.world.contains(np.array(team.track)[:, 0], 0.01).all()
    assert team.status()[0].status in ("moving", "settled")


@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_a_team_works_round_a_zone_and_what_stays_inside_it(law):
    mast = cr.Robot(name="mast", start=(11, 1), max_speed=0)
    team = Team((*robots((1, 1), (8, 1), (10, 1), max_speed=3), mast), STRIP, {"law": law})
    team.give("service", "r2")
    answer = team.give("keepout", places=box(6, -1, 13, 3), name="spill")
    assert answer.endswith("12.0 m²; r1 must leave; still inside, and not able to move: mast, r2")
    team.spread([1.5, 4.5], [0, 1])
    assert team.poses[2, 0] > 9
    team.give("resume", "r2")
    team.spread([1, 3, 5], [0, 1, 2])
    team.give("remove", name="spill")
    team.until(lambda: team.poses[:3, 0].max() > 7)


def test_cameras_cover_for_each_other():
    camera = cr.DiskSensor(radius=2, fov=2.0)
    peak = cr.GaussianTerm(center=(6, 2), sigma=0.5)
    team = Team(robots((4.5, 2), (1, 1), max_speed=3, sensor=camera), FIELD, density=peak)
    team.until(lambda: team.settled)
    alone = [
        cr.evaluate(replace(team.scenario, robots=team.scenario.robots[:1]), [pose]).value
        for pose in team.poses
    ]
    best = int(np.argmax(alone))
    team.give("service", f"r{best}")
    single = replace(team.scenario, robots=team.scenario.robots[:1])
    team.until(lambda: cr.evaluate(single, [team.poses[1 - best]]).value > 0.9 * alone[best])


def test_a_zone_does_not_make_the_team_forget_what_it_has_learned():
    team = Team(robots((2, 1), (9, 1), max_speed=3), estimation=cr.EstimationSettings())
    team.wait(4)
    estimator = team.pilots["r0"].density.estimator
    with pytest.raises(cr.InputError, match="measure the density for themselves"):
        team.give("hotspot", places=(1, 1))
    team.give("keepout", places=box(8, -1, 13, 3))
    team.give("goto", "r1", (0.5, 0.5))
    assert team.pilots["r0"].density.estimator is estimator
    team.until(lambda: team.settled and team.at(1, (0.5, 0.5)), 90)
    assert team.at(0, (4, 1), 0.3)


def test_a_survey_is_finished_by_the_others_and_round_a_new_zone():
    pair = robots((0.5, 0.5), (7.5, 0.5), max_speed=3, sensor=cr.DiskSensor(radius=0.7))
    team = Team(pair, FIELD, objective="survey")
    team.wait(2)
    team.give("service", "r1")
    team.give("keepout", places=box(3, 2, 5, 5))
    team.wait(3)
    since = len(team.track)
    team.until(lambda: any(event.kind == "finished" for event in team.last.events), 90)
    tracks, world = np.array(team.track), team.scenario.world
    assert world.contains(tracks[since:, 0], 0.02).all() and not np.ptp(tracks[since:, 1], 0).any()
    swept = shapely.MultiLineString([tracks[:, 0], tracks[:, 1]]).buffer(0.7)
    assert swept.intersection(world.shape).area > 0.98 * world.size


def test_home_is_a_free_dock_and_else_the_start():
    team = Team(robots((3, 1), (9, 1), max_speed=3), docks=[(0.5, 0.5)])
    assert team.give("home", "r0") == "r0 goes home, to a free dock, or else to (3.00, 1.00)"
    team.spread([6], [1])
    team.give("home")
    team.until(lambda: team.at(0, (0.5, 0.5)) and team.at(1, (9, 1)))
    team.give("resume")
    team.spread([3, 9])


def test_a_low_battery_interrupts_an_order_but_only_warns_in_service():
    battery = {"endurance": 40, "recharge": 4, "charge": 0.5}
    team = Team(robots((3, 1), (9, 1), max_speed=3, battery=battery), docks=[(0.5, 0.5)])
    with pytest.raises(cr.InputError, match="no dock"):
        team.give("keepout", places=box(0, 0, 1, 1))
    team.give("goto", "r0", (5, 1))
    team.give("service", "r1")
    team.until(
        lambda: "battery is down" in team.status()[1].reason and team.status()[0].charge > 0.9
    )
    team.until(lambda: team.at(0, (5, 1)))
    assert team.alive[0] and team.status()[0].task == "sent to (5.00, 1.00)"


def test_a_patrol_is_kept_up_by_the_others_and_round_a_new_zone():
    points = [(1, 1), (1, 3), (4, 2), (7, 1), (7, 3)]
    pair = robots((1, 1), (7, 3), max_speed=3, sensor=cr.DiskSensor(radius=0.3))
    team = Team(pair, FIELD, objective="patrol", patrol={"points": points})
    team.wait(3)
    team.give("goto", "r1", (4, 0.2))
    team.give("keepout", places=box(3, 1, 5, 5), name="spill")
    team.wait(8)

    def visited(robot):
        gaps = np.linalg.norm(np.array(team.track)[:, robot, None] - points, axis=2)
        return (gaps.min(axis=0) < 0.35).tolist()

    team.track = [team.poses[:, :2]]
    team.until(lambda: visited(0) == [True, True, False, True, True])
    assert team.scenario.world.contains(np.array(team.track)[:, 0], 0.02).all()
    assert team.at(1, (4, 0.2))
    team.give("remove", name="spill")
    team.give("resume")
    team.until(lambda: (visited(0)[2] or visited(1)[2]) and not team.at(1, (4, 0.2), 1))


def test_a_robot_that_a_zone_leaves_no_room_stands_until_it_is_removed():
    """The coordinator took it for a point, as it may one that it has not heard yet."""
    team = Team(robots((1, 1), max_speed=1))
    written, wide = team.scenario, Pilot(replace(team.scenario.robots[0], radius=0.5))
    wide.set_scenario(written)
    team.give("keepout", places=box(0.5, -1, 13, 3))
    wide.set_scenario(team.scenario)
    wide.observe(Pose(1, 1), 0.0)
    assert "cannot keep out of the new zones" in wide.step(0.0).reason
    wide.set_scenario(written)
    assert wide.step(0.0).status != Status.STOPPED


def test_a_robot_takes_another_exit_if_one_in_service_stands_in_the_nearest():
    team = Team(robots((3, 0), (2.4, 0), max_speed=2, radius=0.2), TEE)
    team.give("service", "r1")
    team.give("keepout", places=box(2, -0.3, 6, 2))
    team.until(lambda: team.scenario.world.contains(team.poses[:1, :2], 0.01)[0], 20)
    assert team.poses[0, 0] > 3.9
