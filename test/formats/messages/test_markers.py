"""The rules are those that RViz's marker display checks before it draws."""

import numpy as np
import pytest

from coverage_ros.formats.bags.cdr import deserialize
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.messages import markers, topics
from support.scenes import WORLDS


def arrays_in(folder, *wanted):
    names = {topic.name for topic in wanted}
    records = [record for record in Bag(folder / "bag") if record.topic in names]
    return [deserialize(record.type, record.data).markers for record in records]


def check(marker):
    assert marker.header.frame_id == "map"
    turn, scale = marker.pose.orientation, marker.scale
    assert turn.x**2 + turn.y**2 + turn.z**2 + turn.w**2 == pytest.approx(1)
    assert marker.color.a > 0
    assert len(marker.colors) in (0, len(marker.points))
    assert all(0 <= c.r <= 1 and 0 <= c.g <= 1 and 0 <= c.b <= 1 and c.a > 0 for c in marker.colors)
    assert np.isfinite([(point.x, point.y, point.z) for point in marker.points]).all()
    used = {markers.LINE_LIST: "x", markers.TEXT: "z"}.get(marker.type, "xyz")
    assert all((getattr(scale, axis) > 0) == (axis in used) for axis in "xyz")
    assert bool(marker.text) == (marker.type == markers.TEXT) != bool(marker.points)
    assert marker.type != markers.LINE_LIST or len(marker.points) % 2 == 0


@pytest.mark.parametrize("kind", WORLDS)
def test_markers_obey_the_rules_of_rviz(simulated, kind):
    layers = set()
    for array in arrays_in(simulated(kind), topics.MARKERS, topics.BACKDROP):
        assert len({(marker.ns, marker.id) for marker in array}) == len(array)
        for marker in array:
            if marker.action == markers.ADD:
                check(marker)
                layers.add(marker.ns)
    assert layers >= {"world", "density", "cells", "robots", "ranges", "trails", "failed", "names"}
    assert ("links" in layers) == (kind == "area")


def test_only_what_is_gone_is_deleted(simulated):
    shown, deleted = set(), set()
    for array in arrays_in(simulated("area"), topics.MARKERS):
        added = {(marker.ns, marker.id) for marker in array if marker.action == markers.ADD}
        gone = {(marker.ns, marker.id) for marker in array if marker.action == markers.DELETE}
        assert gone == shown - added
        shown, deleted = added, deleted | gone
    assert deleted == {("ranges", 0)}
