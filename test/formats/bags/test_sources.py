"""Which of a bag's sources is taken for which robot, and what is said of the others.

Each robot drives 4 m east in 4 s, in a square of 10 m.
"""

import math

import numpy as np
import pytest

from coverage_ros import read_run
from support.bags import COVARIANCE, ODOMETRY, POSE, TRANSFORM, record, stamped, tf
from support.files import load, notes_of, refused
from support.scenes import command, result_of

TICKS = (np.arange(41) / 10).tolist()
WORLD = {"area": [[0, 0], [10, 0], [10, 10], [0, 10]]}
ZEROS = {"position": {}, "orientation": {}}


def drive(topic, x=2, y=3, kind=POSE, frame="map", child="base_link", ticks=TICKS, speed=1):
    return [stamped(topic, kind, t, (x + speed * t, y, 0), frame, child) for t in ticks]


def odometry(topic):
    return drive(topic, 0, 0, ODOMETRY, "odom")


def team(folder, names):
    robots = [{"name": name, "sensor": {"type": "disk", "radius": 1}} for name in names.split()]
    return load(folder, world=WORLD, robots=robots)


def run_of(folder, messages, names="r1", start=1000, **poses):
    return read_run(record(folder, messages, start), team(folder, names), poses=poses)


def assert_drives(run, *ends, within=1e-6):
    assert run.poses[-1, :, :2] == pytest.approx(np.array(ends), abs=1e-6)
    steps = np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=2)
    assert steps.sum(axis=0) == pytest.approx(4, abs=within)
    assert run.times[-1] == pytest.approx(4, abs=0.06)
    assert run.alive.all()


RIVALS = {
    "never moves": drive("/odometry", 0, 0, ODOMETRY, "chassis", speed=0),
    "is in an odometry frame": odometry("/odom"),
    "is silent for much of the run, and differs by 0.50 m": drive("/a", y=3.5, ticks=TICKS[:11]),
    "lies outside the world, and differs by 100.00 m": drive("/a", 102),
    "is relative to the robot": drive("/a", frame="base_link", speed=0.5),
    "is named like a command, and differs by 1.00 m": drive("/a_desired", y=4),
    "is in a frame that TF does not place": drive("/a", y=4, frame="camera_init"),
}


@pytest.mark.parametrize("reason", RIVALS)
def test_a_worse_source_is_passed_over_with_its_reason(tmp_path, reason):
    run = run_of(tmp_path, RIVALS[reason] + drive("/vehicle_pose"), "rover")
    assert_drives(run, (6, 3))
    assert run.notes == (
        "rover is /vehicle_pose",
        f"rover: passed over {RIVALS[reason][0][0]} ({reason}); `--pose rover=TOPIC` chooses",
    )


def test_ground_truth_is_taken_unless_another_is_chosen(tmp_path):
    bag = record(tmp_path, drive("/estimate", y=3.5) + drive("/ground_truth"))
    scenario = team(tmp_path, "rover")
    assert_drives(read_run(bag, scenario), (6, 3))
    assert_drives(read_run(bag, scenario, poses={"rover": "estimate"}), (6, 3.5))
    with refused("no robot is called 'rovr'; did you mean 'rover'"):
        read_run(bag, scenario, poses={"rovr": "/estimate"})
    with refused("no valid poses there; did you mean '/estimate'"):
        read_run(bag, scenario, poses={"rover": "/estimat"})


def test_a_chosen_source_that_falls_silent_is_a_failure(tmp_path):
    messages = drive("/r1/estimate", ticks=TICKS[:6]) + drive("/r1/truth") + drive("/r2/pose", y=7)
    assert run_of(tmp_path, messages, "r1 r2", r1="/r1/estimate").alive[-1].tolist() == [0, 1]


@pytest.mark.slow
def test_the_command_takes_the_choice(tmp_path):
    bag = record(tmp_path, drive("/r1/pose") + drive("/r2/pose", y=7))
    team(tmp_path, "r1 r2")
    words = "report", bag, "--scenario", tmp_path / "site.yaml", "-o", tmp_path / "out"
    assert "--pose needs" in command(*words, "--pose", "r1", code=2).output
    result = result_of(*words, "--pose", "r1=/r2/pose", "--pose", "r2=/r1/pose")
    assert [robot["position"] for robot in result["robots"]] == [[6, 7], [6, 3]]
    assert result["objective"]["value"] == pytest.approx(2 * math.pi, rel=1e-3)


@pytest.mark.slow
def test_our_own_bag_can_be_scored_by_its_odometry(simulated):
    run = read_run(simulated("area"), poses={"scout": "/robot_0/odom", "robot_0": "/scout/odom"})
    usual = read_run(simulated("area"))
    assert run.poses[0, ::-1] == pytest.approx(usual.poses[0], abs=0.1)  # a tick's drive
    assert run.alive[-1].tolist() == [False, True, True]


TEAMS = {
    "a filter in the map beside odometry": [
        *(odometry("/r1/odom") + drive("/r1/odometry/global", kind=ODOMETRY)),
        *(odometry("/r2/odom") + drive("/r2/odometry/global", y=7, kind=ODOMETRY)),
    ],
    "maps of their own": [
        *(drive("/r1/pose", 0, 0, frame="r1/map") + drive("/r2/pose", 0, 0, frame="r2/map")),
        *(tf(0, "map", f"r{n}/map", 2, y, topic="/tf_static") for n, y in ((1, 3), (2, 7))),
    ],
    "flat topics": drive("/odom_r2", y=7, kind=ODOMETRY) + drive("/odom_r1", kind=ODOMETRY),
    "capitals": drive("/R2/pose", y=7) + drive("/z/R1/pose"),
    "transforms": [
        *drive("/vicon/r1/r1", kind=TRANSFORM, child="r1"),
        *drive("/vicon/r2/r2", y=7, kind=TRANSFORM, child="r2"),
    ],
    "one topic for both": [
        *drive("/odom", kind=ODOMETRY, child="r1/base_link"),
        *drive("/odom", y=7, kind=ODOMETRY, child="r2/base_link"),
    ],
    "a map that lies in the tracker's frame": [
        *(drive("/r1/pose", 3, 4, frame="world") + drive("/r2/pose", 3, 8, frame="world")),
        tf(0, "world", "map", 1, 1, topic="/tf_static"),
    ],
}


@pytest.mark.parametrize("names", ["r1 r2", "one two"])
@pytest.mark.parametrize("layout", TEAMS)
def test_two_robots_by_name_or_in_order(tmp_path, layout, names):
    run = run_of(tmp_path, TEAMS[layout], names)
    assert_drives(run, (6, 3), (6, 7))
    assert ("matched in order" in notes_of(run)) == (names == "one two")


def test_a_world_in_the_frame_above_the_map_is_told_by_where_the_robot_is(tmp_path):
    messages = [*drive("/r1/pose", -98), tf(0, "utm", "map", 100, topic="/tf_static")]
    run = run_of(tmp_path, messages)
    assert_drives(run, (6, 3))
    assert "moved from map to utm by TF" in notes_of(run)


@pytest.mark.parametrize("space", ["diff_drive_controller", "t265"])
def test_one_robot_may_have_sources_in_several_namespaces(tmp_path, space):
    messages = odometry(f"/{space}/odom") + drive("/amcl_pose", kind=COVARIANCE, ticks=TICKS[::5])
    bag = record(tmp_path, messages)
    run = read_run(bag, team(tmp_path, "rover"))
    assert_drives(run, (6, 3))
    assert run.notes == (f"rover is /amcl_pose, filled in with /{space}/odom",)
    if space == "t265":  # that may be a robot's name, so two robots are only doubted
        assert "matched in order" in notes_of(read_run(bag, team(tmp_path, "a b")))
    else:
        with refused("seems to have one robot .* but the scenario has a, b"):
            read_run(bag, team(tmp_path, "a b"))


def test_another_body_is_not_taken_for_the_only_robot(tmp_path):
    bag = record(tmp_path, odometry("/odom") + drive("/person/pose", speed=0.3))
    with refused("seems to have 2 robots.*--pose"):
        read_run(bag, team(tmp_path, "rover"))
    run = read_run(bag, team(tmp_path, "rover"), poses={"rover": "/odom"})
    assert_drives(run, (4, 0))


def test_robots_that_the_scenario_lacks_are_named(tmp_path):
    messages = drive("/r1/pose") + drive("/r3/pose", y=5) + drive("/r1/goal_pose", y=9)
    run = run_of(tmp_path, messages)
    assert_drives(run, (6, 3))
    assert "the scenario has no robot for /r3/pose" in notes_of(run)
    assert "passed over as goals: /r1/goal_pose" in notes_of(run)


@pytest.mark.parametrize("lost", [ZEROS, (0, 0, 0), (math.nan, 3, 0), (9, 9, 0)])
def test_invalid_poses_are_left_out_and_counted(tmp_path, lost):
    messages = drive("/vicon/r1/r1")
    ticks = (20,) if lost == (9, 9, 0) else (10, 11, 30)
    for tick in ticks:
        messages[tick] = stamped("/vicon/r1/r1", POSE, TICKS[tick], lost)
    run = run_of(tmp_path, messages)
    assert_drives(run, (6, 3))
    assert run.notes[1:] == (f"invalid poses on /vicon/r1/r1 were left out: {len(ticks)}",)


def test_places_without_a_rotation_and_a_rest_at_the_origin_are_valid(tmp_path):
    messages = [
        stamped("/r1/pose", POSE, t, ZEROS | {"position": {"x": 2 + t, "y": 3}}) for t in TICKS
    ]
    messages += [stamped("/r2/odom", ODOMETRY, t, (max(t - 2, 0), 0, 0), "odom") for t in TICKS]
    run = run_of(tmp_path, messages, "r1 r2")
    assert run.poses[[0, -1], :, 0].tolist() == [[2, 0], [6, 2]]
    assert "invalid" not in notes_of(run)


@pytest.mark.parametrize("start", [1000, 1.7e9])
def test_a_message_from_before_the_clock_was_set_counts_at_the_start(tmp_path, start):
    messages = drive("/r1/pose")
    run = run_of(tmp_path, [(*messages[0][:2], -start, messages[0][3]), *messages], start=start)
    assert_drives(run, (6, 3))
    assert "the recorder's clock jumped" in notes_of(run)
    assert not run.gaps


def test_poses_in_another_frame_get_a_warning(tmp_path):
    messages = drive("/r1/pose", 102, 53) + odometry("/r2/odom") + odometry("/r3/odom")
    notes = notes_of(run_of(tmp_path, messages, "r1 r2 r3"))
    assert "r1 is never in the world" in notes
    assert "r2, r3 begin at the same place" in notes


def test_two_robots_on_one_link_are_told_apart(tmp_path):
    senders = (0, 3), (0.05, 7)
    messages = [
        tf(t + lag, "odom", "base_footprint", 2 + t, y) for t in TICKS for lag, y in senders
    ]
    bag = record(tmp_path, messages)
    run = read_run(bag, team(tmp_path, "rover"))
    assert_drives(run, (6, 3))
    assert "/tf (odom to base_footprint) jumps between 2 places" in notes_of(run)
    assert_drives(read_run(bag, team(tmp_path, "a b")), (6, 3), (6, 7))
    assert_drives(read_run(bag, team(tmp_path, "a"), poses={"a": "base_footprint#2"}), (6, 7))


def test_two_robots_on_one_topic_are_told_apart_from_a_shared_origin(tmp_path):
    ticks = (np.arange(201) / 50).tolist()
    messages = [stamped("/odom", ODOMETRY, t, (t, 0, 0), "odom") for t in ticks]
    messages += [stamped("/odom", ODOMETRY, t, (0, t, 0), "odom") for t in ticks[::2]]
    assert_drives(run_of(tmp_path, messages, "a b"), (0, 4), (4, 0), within=0.05)  # two steps


def test_a_noisy_source_is_one_robot(tmp_path):
    places = np.random.default_rng(0).normal((5, 5, 0), 0.3, (300, 3))
    run = run_of(tmp_path, [stamped("/uwb", POSE, i / 30, one) for i, one in enumerate(places)])
    assert run.notes == ("r1 is /uwb",)


def test_any_frame_of_tf_can_be_chosen(tmp_path):
    bag = record(tmp_path, [tf(t, "map", "body", 2 + t, 3) for t in TICKS])
    with refused("no robot poses. `--pose NAME=TOPIC` .* such as body"):
        read_run(bag, team(tmp_path, "r1"))
    assert_drives(read_run(bag, team(tmp_path, "r1"), poses={"r1": "body"}), (6, 3))
