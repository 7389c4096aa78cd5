"""What the services that plan routes make of the fleet."""

from dataclasses import replace

import numpy as np

from coverage_ros.control.margins import Margins
from coverage_ros.control.state.neighbours import neighbour
from coverage_ros.control.team.base import TeamView
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc


def robot_of(view: TeamView, row: int) -> Robot:
    """The robot in a `row` of the fleet. What a real one says of itself overrides the scenario."""
    fleet, name = view.fleet, view.fleet.names[row]
    known = next((robot for robot in view.scenario.robots if robot.name == name), None)
    told = {"radius": fleet.radii[row], "max_speed": fleet.max_speeds[row]}
    return replace(known or Robot(name=name), sensor=fleet.sensors[row], **told)


def failed_bodies(view: TeamView) -> list[Disc]:
    """The robots that have gone silent, each with the way that it may have rolled on."""
    fleet, scenario, bodies = view.fleet, view.scenario, []
    for row in np.flatnonzero(~fleet.alive & (fleet.radii > 0)).tolist():
        own = (it.max_acceleration for it in scenario.robots if it.name == fleet.names[row])
        point = Margins.of(scenario, 0.0, next(own, None))
        body = neighbour(fleet, row, 0j, point)
        bodies.append(Disc(body.place.real, body.place.imag, body.keep - point.body))
    return bodies
