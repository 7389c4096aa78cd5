"""What a tick costs: a pilot's step, the supervisor's and the plant's, in processor time.

Also whether memory grows over a long run.
"""

import gc
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.harness import Row, show
from benchmarks.safety import disturbed, undisturbed
from coverage_ros.control.messages import Fleet, Pose, RobotState, Status
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.supervisor import Supervisor
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import GaussianSensor, QuadraticSensor, Sensor
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.simulation import Failures
from coverage_ros.model.worlds import Area
from coverage_ros.planning.starts import starting_team
from coverage_ros.simulation.loop import Simulation
from coverage_ros.simulation.plant import Plant
from coverage_ros.simulation.record import Tick

RATE = 5
TEAMS = {
    "like robots": (QuadraticSensor(),),
    "robots with two kinds of sensor": (GaussianSensor(sigma=3), GaussianSensor(sigma=4)),
}


def field(count: int, sensors: tuple[Sensor, ...]) -> Scenario:
    """Robots with bodies at random starts, with 100 m² for each."""
    side = 10 * count**0.5
    peak = GaussianTerm(center=(0.6 * side, 0.4 * side), sigma=side / 4)
    return Scenario(
        world=Area.from_rings([[0, 0], [side, 0], [side, side], [0, side]]),
        density=Density((UniformTerm(value=0.3), peak)),
        robots=tuple(
            Robot(name=f"robot_{index}", sensor=sensors[index % len(sensors)], radius=0.2)
            for index in range(count)
        ),
        control=ControlSettings(rate=RATE, peers="relay"),
    )


def _pilot(robot: Robot, scenario: Scenario) -> Pilot:
    pilot = Pilot(robot)
    pilot.relayed = True
    pilot.set_scenario(scenario)
    return pilot


def replay(scenario: Scenario, ticks: list[Tick]) -> tuple[float, float, float]:
    """The mean seconds a tick of one pilot, the supervisor and the plant, fed as in `ticks`."""
    pilots = {robot.name: _pilot(robot, scenario) for robot in scenario.robots}
    supervisor, plant, spent = Supervisor(scenario), Plant(scenario), np.zeros(3)
    for tick in ticks:
        relayed = [packet for packet in tick.packets if not packet.sender]
        start = time.process_time()
        for name, pilot in pilots.items():
            pilot.observe(Pose(*tick.odometry[name]), tick.time)
            pilot.step(tick.time)
            for packet in relayed:
                pilot.receive(packet, tick.time)
        piloted = time.process_time()
        for packet in tick.packets[: -len(relayed)]:
            supervisor.receive(packet, tick.time)
        supervisor.tick(tick.time)
        supervised = time.process_time()
        for name, command in tick.commands.items():
            plant.command(name, command)
        plant.step(), plant.truth(), plant.odometry()
        spent += np.diff([start, piloted, supervised, time.process_time()])
    return tuple(spent / len(ticks) / [len(pilots), 1, 1])


def full_step(scenario: Scenario, robots: int = 50) -> float:
    """The mean seconds of a step that takes in a new fleet and works its target out afresh."""
    places, rng = starting_team(scenario).positions, np.random.default_rng(0)
    states = [
        RobotState(robot.name, 0, Pose(x, y), (x, y), Status.MOVING, robot.sensor, 1.0, 0.2, 1.0)
        for robot, (x, y) in zip(scenario.robots, places.tolist(), strict=True)
    ]
    fleet = Fleet.of(states, np.zeros(len(states)), np.ones(len(states), dtype=bool))
    seconds = []
    for index, robot in enumerate(scenario.robots[:robots]):
        pilot = _pilot(robot, scenario)
        for now in range(5):
            poses = fleet.poses + rng.uniform(-1, 1, fleet.poses.shape)
            start = time.process_time()
            pilot.hear_fleet(replace(fleet, poses=poses), now)
            pilot.observe(states[index].pose, now)
            pilot.step(now)
            if now >= 2:
                seconds.append(time.process_time() - start)
    return float(np.mean(seconds))


def blocks_in_use() -> tuple[int, int]:
    """Python's allocated blocks early and late in a run on lanes, with failures and a bad radio."""
    scenario = disturbed(undisturbed(38))
    simulation = replace(scenario.simulation, failures=Failures(mtbf=60, mttr=20))
    running, counts = Simulation(replace(scenario, simulation=simulation)), []
    for minutes in 5, 20:
        while running.plant.time < 60 * minutes:
            running.step()
        gc.collect()
        counts.append(sys.getallocatedblocks())
    return counts[0], counts[1]


def run() -> Iterator[Row]:
    for kind, sensors in TEAMS.items():
        scenario = field(100, sensors)
        simulation = Simulation(scenario)
        pilot, supervisor, plant = replay(scenario, [simulation.step() for _ in range(12 * RATE)])
        what = f"100 {kind}, setting out:"
        yield Row(f"{what} a pilot's step", f"{1e3 * pilot:.2f} ms", "< 0.7 ms", pilot < 7e-4)
        yield Row(f"{what} the supervisor's tick", f"{1e3 * supervisor:.2f} ms")
        yield Row(f"{what} the plant's tick", f"{1e3 * plant:.2f} ms")
        share = RATE * (100 * pilot + supervisor + plant)
        yield Row(f"{what} all of that at {RATE} Hz", f"{share:.0%} of a core")
        step = full_step(field(1000, sensors))
        yield Row(f"1,000 {kind}: a full step", f"{1e3 * step:.2f} ms", "< 5 ms", step < 5e-3)
    early, late = blocks_in_use()
    what = "Memory blocks in use after 20 minutes with failures, against 5 minutes"
    yield Row(what, f"{late:,} against {early:,}", "no growth", late - early < 0.002 * early)


if __name__ == "__main__":
    show(run())
