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
