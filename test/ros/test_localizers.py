"""What AMCL's habits mean for a controller: an old latched pose, and a covariance."""

import pytest

from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import encode_header, encode_pose
from coverage_ros.formats.messages.topics import Topic
from support.room import arrives, start_base_station
from support.ros import wait

pytestmark = pytest.mark.ros

AMCL = Topic("/tb/amcl_pose", "geometry_msgs/msg/PoseWithCovarianceStamped", latched=True)


class Amcl:
    """Says where `base` is once, and again when it is asked, if it `offers_updates`."""

    def __init__(self, lab, base, sigma=0.0):
        self._lab, self._base, self.sigma = lab, base, sigma
        self.place = None  # where it says that the base is, if not where it is
        self._say = lab.speaker(AMCL, listeners=0)
        self.speak()

    def speak(self, age=0.0):
        place, variance = self.place or self._base.place, self.sigma**2
        pose = encode_pose(place.real, place.imag, self._base.yaw)
        self._say(
            {
                "header": encode_header(self._lab.probe.get_clock().now().nanoseconds / 1e9 - age),
                "pose": {"pose": pose, "covariance": [0.0] * 7 + [variance] + [0.0] * 28},
            }
        )

    def offers_updates(self):
        from std_srvs.srv import Empty

        service = "/tb/request_nomotion_update"
        self._lab.probe.create_service(Empty, service, lambda _, answer: self.speak() or answer)


@pytest.fixture
def base(lab):
    from support.base import Base

    start_base_station(lab, [{"name": "tb", "radius": 0.1}])
    return Base(lab.probe, "tb", [11.0, 21.0, 0.0])


def test_a_late_controller_waits_for_a_new_pose_and_asks_for_one(lab, base):
    says, states, amcl = lab.diagnosis("tb"), lab.watch(topics.STATES), Amcl(lab, base)
    base.place += 0.22j  # too little for AMCL to speak again
    lab.node("controller", "/tb", pose_source="amcl")
    says("the localizer's last pose is older than the odometry")
    assert not states
    assert not base.driven

    amcl.offers_updates()
    arrives(base, 12 + 21j)


def test_a_lost_robot_stands_until_its_localizer_is_sure_again(lab, base):
    says, amcl = lab.diagnosis("tb"), Amcl(lab, base, sigma=0.5)
    lab.node("controller", "/tb", pose_source="amcl")
    says("stopped: the robot is lost: its localizer reports a σ of 0.50 m")
    assert base.place == 11 + 21j

    amcl.sigma = 0.05
    amcl.offers_updates()
    wait(lambda: base.driven, "the robot to move")


def test_a_robot_that_wide_margins_hold_back_asks_for_a_surer_pose(lab, base):
    amcl, asked = Amcl(lab, base, sigma=0.25), []
    speak, amcl.speak = amcl.speak, lambda: asked.append(speak())
    lab.node("controller", "/tb", pose_source="amcl")
    lab.diagnosis("tb")("settled")
    amcl.offers_updates()
    wait(lambda: asked, "a request for an update")


def test_a_restarted_localizer_stops_its_robot_until_an_operator_places_it(lab, base):
    says, amcl = lab.diagnosis("tb"), Amcl(lab, base)
    lab.node("controller", "/tb", pose_source="amcl")
    arrives(base, 12 + 21j)
    amcl.place = 11 + 21j
    amcl.speak()
    message = says("stopped: its pose has jumped").status[0].message
    assert message.endswith("give it a 2D Pose Estimate on /tb/initialpose")
    assert abs(base.place - (12 + 21j)) < 0.1

    estimate = {"header": encode_header(0.0), "pose": {"pose": encode_pose(11.0, 21.0, base.yaw)}}
    say = lab.speaker(AMCL._replace(name="/tb/initialpose", latched=False))
    wait(lambda: not base.driven, "the robot to stand")
    wait(lambda: base.driven or say(estimate), "an estimate to arrive, as it is best-effort")
    wait(lambda: abs(base.place - (12 + 21j)) > 0.2, "the robot to take the operator's word")


def test_a_pose_from_a_gap_in_the_odometry_still_counts(lab, base):
    says, amcl = lab.diagnosis("tb"), Amcl(lab, base)
    lab.node("controller", "/tb", pose_source="amcl")
    arrives(base, 12 + 21j)
    base.tamper = lambda odometry: None
    says("stopped")
    says("stopped")  # it is repeated after a second, so the gap is now longer than that
    amcl.place = 11 + 21j
    amcl.speak(age=0.5)
    base.tamper = lambda odometry: odometry
    says("stopped: its pose has jumped")


def test_a_quaternion_of_zeros_is_no_heading(lab, base):
    def zeroed(odometry):
        odometry.pose.pose.orientation.w = 0.0
        return odometry

    says, base.tamper = lab.diagnosis("tb"), zeroed
    lab.node("controller", "/tb", origin=[11.0, 21.0, 0.0])
    says("stopped: the pose is not finite, or has no orientation")
    assert base.place == 11 + 21j


def test_a_robot_whose_pose_stays_put_says_once_that_it_is_blocked(lab, base):
    def frozen(odometry):
        odometry.pose = type(odometry.pose)()
        return odometry

    says, base.tamper = lab.diagnosis("tb"), frozen
    lab.node("controller", "/tb", origin=[11.0, 21.0, 0.0])
    assert says("blocked").status[0].message.count("blocked") == 1
