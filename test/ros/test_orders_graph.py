"""Orders and `status` through the commands, against one graph whose nodes are restarted."""

import json

import pytest

from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros import bringup
from support.ros import wait

pytestmark = pytest.mark.ros

ORDER = "/coverage/order", "coverage_ros/srv/GiveOrder"


def test_orders_outlast_a_coordinator_and_then_the_controllers(lab):
    path = lab.write_scenario(
        world={"area": [[-6, 0], [6, 0], [6, 2], [-6, 2]]},
        robots=[
            {"name": name, "start": [x, 1], "max_speed": 3} for name, x in (("a", -3), ("b", 3))
        ],
        control={"rate": 5, "gain": 2, "relocation": False},
        simulation={"command_timeout": 0.5},
    )
    simulator = {"speed": 0.5, "duration": 0.0}  # or it ticks for nothing while commands start
    processes = bringup.simulation(load_scenario(path), {"scenario": path}, simulator, hosts=1)
    processes = {it.executable: it for it in processes if it.executable != "visualizer"}
    truth, events = lab.watch(topics.GROUND_TRUTH), lab.watch(topics.EVENTS)
    children = {name: lab.start(process) for name, process in processes.items()}

    def places():
        return team.decode_truth(truth.next()).poses[:, 0].tolist()

    def stand_at(*xs):
        wait(lambda: places() == pytest.approx(xs, abs=0.1), f"robots at {xs}")

    def restart(name):
        children[name].kill()
        children[name].wait()
        children[name] = lab.start(processes[name])

    def granted(**request):
        """On a starved machine a robot can be silent for a while, and is then sent nowhere."""
        return wait(lambda: (answer := lab.call(*ORDER, **request)).success and answer.message)

    events.first(lambda event: (event.kind, event.robot) == ("joined", "a"))
    granted(action="goto", robot="a", places=[-5.5, 1.0], id="first")
    corners = "-2,-1", "7,-1", "7,3", "-2,3"
    code, output = lab.outcome("call", "keepout", *corners, "--name", "spill", "--timeout", 100)
    assert code == 0 and "spill keeps the robots out of 16.0 m²" in output
    stand_at(-5.5, -4)  # b has left the zone, and covers what remains alone
    refusal = lab.call(*ORDER, action="goto", robot="c", places=[0.0, 1.0])
    assert not refusal.success and "no robot called 'c'" in refusal.message

    restart("coordinator")
    events.first(lambda event: "before a restart" in event.detail)
    restart("controller")
    granted(action="hotspot", places=[-2.5, 1.0], sigma=0.2, weight=31.83, id="second")
    stand_at(-5.5, -3.25)  # the peak weighs as much as the floor that is left

    code, output = lab.outcome("status", "--json", "--timeout", 100)
    status = json.JSONDecoder().raw_decode(output, output.index("{"))[0]  # DDS may log too
    assert code == 0 and status["state"] == "running"
    assert [(it["name"], it["task"]) for it in status["robots"]] == [
        ("a", "sent to (-5.50, 1.00)"),
        ("b", "covering"),
    ]
    assert status["robots"][0]["position"] == pytest.approx([-5.5, 1], abs=0.1)
    assert [it["name"] for it in status["hotspots"] + status["keepouts"]] == ["hotspot_1", "spill"]

    for name in "hotspot_1", "spill":
        granted(action="remove", name=name, id=name)
    granted(action="resume", id="last")
    granted(action="goto", robot="a", places=[-5.5, 1.0], id="first")  # a late repeat
    stand_at(-3, 3)
