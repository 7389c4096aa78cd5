"""A docking hook as a user might write one: it calls two services of the robot's own."""

from concurrent.futures import Future

from std_srvs.srv import Trigger

import coverage_ros as cr


class ServiceDocker(cr.Docker):
    def __init__(self, node):
        self._clients = {name: node.create_client(Trigger, name) for name in ("dock", "undock")}

    def dock(self, index, pose):
        return self._call("dock")

    def undock(self):
        return self._call("undock")

    def cancel(self):
        pass

    def _call(self, name):
        job = Future()

        def finish(call):
            answer = call.result()
            job.set_result(None) if answer.success else job.set_exception(OSError(answer.message))

        self._clients[name].call_async(Trigger.Request()).add_done_callback(finish)
        return job
