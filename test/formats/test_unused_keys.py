"""A key that has no effect gets a note, and one that has an effect does not."""

import pytest

import coverage_ros as cr
from coverage_ros.formats.scenario import unused
from coverage_ros.formats.scenario.examples import list_examples
from coverage_ros.formats.scenario.schema import members, scenario_schema
from coverage_ros.model.plugins import LAWS
from support.scenes import NETWORK, write_scenario

LINKS = "constraints.connectivity"
ONE_WAY = {"world.network.edges.0": {"from": 0, "to": 1, "one_way": True}}
BARE = {"world": NETWORK}
WORST = {"objective": "worst_case", "density": None}
FALLIBLE = {**WORST, "robots.0.reliability": 0.9}
FIXED = {"robots.0.max_speed": 0}

# The key and its value, the choices with which it is idle, and those with which it is not.
CASES = [
    ("simulation.failures.mttr", 5, {}, {"simulation.failures.mtbf": 50}),
    ("robots.0.sensor.line_of_sight", True, BARE, {}),
    ("robots.0.sensor.line_of_sight", True, BARE, {**BARE, "world.network.distance": "route"}),
    (f"{LINKS}.line_of_sight", True, {**BARE, f"{LINKS}.range": 9}, {f"{LINKS}.range": 9}),
    ("density", [{"type": "uniform"}], WORST, {}),
    ("regularization.norm", "l1", {}, {"regularization.weight": 1}),
    ("accuracy.resolution", 0.5, BARE, {}),
    ("accuracy.collapse", 0.5, {}, BARE),
    ("accuracy.failures", "sampled", {}, FALLIBLE),
    ("accuracy.samples", 9, WORST, FALLIBLE),
    ("accuracy.confidence", 0.9, {**FALLIBLE, "accuracy.failures": "exact"}, FALLIBLE),
    ("planner.two_step", {"clusters": 2}, {}, {"planner.method": "two_step"}),
    ("planner.ppala", {"omega": 2}, {}, {"planner.method": "ppala"}),
    ("planner.max_iterations", 5, {"planner.method": "grid"}, {}),
    ("control.relocation", True, {"control.law": "planned"}, {}),
    ("control.feedforward", True, {"estimation": {}}, {"estimation.memory": 9}),
    ("control.obey_one_way", True, BARE, {**BARE, **ONE_WAY}),
    ("simulation.lidar.range", 2, {"simulation.lidar.rays": 0}, {}),
    ("robots.1.goal_yaw", 1, {"robots.0.goal": [1, 1]}, {"robots.1.goal": [1, 1]}),
    ("robots.0.drive", "differential", FIXED, {}),
    ("robots.0.max_turn_acceleration", 1, FIXED, {**FIXED, "robots.0.sensor.fov": 1}),
]


@pytest.mark.parametrize(("key", "value", "idle", "working"), CASES, ids=[c[0] for c in CASES])
@pytest.mark.slow
def test_a_note_names_the_key_only_where_it_is_idle(tmp_path, key, value, idle, working):
    def noted(changes):
        notes = cr.load_scenario(write_scenario(tmp_path), changes).notes
        return any(f"`{key}`" in note and "no effect" in note for note in notes)

    assert noted({**idle, key: value})
    assert not noted({**working, key: value})
    assert not noted(idle)


def test_any_law_can_say_which_settings_it_ignores(tmp_path, monkeypatch):
    class Still(cr.ControlLaw):
        ignored_settings = ("relocation",)

        def target(self, view):
            return None

    def notes(law):
        keys = {"control.law": law, "control.relocation": True, "control.feedforward": True}
        return cr.load_scenario(write_scenario(tmp_path), keys).notes

    monkeypatch.setitem(LAWS._installed, "still", [])
    monkeypatch.setitem(LAWS._loaded, "still", Still)
    assert notes("still") == ("`control.relocation` has no effect under `still`",)
    assert notes("planned") == (
        "`control.feedforward`, `control.relocation` have no effect under `planned`",
    )
    assert notes("distributed") == ()


def test_the_table_names_only_keys_that_exist():
    paths = [key for rule in unused._RULES for key in rule.keys.split()]
    paths += [f"robots.*.{key}" for rule in unused._GROUP_RULES for key in rule.keys.split()]
    for path in paths:
        schema = scenario_schema()
        for key in path.split("."):
            schema = members(schema)["disk"] if "allOf" in schema else schema
            schema = schema["items"] if key == "*" else schema["properties"][key]
        assert "description" in schema


@pytest.mark.parametrize("name", list_examples())
def test_no_example_has_an_idle_key(name):
    assert [note for note in cr.load_scenario(name).notes if "no effect" in note] == []
