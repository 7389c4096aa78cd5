"""The check of the import direction catches what it should, and no more."""

import runpy
from pathlib import Path

import pytest

violations = runpy.run_path(Path(__file__).parents[1] / "scripts/check_imports.py")["violations"]


@pytest.mark.parametrize(
    ("module", "source", "allowed"),
    [
        ("planning/a.py", "from coverage_ros.model.team import Team", True),
        ("model/a.py", "from coverage_ros import __version__, errors", True),
        ("ros/a.py", "import rclpy.node, coverage_ros.msg, coverage_ros.api", True),
        ("model/a.py", "import coverage_ros.planning.problem", False),
        ("model/a.py", "from coverage_ros import planning", False),
        ("model/a.py", "from coverage_ros import simulate", False),
        ("model/worlds/a.py", "from ...control import pilot", False),
        ("api.py", "from .ros import bringup", False),
        ("cli/a.py", "def late():\n    from rclpy.node import Node", False),
        ("formats/a.py", "from coverage_ros import msg", False),
        ("stray.py", "", False),
    ],
)
def test_verdict(tmp_path, module, source, allowed):
    path = tmp_path / module
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(source)
    assert len(list(violations(tmp_path))) == (0 if allowed else 1)


@pytest.mark.parametrize(
    "back",
    [
        "def late():\n    from coverage_ros.model.worlds import Area",
        "if TYPE_CHECKING:\n    from ..worlds.area import Area",
        "from coverage_ros.model import scenario",
    ],
)
def test_a_cycle_within_the_model_is_named(tmp_path, back):
    sources = {
        "scenario.py": "from coverage_ros.model.worlds import World",
        "worlds/area.py": "from coverage_ros.model.routing import Router\nfrom . import base",
        "routing/base.py": "",
    }
    for module, source in sources.items():
        (path := tmp_path / "model" / module).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
    assert not list(violations(tmp_path))
    path.write_text(back)
    (message,) = violations(tmp_path)
    assert "worlds imports routing" in message
