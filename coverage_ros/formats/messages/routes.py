"""A robot's route as a `nav_msgs/Path`, which RViz shows and Nav2 can follow."""

import numpy as np

from coverage_ros.control.routes import Routes
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import Fields, encode_header, encode_pose
from coverage_ros.model.types import Array


def encode_paths(
    routes: Routes, names: tuple[str, ...], seconds: float
) -> dict[topics.Topic, Fields]:
    """A path for each robot of `routes`, and an empty one for the others of `names`.

    Args:
        routes: the corners in metres that robots have been given.
        names: the whole team. The empty path clears a route that a robot no longer has.
        seconds: the ROS time for each header.
    """
    corners = dict.fromkeys(names, np.empty((0, 2))) | dict(
        zip(routes.names, routes.corners, strict=True)
    )
    return {topics.route(name): encode_path(route, seconds) for name, route in corners.items()}


def encode_path(corners: Array, seconds: float) -> Fields:
    """A path in which each of `corners`, in metres, faces the next."""
    header, legs = encode_header(seconds), np.diff(corners @ (1, 1j))
    yaws = np.angle(np.append(legs, legs[-1] if len(legs) else 0)).tolist()
    poses = [encode_pose(x, y, yaw) for (x, y), yaw in zip(corners.tolist(), yaws, strict=False)]
    return {"header": header, "poses": [{"header": header, "pose": pose} for pose in poses]}
