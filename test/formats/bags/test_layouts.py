"""One drive, recorded in many random layouts, always gives the same tracks.

The only other outcome that is allowed is an error that names `--pose`, which must then give them.
"""

import cmath
import math
import random

import numpy as np
import pytest

from coverage_ros import InputError, read_run
from support.bags import COVARIANCE, ODOMETRY, POSE, TRANSFORM, record, stamped, tf
from support.files import load

TICKS = (np.arange(31) / 10).tolist()
WORLD = {"area": [[0, 0], [20, 0], [20, 20], [0, 20]]}
NAMES = (("r1", "r2", "r10"), ("alice", "bob", "carol"), ("tb3_0", "tb3_1", "tb3_2"))
TOPICS = (
    "/{robot}/{leaf}",
    "/lab/{robot}/{leaf}",
    "/{robot}/localization/{leaf}",
    "/{leaf}_{robot}",
    "/{robot}_{leaf}",
)


def truth(number, time):
    """Robots drive arcs, each at a speed of its own."""
    yaw = number + 0.4 * time
    place = complex(5 + 5 * number, 10) + (2 + number) * cmath.exp(1j * yaw) / 1j
    return place.real, place.imag, yaw


def seen_from(origin, pose):
    place = (complex(*pose[:2]) - complex(*origin[:2])) * cmath.exp(-1j * origin[2])
    return place.real, place.imag, pose[2] - origin[2]


class Layout:
    """Draws one way of recording a team, and writes each robot's messages in that way."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.names = rng.choice(NAMES)[: rng.randint(1, 3)]
        alone = len(self.names) == 1
        self.pattern = rng.choice(TOPICS + ("/{leaf}",) * 2 * alone)
        self.prefix = "" if self.pattern == "/{leaf}" else "{robot}/"
        self.best = rng.choice([self.in_map, self.in_own_map, self.in_tf, self.localizer])
        extras = [self.odometry, self.speeds_only, self.silent_estimate, self.goal, self.marker]
        self.extras = [extra for extra in extras if rng.random() < 0.4]
        self.kind = rng.choice([POSE, ODOMETRY, TRANSFORM])
        self.start = rng.choice([0, 1000, 1.7e9])
        self.storage = rng.choice(["MCAP", "SQLITE3"])
        self.scenario_names = rng.choice(
            [self.names, [name.upper() for name in self.names], ["x", "y", "z"][: len(self.names)]]
        )
        self.choices, self.messages = {}, []
        for number, robot in enumerate(self.names):
            self.number, self.robot = number, robot
            self.choices[self.scenario_names[self.number]] = self.best()
            for extra in self.extras:
                extra()
        if self.start and rng.random() < 0.3:  # recorded before the clock was set
            topic, kind, _, fields = self.messages[0]
            self.messages.append((topic, kind, -self.start, fields))

    def frame(self, name):
        return self.prefix.format(robot=self.robot) + name

    def send(self, leaf, kind, frame, pose_at, ticks=TICKS):
        topic, child = self.pattern.format(robot=self.robot, leaf=leaf), self.frame("base_link")
        self.messages += [stamped(topic, kind, t, pose_at(t), frame, child) for t in ticks]
        return topic

    def true(self, time):
        return truth(self.number, time)

    def driven(self, time):
        return seen_from(self.true(0), self.true(time))

    def in_map(self):
        topic = self.send("pose", self.kind, "map", self.true)
        lost = self.rng.choice([{"position": {}, "orientation": {}}, (0, 0, 0), (math.nan, 0, 0)])
        between = [time + 0.05 for time in self.rng.sample(TICKS[:-1], self.rng.choice([0, 3]))]
        self.send("pose", self.kind, "map", lambda _: lost, between)
        return topic

    def in_own_map(self):
        origin, frame = [self.rng.uniform(-30, 30) for _ in range(3)], self.frame("slam_map")
        self.messages.append(tf(0, "map", frame, *origin, topic="/tf_static"))
        return self.send("pose", self.kind, frame, lambda t: seen_from(origin, self.true(t)))

    def in_tf(self):
        odom, base = self.frame("odom"), self.frame("base_link")
        self.messages += [tf(t, odom, base, *self.driven(t)) for t in TICKS]
        self.messages += [tf(t, "map", odom, *self.true(0)) for t in TICKS[::10]]
        return base

    def localizer(self):
        if self.odometry not in self.extras:
            self.extras.append(self.odometry)
        return self.send("amcl_pose", COVARIANCE, "map", self.true, TICKS[3::6])

    def odometry(self):
        self.send("odom", ODOMETRY, self.frame("odom"), self.driven)

    def speeds_only(self):
        self.send("odometry", ODOMETRY, "chassis", lambda _: (0, 0, 0))

    def silent_estimate(self):
        self.send("estimate", POSE, "map", lambda t: np.add(self.true(t), 0.4), TICKS[:8])

    def goal(self):
        self.send("goal", POSE, "map", lambda t: (1 + t, 1, 0))

    def marker(self):
        self.send("camera_pose", POSE, self.frame("base_link"), lambda t: (1 + t, 1, 0))


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 200), marks=pytest.mark.sweep)], ids=str
)
@pytest.mark.slow
def test_every_layout_gives_the_same_tracks(tmp_path, seeds):
    refusals = 0
    for seed in seeds:
        layout, folder = Layout(seed), tmp_path / str(seed)
        folder.mkdir()
        bag = record(folder, layout.messages, layout.start, storage=layout.storage)
        robots = [{"name": name} for name in layout.scenario_names]
        scenario = load(folder, world=WORLD, robots=robots)
        try:
            run = read_run(bag, scenario)
        except InputError as error:
            run, refusals = read_run(bag, scenario, poses=layout.choices), refusals + 1
            assert "--pose" in str(error), seed
        assert run.times[-1] == pytest.approx(TICKS[-1]), (seed, run.notes)
        held = np.floor(run.times * 10 + 1e-4) / 10  # each pose holds until the next
        expected = np.array([[truth(n, time) for n in range(len(robots))] for time in held])
        error = run.poses - expected
        error[..., 2] = np.sin(error[..., 2] / 2)
        assert np.abs(error).max() < 1e-4, (seed, run.notes)
        assert run.alive.all(), (seed, run.notes)
    assert refusals <= len(seeds) / 10
