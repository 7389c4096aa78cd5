"""`pose_source: tf`, against the real tf2."""

import time

import pytest

pytest.importorskip("tf2_ros", reason="needs tf2_ros, which has no wheel")

from coverage_ros.formats.messages.standard import decode_pose, encode_header, encode_pose
from coverage_ros.formats.messages.topics import Topic
from support.base import Base
from support.room import arrives, start_base_station
from support.ros import wait

pytestmark = pytest.mark.ros


class Tree:
    """A base's frames, as Nav2 has them: map → odom → footprint move, and base_link is fixed.

    Attributes:
        located: whether map → odom is still being sent.
        offset: seconds by which the robot's clock is wrong.
    """

    def __init__(self, lab, name, origin, topic="/tf", prefix=""):
        self.base, self.located, self.offset = Base(lab.probe, name, origin), True, 0.0
        self._origin, self._prefix = origin, prefix
        moving = Topic(topic, "tf2_msgs/msg/TFMessage", depth=100)
        self._say = lab.speaker(moving, listeners=0)
        fixed = lab.speaker(moving._replace(name=f"{topic}_static", latched=True), listeners=0)
        fixed(self._link(f"{prefix}footprint", "base_link", (0, 0, 0), 0.0))
        self.base.tamper = self._broadcast

    def _link(self, parent, child, pose, seconds):
        place = encode_pose(*pose)
        link = {
            "header": encode_header(seconds, parent),
            "child_frame_id": self._prefix + child,
            "transform": {"translation": place["position"], "rotation": place["orientation"]},
        }
        return {"transforms": [link]}

    def _broadcast(self, odometry):
        now, pose = time.time() + self.offset, decode_pose(odometry.pose.pose)
        self._say(self._link(f"{self._prefix}odom", "footprint", pose, now))
        if self.located:
            self._say(self._link("map", "odom", self._origin, now + 0.2))  # AMCL dates it ahead


def test_two_robots_share_one_tree_with_prefixed_frames(lab):
    start_base_station(lab, [{"name": "west"}, {"name": "east"}])
    trees = {}
    for name, origin in {"west": [10.5, 20.5, 2.0], "east": [13.5, 20.6, -1.0]}.items():
        trees[name] = Tree(lab, name, origin, prefix=f"{name}/")
        trees[name].offset = -86400.0 * (name == "east")
        lab.node("controller", f"/{name}", pose_source="tf", base_frame="{name}/base_link")
    arrives(trees["west"].base, 11 + 21j)
    arrives(trees["east"].base, 13 + 21j)


def test_a_robot_follows_the_tree_in_its_own_namespace(lab):
    start_base_station(lab, [{"name": "ada"}])
    says = lab.diagnosis("ada")
    Tree(lab, "stranger", [13.5, 21.5, 0.0])  # the same frames, on /tf
    lab.node("controller", "/ada", pose_source="tf", tf_topic="tf")
    says("it is expected as tf2_msgs/msg/TFMessage on /ada/tf")
    arrives(Tree(lab, "ada", [11.0, 20.5, 1.0], topic="/ada/tf").base, 12 + 21j)


def test_a_missing_or_stale_transform_stops_the_robot_and_a_reset_clock_does_not(lab):
    start_base_station(lab, [{"name": "ada"}], control={"gain": 0.001})
    says, tree = lab.diagnosis("ada"), Tree(lab, "ada", [11.0, 20.5, 1.0], prefix="ada/")
    tree.located = False
    lab.node("controller", "/ada", pose_source="tf", base_frame="ada/base_link")
    says("TF says: ")
    assert tree.base.place == 11 + 20.5j

    tree.located = True
    wait(lambda: tree.base.driven, "the robot to move")
    tree.located = False  # the localiser dies, while odometry goes on
    says("TF has nothing new from 'map' to 'ada/base_link'")
    wait(lambda: not tree.base.driven, "a zero command")

    tree.offset, tree.located = -3600.0, True
    wait(lambda: tree.base.driven, "the robot to move on")
