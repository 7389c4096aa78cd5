"""Cameras on the ROS graph."""

import json

import pytest

from support.scenes import result_of, write_scenario
from support.sweeps import in_sweep

pytestmark = pytest.mark.ros


@pytest.mark.parametrize("law", [*in_sweep("distributed"), "planned"])
def test_cameras_end_facing_as_much_as_in_their_plan(lab, law):
    camera = {"type": "disk", "radius": 5, "line_of_sight": True, "fov": 1.2}
    source = write_scenario(
        lab.folder,
        "map",
        robots=[{"count": 2, "sensor": camera, "start": [[1, 1], [6, 1]], "max_speed": 3}],
        planner={"max_iterations": 2},
        control={"law": law, "rate": 5},
        simulation={"duration": 40},  # on a busy machine, the first plan takes many of those
    )
    child = lab.command("run", source, "-o", lab.folder / "out", "--speed", 0)
    assert child.wait(280) == 0, lab.log(child)
    result = json.loads((lab.folder / "out/result.json").read_text())
    assert result["objective"]["value"] > 0.9 * result_of("plan", source)["objective"]["value"]
