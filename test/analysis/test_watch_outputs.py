"""What the commands write and show for a patrol, and for a run with batteries."""

import json

import numpy as np
import pytest
import yaml
from PIL import Image

import coverage_ros as cr
from coverage_ros.analysis.charging import timeline
from coverage_ros.control.docking.messages import ChargeReport
from coverage_ros.formats.output import palette
from coverage_ros.model.battery import Battery
from coverage_ros.model.worlds import Network
from coverage_ros.simulation.record import Run
from support.scenes import command

SITE = {
    "objective": "patrol",
    "patrol": {"points": [[1, 1], [5, 1], [5, 3], [1, 3]]},
    "world": {"area": [[0, 0], [6, 0], [6, 4], [0, 4]]},
    "zones": [{"name": "gate", "area": [[0, 0], [2, 0], [2, 2], [0, 2]], "revisit": 30}],
    "docks": [[3, 2]],
    "robots": [{"start": [1, 1], "battery": {"endurance": 100, "recharge": 5, "charge": 0.4}}],
    "control": {"rate": 4},
    "simulation": {"duration": 50},
}


def written(folder, name):
    (folder / "site.yaml").write_text(yaml.safe_dump(SITE))
    said = command(name, folder / "site.yaml", "-o", folder / "out").output
    return said, json.loads((folder / "out/result.json").read_text())


def shows(picture, colour):
    pixels = np.asarray(Image.open(picture).convert("RGB"), dtype=float)
    return (abs(pixels - 255 * colour).max(axis=2) < 2).sum() > 30


def test_a_timeline_has_each_absence_and_each_failure():
    battery, times = Battery(endurance=100, recharge=10), np.arange(31.0)
    robots = cr.Robot(name="a", battery=battery), cr.Robot(name="mains")
    scenario = cr.Scenario(world=Network.from_edges([[0, 0], [9, 0]], [[0, 1]]), robots=robots)
    alive = np.column_stack([(times >= 2) & ((times < 20) | (times > 24)) & (times < 28)] * 2)
    run = Run(scenario, times, np.zeros((31, 2, 3)), alive, converged=False)
    states = ["working"] * 5 + ["waiting"] * 3 + ["going"] * 2 + ["charging"] * 6 + ["working"] * 4
    for time, state in enumerate(states):
        run.charges.note(time, ChargeReport(name="a", charge=0.5, battery=battery, state=state))
    (row,) = timeline(run)
    assert row.absences == [
        ("waiting for a dock", 5, 8),
        ("to or from a dock", 8, 10),
        ("charging", 10, 16),
        ("failed", 20, 25),
        ("failed", 28, 30),
    ]


@pytest.mark.slow
def test_a_plan_tells_its_idleness_to_the_user_and_the_client(tmp_path):
    said, result = written(tmp_path, "plan")
    worst = result["patrol"]["worst_idleness"]
    assert 12 <= worst == result["objective"]["value"] < 20  # the loop is of 12 m, at 1 m/s
    assert result["zones"][0]["met"] and "patrol" not in result["planner"]
    assert f"Idleness: at worst {worst:.1f} s" in said and "Zone gate: unseen for at most" in said
    assert result["headline"] in (tmp_path / "out/plan.html").read_text()
    assert shows(tmp_path / "out/plot.png", palette.LINK)  # the dock


@pytest.mark.slow
def test_a_run_shows_who_charged_when(tmp_path):
    said, result = written(tmp_path, "simulate")
    (robot,) = result["robots"]
    assert robot["times_charged"] == 1 and 0.1 <= robot["lowest_charge"] < 0.4 < robot["charge"]
    assert "Batteries: charged once" in said
    page = (tmp_path / "out/report.html").read_text()
    assert page.count("<title>charging, from") == 1 and "Longest time unseen" in page
    assert "charging,0," in (tmp_path / "out/tables/charging.csv").read_text()
    assert shows(tmp_path / "out/plot.png", palette.DONE)  # its bar in the timeline
