"""Scenarios, and the results and bags that earlier releases made of them, stay readable.

What those releases offered to programs stays too.
"""

import json
import runpy
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from coverage_ros import evaluate, load_scenario, read_run
from coverage_ros.formats.bags.cdr import deserialize
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.jams import decode_jam
from coverage_ros.formats.places.positions import read_positions
from support.scenes import result_of

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=["v1", "v1_cameras", "v1_estimation", "v1_survey", "v1_patrol"])
def stored(request):
    return FIXTURES / request.param


def keys_in(value, path=""):
    items = enumerate(value) if isinstance(value, list) else ()
    for key, item in value.items() if isinstance(value, dict) else items:
        yield f"{path}/{key}"
        yield from keys_in(item, f"{path}/{key}")


def test_nothing_has_gone_from_the_interface():
    listing = runpy.run_path(str(Path(__file__).parents[2] / "scripts/list_interface.py"))
    released = (FIXTURES / "v1/interface.txt").read_text("utf-8").splitlines()
    assert not set(released) - set(listing["interface"]())


def test_every_message_of_the_bag_is_read(stored):
    counts = Counter(r.topic for r in Bag(stored / "bag") if deserialize(r.type, r.data))
    metadata = yaml.safe_load((stored / "bag/metadata.yaml").read_text())
    listed = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    assert counts == {one["topic_metadata"]["name"]: one["message_count"] for one in listed}


@pytest.mark.slow
def test_the_scenario_and_the_result_mean_what_the_bag_says(stored):
    scenario, run = load_scenario(stored / "scenario.yaml"), read_run(stored / "bag")
    assert not run.notes
    assert (scenario.names, scenario.constraints) == (run.scenario.names, run.scenario.constraints)
    positions = read_positions(stored / "result.json", scenario)
    assert np.array_equal(positions, run.poses[-1, :, :2])
    if scenario.by_routes:  # which gives a placement no value
        assert (scenario.survey, scenario.patrol) == (run.scenario.survey, run.scenario.patrol)
    else:
        recorded = evaluate(run.scenario, positions).value
        assert evaluate(scenario, positions).value == pytest.approx(recorded, rel=1e-6)


@pytest.mark.slow
def test_the_report_on_the_bag_has_every_key_and_the_value_of_the_result(stored, tmp_path):
    result = json.loads((stored / "result.json").read_text())
    again = result_of("report", stored / "bag", "-o", tmp_path)
    assert set(keys_in(result)) <= set(keys_in(again))
    assert again["objective"]["value"] == pytest.approx(result["objective"]["value"], rel=2e-3)
    assert [robot["alive"] for robot in again["robots"]] == [r["alive"] for r in result["robots"]]


def test_sight_goals_obstacles_and_jams_are_read():
    folder = FIXTURES / "v1_cameras"
    scenario, run = load_scenario(folder / "scenario.yaml"), read_run(folder / "bag")
    assert (run.scenario.robots, run.scenario.simulation) == (scenario.robots, scenario.simulation)
    assert (scenario.robots[0].sensor.fov, scenario.robots[0].goal_yaw) == (1.5, 3.0)
    assert min(abs(cell - (2.5 + 0.3j)) for cell in run.obstacles[-1][1]) < 0.15  # the box's face
    records = (r for r in Bag(folder / "bag") if r.topic == topics.JAMS.name)
    jams = [decode_jam(deserialize(record.type, record.data)) for record in records]
    assert {jam.name for jam in jams} == set(scenario.names)


def test_the_estimates_and_the_moving_truth_are_read():
    folder = FIXTURES / "v1_estimation"
    scenario, run = load_scenario(folder / "scenario.yaml"), read_run(folder / "bag")
    assert run.scenario.density.terms[1].track == ((0, 5, 3), (10, 6, 4))
    assert run.scenario.estimation == replace(scenario.estimation, prior=None)
    measured = run.poses[-1, :, :2]
    truth = run.scenario_at(-1).density.at(measured)
    assert run.estimates[-1][1].density.at(measured) == pytest.approx(truth, abs=0.25)


def test_a_surveys_zone_and_both_its_plans_are_read():
    run = read_run(FIXTURES / "v1_survey/bag")
    assert (run.scenario.objective, run.scenario.survey.overlap) == ("survey", 0.1)
    assert not run.scenario.world.contains(np.array([[3.5, 2.5]]))[0]
    assert [routes.names for _, routes in run.routes] == [("east", "west"), ("west",)]


def test_a_patrols_charges_and_orders_are_read():
    run = read_run(FIXTURES / "v1_patrol/bag")
    assert (run.scenario.docks, run.scenario.zones[0].revisit) == (((4, 0.5),), 20)
    assert run.charges.at("fresh", 36) == pytest.approx(1 - 36 / 200, abs=0.01)
    charged = [spell for spell in run.charges.spells if spell.after > spell.before]
    assert [(spell.robot, spell.dock) for spell in charged] == [("tired", 0)]
    assert [event.time for event in run.events if event.kind == "order"] == [22, 28]
    spill = np.array([[4, 2.5]])
    assert [run.scenario_at(tick).world.contains(spill)[0] for tick in (0, -1)] == [True, False]
