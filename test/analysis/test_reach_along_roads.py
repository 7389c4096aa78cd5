"""A picture of a network with travel times shows the roads that are reached, and no circles."""

import numpy as np
import pytest
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

import coverage_ros as cr
from coverage_ros.analysis.drawing import draw_scene


@pytest.mark.slow
def test_the_quick_road_is_reached_farther_than_the_slow_one():
    corners, edges = [[0, 0], [1000, 0], [0, 1000]], [[0, 1], [0, 2]]
    world = cr.TimedNetwork.from_edges(corners, edges, lengths=[100, 400])
    robots = (cr.Robot(name="ambulance", sensor=cr.DiskSensor(radius=60)),)
    axes = Figure().add_subplot()
    draw_scene(axes, cr.Scenario(world=world, robots=robots), np.zeros((1, 2)))
    assert not any(isinstance(layer, EllipseCollection) for layer in axes.collections)
    (beyond,) = (layer for layer in axes.collections if layer.get_label() == "out of reach")
    expected = np.array([[[600, 0], [1000, 0]], [[0, 150], [0, 1000]]])
    assert np.array(beyond.get_segments()) == pytest.approx(expected, abs=2)
