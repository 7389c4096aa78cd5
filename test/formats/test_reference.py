"""The schema, the docs and the bundled examples keep up with the code."""

import json
import re
import runpy
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from coverage_ros.formats.reading.documents import load_yaml, parse_yaml
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.examples import find_scenario, list_examples
from coverage_ros.formats.scenario.validation import validate
from support.files import SQUARE, write

ROOT = Path(__file__).parents[2]
BLOCKS = {
    f"{page.relative_to(ROOT)}:{number}": block
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    for number, block in enumerate(re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.S))
    if "ros__parameters" not in block
}


def test_the_schema_and_the_reference_are_up_to_date():
    files = runpy.run_path(str(ROOT / "scripts/update_reference.py"))["current_files"]()
    stale = [path.name for path, text in files.items() if path.read_text("utf-8") != text]
    assert not stale, "run scripts/update_reference.py"


@pytest.mark.parametrize("name", list_examples())
def test_an_example_loads_and_pleases_an_editor(name):
    path = find_scenario(name)
    assert path.read_text("utf-8").startswith("# ")
    assert load_scenario(name).robots
    schema = json.loads((ROOT / "config/scenario.schema.json").read_text("utf-8"))
    Draft7Validator(schema).validate(load_yaml(path))


@pytest.mark.parametrize("place", BLOCKS)
def test_a_block_in_the_docs_loads(tmp_path, place):
    """A part of a scenario is completed first. One that names a user's files is only validated."""
    block = parse_yaml(BLOCKS[place])
    whole = {"world": SQUARE, "robots": [{"count": 9}]} | block
    if re.search(r"\w\.(yaml|geojson|gpkg|csv|osm|png|npy|plan|graphml)\b", json.dumps(block)):
        assert validate(whole, Spot(Path(place), ""))["world"]
    else:
        assert load_scenario(write(tmp_path / "block.yaml", whole)).robots
