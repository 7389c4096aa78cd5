"""Small patrols, and their idleness by plain counting."""

import numpy as np
import shapely

import coverage_ros as cr

HALL = cr.Area(shapely.box(0, 0, 12, 8))
RING = [(1, 1), (6, 0.9), (11, 1), (11.1, 4), (11, 7), (6, 7.1), (1, 7), (0.9, 4)]  # a lap of 32 m


def guard(name, start=(2, 2), reach=0.3, sight=None, **traits):
    sensor = cr.DiskSensor(radius=reach, **sight or {}) if reach else cr.QuadraticSensor()
    return cr.Robot(name=name, start=start, sensor=sensor, **{"max_speed": 2.0, **traits})


def patrol(world, *robots, points=None, dwell=0.0, **keys):
    settings = cr.PatrolSettings(points=points, dwell=dwell)
    return cr.Scenario(world=world, robots=robots, objective="patrol", patrol=settings, **keys)


def waits(times, tracks, points, reach):
    """The longest time unseen of each point. `tracks` are indexed [tick, robot, axis]."""
    places = np.asarray(tracks)[..., :2] @ (1, 1j)
    moves, longest = np.diff(places, axis=0), []
    for point in np.array(points) @ (1, 1j):
        along = ((point - places[:-1]) * moves.conj()).real / np.maximum(abs(moves) ** 2, 1e-18)
        seen = (abs(places[:-1] + along.clip(0, 1) * moves - point) < reach).any(axis=1)
        longest.append(np.diff([times[0], *np.array(times)[1:][seen], times[-1]]).max())
    return np.array(longest)
