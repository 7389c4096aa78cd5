"""The bundled RViz configuration, with its camera fitted to a world. This needs no ROS."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from coverage_ros.formats.messages import topics
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.worlds import World
from coverage_ros.resources import resource

_VIEW = (950, 720)  # the pixels that the world may take, in the configuration's window
_FOCAL_LENGTH = 405 / math.tan(math.pi / 8)  # pixels: RViz sees 45° over the view's height
_WIDEST_FLAT = 400.0  # metres


class RvizView(NamedTuple):
    """What RViz is to show.

    Attributes:
        world: what the camera is fitted to, if that is known.
        learns: whether the team estimates the density. A map display with no map would warn.
        localized: the robots that have a localizer, which takes a 2D Pose Estimate.
    """

    world: World | None = None
    learns: bool = False
    localized: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, localized: bool = False) -> "RvizView":
        """The view of a scenario, whose robots may be `localized`."""
        return cls(scenario.world, scenario.estimation is not None, scenario.names * localized)


def write_configuration(path: Path, view: RvizView) -> None:
    """Write a .rviz file."""
    document = yaml.safe_load((resource("config") / "coverage.rviz").read_text("utf-8"))
    manager = document["Visualization Manager"]
    for display in manager["Displays"]:
        if display["Topic"]["Value"] == topics.ESTIMATE_GRID.name:
            display["Enabled"] = display["Value"] = view.learns
    if view.world is not None:
        views = manager["Views"]
        views["Current"] = _fitted(views["Current"], *map(float, view.world.bounds))
    if view.localized:  # the panel is where the operator names another robot
        topic = {"Value": f"/{topics.namespace(view.localized[0])}/initialpose"}
        manager["Tools"].append({"Class": "rviz_default_plugins/SetInitialPose", "Topic": topic})
        panel = {"Class": "rviz_common/Tool Properties", "Name": "Tool Properties"}
        document["Panels"].append({**panel, "Expanded": ["/2D Pose Estimate1"]})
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
