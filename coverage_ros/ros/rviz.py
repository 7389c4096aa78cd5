"""The bundled RViz configuration, with its camera fitted to a world. This needs no ROS."""

from pathlib import Path

import yaml

from coverage_ros.model.worlds import World
from coverage_ros.resources import resource

_VIEW = (950, 720)  # the pixels that the world may take, in the configuration's window


def write_configuration(path: Path, world: World | None) -> None:
    """Write a .rviz file that shows all of `world`, if that is known."""
    document = yaml.safe_load((resource("config") / "coverage.rviz").read_text("utf-8"))
    if world is not None:
        left, bottom, right, top = map(float, world.bounds)
        metres_per_pixel = max((right - left) / _VIEW[0], (top - bottom) / _VIEW[1])
        document["Visualization Manager"]["Views"]["Current"].update(
            X=(left + right) / 2, Y=(bottom + top) / 2, Scale=1 / metres_per_pixel
        )
    path.write_text(yaml.safe_dump(document, sort_keys=False), "utf-8")
