"""`coverage-ros call`, against a service that is slow to answer."""

import pytest

pytestmark = pytest.mark.ros


@pytest.mark.parametrize(
    ("answered", "outcome"),
    [
        (True, (0, "released\n")),
        (False, (2, "error: not on; but another try went unanswered, and may have worked\n")),
    ],
)
def test_a_repeat_that_is_refused_does_not_hide_the_first_answer(lab, answered, outcome):
    from rclpy.callback_groups import ReentrantCallbackGroup
    from rclpy.task import Future
    from std_srvs.srv import Trigger

    requests, overtaken = [], Future()

    async def release(request, _):
        requests.append(request)
        if len(requests) == 1:
            await overtaken
            return Trigger.Response(success=True, message="released")
        if answered:
            overtaken.set_result(None)
        return Trigger.Response(success=False, message="not on")

    lab.probe.create_service(
        Trigger, "/coverage/release", release, callback_group=ReentrantCallbackGroup()
    )
    assert lab.outcome("call", "release", "--timeout", 100) == outcome
