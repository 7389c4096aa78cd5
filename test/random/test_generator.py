"""The generator draws every key, only valid scenarios, and the same one for the same seed."""

import pytest

from benchmarks import generator
from benchmarks.generator import draw
from benchmarks.generator.draft import Key
from coverage_ros.control.compatibility import check_drivable
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.schema import members, scenario_schema
from coverage_ros.model.equipment import models_of
from coverage_ros.planning.compatibility import check_plannable
from support.sweeps import in_sweep

MOST_SEEDS = 3000


def in_schema(schema, path=""):
    """Each key and each choice. Those of a term or a sensor are named with its type."""
    yield from (f"{path} = {choice}" for choice in schema.get("enum", ()))
    if "allOf" in schema:
        for name, member in members(schema).items():
            yield from in_schema(member, f"{path}[{name}]")
        return
    for key, inner in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from in_schema(inner, f"{path}.{key}")
    if isinstance(items := schema.get("items"), dict):
        yield from in_schema(items, path)


def in_document(value, path=""):
    if isinstance(value, dict):
        path += f"[{value['type']}]" if "type" in value else ""
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from in_document(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from in_document(item, path)
    elif isinstance(value, str):
        yield f"{path} = {value}"


def never_drawn(wanted, seeds):
    missing = set(wanted)
    for seed in seeds:
        missing -= set(in_document(draw(seed).document))
        if not missing:
            break
    return sorted(missing)


def test_every_key_and_choice_is_drawn():
    wanted = set(in_schema(scenario_schema()))
    assert len(wanted) > 250
    # A prior has the terms of a density, but neither moves nor is there a use for it to.
    wanted.remove(".estimation.prior[gaussian].track")
    assert never_drawn(wanted, range(MOST_SEEDS)) == [], "add them to benchmarks/generator/keys.py"


def test_a_key_that_is_left_out_is_missed(monkeypatch):
    wanted = [".control.gain", ".control.rate"]
    assert never_drawn(wanted, range(50)) == []
    monkeypatch.setattr(generator, "KEYS", [k for k in generator.KEYS if k.path != "control.gain"])
    assert never_drawn(wanted, range(50)) == [".control.gain"]


def test_a_new_key_leaves_the_others_as_they_were(monkeypatch):
    before = draw(3).document
    new = Key("novelty", 1, lambda draft: draft.between(0, 9))
    monkeypatch.setattr(generator, "KEYS", [new, *generator.KEYS])
    after = draw(3).document
    del after["novelty"]
    assert after == before != draw(4).document


@pytest.mark.parametrize("first", [0, *in_sweep(*range(40, 600, 40))])
def test_scenarios_are_valid(first, tmp_path):
    for seed in range(first, first + 40):
        draw(seed).write(tmp_path / str(seed))
        scenario = load_scenario(tmp_path / str(seed) / "scenario.yaml")
        check_plannable(scenario)
        if not (scenario.planner.off_network or models_of(scenario)):
            check_drivable(scenario)
