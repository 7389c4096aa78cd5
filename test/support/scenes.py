"""Small scenarios in each kind of world, and a way to run the command line."""

import json

import numpy as np
import yaml
from click.testing import CliRunner
from PIL import Image

from coverage_ros.cli import main

AREA = {"area": {"boundary": [[0, 0], [8, 0], [8, 6], [0, 6]], "holes": [[[3, 2], [4, 2], [4, 3]]]}}
NETWORK = {
    "network": {
        "vertices": [[0, 0], [4, 0], [8, 0], [0, 6], [4, 6], [8, 6]],
        "edges": [[0, 1], [1, 2], [3, 4], [4, 5], [0, 3], [1, 4], [2, 5]],
    }
}
MAP = {"map": "rooms.yaml"}
WORLDS = {"area": AREA, "network": NETWORK, "map": MAP}


def write_scenario(folder, kind="area", **keys):
    """Write a scenario of three unlike robots, one of which fails, and return its path."""
    pixels = np.full((30, 40), 254, np.uint8)
    pixels[:18, 20] = 0
    Image.fromarray(pixels).save(folder / "rooms.png")
    (folder / "rooms.yaml").write_text(
        "{image: rooms.png, resolution: 0.2, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    document = {
        "world": WORLDS[kind],
        "density": [
            {"type": "uniform", "value": 0.3},
            {"type": "gaussian", "center": [6, 4], "sigma": 1.5},
        ],
        "robots": [
            {"count": 2, "sensor": {"type": "gaussian", "sigma": 2}, "max_speed": 2},
            {"name": "scout", "sensor": {"type": "linear", "scale": 0.3, "range": 3}},
        ],
        "control": {"rate": 5},
        "simulation": {
            "duration": 8,
            "failures": {"events": [{"time": 4, "robot": "scout", "action": "fail"}]},
        },
        **keys,
    }
    path = folder / f"{kind}.yaml"
    path.write_text(yaml.safe_dump(document))
    return path


def command(*arguments, code=0, runner=None):
    """Run `coverage-ros`, and check its exit code."""
    outcome = (runner or CliRunner()).invoke(
        main, [str(word) for word in arguments], catch_exceptions=False
    )
    assert outcome.exit_code == code, outcome.output
    return outcome


def result_of(*arguments):
    """What a command prints with --json."""
    runner = CliRunner()
    runner.mix_stderr = False  # click 8.1 would put the notes into stdout
    return json.loads(command(*arguments, "--json", runner=runner).stdout)
