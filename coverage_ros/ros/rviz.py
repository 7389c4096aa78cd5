"""The bundled RViz configuration, with its camera fitted to a world. This needs no ROS."""

import math
from pathlib import Path
from typing import Any

import yaml

from coverage_ros.model.worlds import World
from coverage_ros.resources import resource

_VIEW = (950, 720)  # the pixels that the world may take, in the configuration's window
_FOCAL_LENGTH = 405 / math.tan(math.pi / 8)  # pixels: RViz sees 45° over the view's height
_WIDEST_FLAT = 400.0  # metres


def write_configuration(path: Path, world: World | None) -> None:
    """Write a .rviz file that shows all of `world`, if that is known."""
    document = yaml.safe_load((resource("config") / "coverage.rviz").read_text("utf-8"))
    if world is not None:
        views = document["Visualization Manager"]["Views"]
        views["Current"] = _fitted(views["Current"], *map(float, world.bounds))
    path.write_text(yaml.safe_dump(document, sort_keys=False), "utf-8")


def _fitted(
    flat: dict[str, Any], left: float, bottom: float, right: float, top: float
) -> dict[str, Any]:
    """The `flat` view, or for a wide world a view in perspective from straight above.

    Lines and balls turn toward the flat view's camera, which is always 500 m up. Far from the
    middle they would be seen edge on.
    """
    middle = {"X": (left + right) / 2, "Y": (bottom + top) / 2}
    metres_per_pixel = max((right - left) / _VIEW[0], (top - bottom) / _VIEW[1])
    if max(right - left, top - bottom) <= _WIDEST_FLAT:
        return {**flat, **middle, "Scale": 1 / metres_per_pixel}
    height = _FOCAL_LENGTH * metres_per_pixel
    return {
        "Class": "rviz_default_plugins/Orbit",
        "Name": flat["Name"],
        "Focal Point": {**middle, "Z": 0.0},
        "Distance": height,
        "Near Clip Distance": height / 100,  # any nearer, and the layers would flicker
        "Pitch": math.pi / 2 - 0.002,
        "Yaw": 1.5 * math.pi,
    }
