"""Driving sensors that walls block or that face one way, and links that walls block."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components

import coverage_ros as cr
from coverage_ros.control.behaviors import best_response
from coverage_ros.control.channels import STATES, Packet
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import SimulationSettings
from coverage_ros.planning.sight import search
from coverage_ros.simulation.radio import Radio
from coverage_ros.simulation.record import Truth
from support.driving import state

CAMERA = cr.DiskSensor(radius=9, line_of_sight=True, fov=1.6)
ROOMS = cr.Area(shapely.box(0, 0, 10, 4) - shapely.box(4.9, 0, 5.1, 3))  # a door at the top
BEND = cr.Area(shapely.box(0, 0, 7, 5) - shapely.box(0, 2, 5, 3))  # two lanes, joined on the right
both_laws = pytest.mark.parametrize("law", ["distributed", "planned"])


@pytest.fixture(autouse=True)
def few_places(monkeypatch):
    monkeypatch.setattr(search, "_PLACES", 200)
    monkeypatch.setattr(best_response, "_PLACES", 200)


def team_in(world, starts, law, seconds, sensor=CAMERA, traits=None, relocation=True, **keys):
    robots = [
        cr.Robot(name=f"r{i}", sensor=sensor, start=start, **(traits or {"max_speed": 2}))
        for i, start in enumerate(starts)
    ]
    return cr.Scenario(
        world=world,
        robots=robots,
        control=ControlSettings(law=law, relocation=relocation),
        planner=PlannerSettings(max_iterations=4),
        simulation=SimulationSettings(duration=seconds),
        **keys,
    )


def final_value(run):
    return cr.evaluate(run.scenario, run.poses[-1]).value


@both_laws
@pytest.mark.slow
def test_cameras_take_a_room_each_and_turn_to_face_it(law):
    traits = {"max_speed": 2, "radius": 0.1, "drive": "differential"}
    run = cr.simulate(team_in(ROOMS, [(1, 1), (2, 1)], law, 18, traits=traits))
    assert run.converged and not run.collisions
    assert final_value(run) > 0.92 * ROOMS.size


def test_without_relocation_a_camera_keeps_to_its_room():
    run = cr.simulate(team_in(ROOMS, [(1, 1), (0.5, 0.5)], "distributed", 8, relocation=False))
    assert run.poses[-1, :, 0].max() < 5.2


@both_laws
def test_an_installed_camera_only_turns(law):
    run = cr.simulate(team_in(ROOMS, [(10, 0)], law, 4, traits={"max_speed": 0}))
    assert run.converged
    assert (run.poses[:, 0, :2] == (10, 0)).all()
    assert run.poses[-1, 0, 2] == pytest.approx(3 * np.pi / 4, abs=0.03)


@pytest.mark.slow
def test_a_camera_takes_over_from_a_failed_one_that_saw_more():
    hall = cr.Area(shapely.box(0, 0, 10, 4) - shapely.box(2, 0, 2.2, 3.7))
    simulation = cr.Simulation(team_in(hall, [(1, 1), (4, 1)], "distributed", 30))
    for _ in range(100):
        simulation.step()
    alone = replace(simulation.scenario, robots=simulation.scenario.robots[:1])
    values = [cr.evaluate(alone, pose[None]).value for pose in simulation.poses]
    assert min(values) < 0.7 * max(values)
    simulation.fail(f"r{np.argmax(values)}")
    for _ in range(120):
        simulation.step()
    assert simulation.value > 0.95 * max(values)


@pytest.mark.parametrize(
    ("law", "sensor"),
    [("distributed", cr.GaussianSensor(sigma=1.5)), ("distributed", CAMERA), ("planned", CAMERA)],
)
@pytest.mark.slow
def test_no_wall_ever_parts_a_team_whose_links_need_a_line_of_sight(law, sensor):
    radio = Connectivity(range=20, base=(0.5, 1.0), line_of_sight=True)
    starts, constraints = [(4, 1), (5, 1), (6, 1)], Constraints(connectivity=radio)
    run = cr.simulate(team_in(BEND, starts, law, 14, sensor, constraints=constraints))
    floor = BEND.shape.buffer(1e-6)
    for places in run.poses[..., :2]:
        nodes = np.vstack([places, radio.base])
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(nodes[:, None], nodes), axis=2))
        assert connected_components(shapely.covers(floor, lines), directed=False)[0] == 1
    assert run.poses[-1, :, 1].max() > 2.9
    assert (
        final_value(run) > (1.3 if sensor.directional else 1.03) * cr.evaluate(run.scenario).value
    )


@pytest.mark.parametrize(("line_of_sight", "hearers"), [(False, ["r1", "r2"]), (True, ["r1"])])
def test_the_simulated_radio_carries_nothing_through_a_wall(line_of_sight, hearers):
    starts = [(1, 1), (4, 1), (1, 4)]
    constraints = Constraints(connectivity=Connectivity(range=9, line_of_sight=line_of_sight))
    scenario = team_in(BEND, starts, "distributed", 1, constraints=constraints)
    radio = Radio(replace(scenario, simulation=SimulationSettings(radio_range=9)))
    truth = Truth(scenario.names, np.column_stack([starts, np.zeros(3)]), np.ones(3, bool), 0)
    radio.send(Packet(STATES, "r0", state("r0")), truth, 0.0)
    assert [name for name, _ in radio.deliver(0.0)] == hearers


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_an_installed_camera_turns_to_follow_a_moving_peak():
    peak = cr.GaussianTerm(sigma=0.4, track=[[0, 4, 0.5], [6, 0.5, 3.5]])
    narrow, traits = replace(CAMERA, fov=0.5), {"max_speed": 0}
    run = cr.simulate(team_in(ROOMS, [(0, 0)], "distributed", 8, narrow, traits, density=peak))
    assert run.poses[[15, -1], 0, 2] == pytest.approx(np.arctan2([1.25, 3.5], [3.1, 0.5]), abs=0.2)
    assert not run.notes


def test_an_installed_camera_does_not_explore_even_once_it_is_alone():
    mast = cr.Robot(name="mast", sensor=CAMERA, start=(1, 1), max_speed=0)
    rover = cr.Robot(name="rover", start=(3, 2))
    simulation = cr.Simulation(cr.Scenario(world=ROOMS, robots=[mast, rover], estimation={}))
    simulation.fail("rover")
    assert [simulation.step() for _ in range(40)][-1].states[0].reason == ""


@pytest.mark.slow
def test_a_camera_whose_best_place_an_obstacle_covers_comes_to_rest():
    room = cr.Area(shapely.box(0, 0, 4, 3))
    scenario = team_in(room, [(1, 1)], "distributed", 1, traits={"max_speed": 2, "radius": 0.1})
    best = cr.simulate(replace(scenario, simulation={"duration": 5})).poses[-1, 0, :2]
    covered = {"duration": 60, "obstacles": [{"center": best, "radius": 0.25}]}
    run = cr.simulate(replace(scenario, simulation=covered))
    assert np.ptp(run.poses[-100:], axis=0).max() < 0.01
