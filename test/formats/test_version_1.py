"""A scenario, and the result and bag that the first release made of it, stay readable.

What that release offered to programs stays too.
"""

import json
import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml

from coverage_ros import evaluate, load_scenario, read_run
from coverage_ros.formats.bags.cdr import deserialize
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.positions import read_positions
from support.scenes import result_of

STORED = Path(__file__).parents[1] / "fixtures/v1"
RESULT = json.loads((STORED / "result.json").read_text())


def keys_in(value, path=""):
    items = enumerate(value) if isinstance(value, list) else ()
    for key, item in value.items() if isinstance(value, dict) else items:
        yield f"{path}/{key}"
        yield from keys_in(item, f"{path}/{key}")


def test_nothing_has_gone_from_the_interface():
    listing = runpy.run_path(str(Path(__file__).parents[2] / "scripts/list_interface.py"))
    released = (STORED / "interface.txt").read_text("utf-8").splitlines()
    assert not set(released) - set(listing["interface"]())


def test_every_message_of_the_bag_is_read():
    counts = Counter(r.topic for r in Bag(STORED / "bag") if deserialize(r.type, r.data))
    metadata = yaml.safe_load((STORED / "bag/metadata.yaml").read_text())
    listed = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    assert counts == {one["topic_metadata"]["name"]: one["message_count"] for one in listed}


def test_the_scenario_and_the_result_mean_what_the_bag_says():
    scenario, run = load_scenario(STORED / "scenario.yaml"), read_run(STORED / "bag")
    assert not run.notes
    assert (scenario.names, scenario.constraints) == (run.scenario.names, run.scenario.constraints)
    positions = read_positions(STORED / "result.json", scenario)
    assert np.array_equal(positions, run.poses[-1, :, :2])
    stored = evaluate(run.scenario, positions).value
    assert evaluate(scenario, positions).value == pytest.approx(stored, rel=1e-6)


def test_the_report_on_the_bag_has_every_key_and_the_value_of_the_result(tmp_path):
    again = result_of("report", STORED / "bag", "-o", tmp_path)
    assert set(keys_in(RESULT)) <= set(keys_in(again))
    assert again["objective"]["value"] == pytest.approx(RESULT["objective"]["value"], rel=2e-3)
    assert [robot["alive"] for robot in again["robots"]] == [True, False, True]
