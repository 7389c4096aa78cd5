"""Maps as SLAM leaves them: unknown grey under a lax threshold, rays, and an origin with a yaw."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coverage_ros import plan
from coverage_ros.formats.worlds.slam import as_live_map
from support.files import load, notes_of, refused, write_map

GREY, WHITE = 205, 254
NOBODY = np.empty((0, 2))


def house():
    """A room of 12 m² with x from 3 to 7 and y from 1.5 to 4.5, in 60 m² of unknown."""
    pixels = np.full((120, 200), GREY)
    pixels[29:91, 59:141] = 0
    pixels[30:90, 60:140] = WHITE
    return pixels


def in_map(folder, pixels, keys=(), free_thresh=0.25, origin=(0, 0, 0), **sections):
    file = write_map(folder, pixels, resolution=0.05, free_thresh=free_thresh, origin=list(origin))
    return load(folder, world={"map": {"file": file, **dict(keys)}}, **sections)


def test_grey_is_unknown_unless_the_scenario_frees_it(tmp_path):
    robots = [{"count": 3, "radius": 0.15, "sensor": {"type": "gaussian", "sigma": 2}}]
    scenario = in_map(tmp_path, house(), robots=robots, planner={"method": "gradient"})
    assert scenario.world.size == pytest.approx(12)
    assert "47.29 m² of grey pixels were taken as unknown" in notes_of(scenario.world)
    assert (np.abs(plan(scenario).team.positions - (5, 3)) < (2, 1.5)).all()
    as_map_server = in_map(tmp_path, house(), {"grey": "free"}).world
    assert (as_map_server.size, as_map_server.notes) == (pytest.approx(59.29), ())
    assert not in_map(tmp_path, house(), free_thresh=0.196).world.notes


def test_the_depots_targets_are_inside_the_building(data_folder, tmp_path):
    world = load(tmp_path, world={"map": str(data_folder / "maps/nav2/depot.yaml")}).world
    main = np.isin(world.labels, world.main_parts)
    assert len(world.main_parts) == 1
    assert not (main[[0, -1]].any() or main[:, [0, -1]].any())


def test_a_start_on_grey_frees_only_that_patch(tmp_path):
    pixels = house()
    pixels[58:62, 98:102] = GREY
    scenario = in_map(tmp_path, pixels, robots=[{"start": [5, 3]}])
    assert (scenario.world.size, scenario.robots[0].start) == (pytest.approx(12), (5, 3))
    outside = in_map(tmp_path, house(), robots=[{"start": [[1, 1], [5, 3]]}]).world
    assert outside.size == pytest.approx(59.29)
    assert "a robot starts on grey" in notes_of(outside)
    with refused("robot_0 starts .* outside the map's free space"):
        in_map(tmp_path, house(), {"grey": "unknown"}, robots=[{"start": [1, 1]}])


def test_whatever_needs_the_grey_still_loads(tmp_path):
    world = in_map(tmp_path, np.where(house() == WHITE, GREY, 0)).world
    assert world.size == pytest.approx(12)
    assert "all in the grey" in notes_of(world)
    outdoors = [{"type": "points", "points": [[1, 1]], "bandwidth": 0.1}]
    scenario = in_map(tmp_path, house(), density=outdoors)
    assert scenario.world.size == pytest.approx(59.29)
    assert "grey counts as floor, since" in notes_of(scenario)


@pytest.mark.slow
def test_a_ray_through_a_window_does_not_decide_the_plan(tmp_path):
    pixels = house()
    pixels[59:61, 140:198] = WHITE
    sections = {
        "objective": "worst_case",
        "planner": {"method": "gradient"},
        "robots": [{"start": [4, 2]}],
    }
    scenario = in_map(tmp_path, pixels, free_thresh=0.196, **sections)
    assert "0.29 m² of thin rays" in notes_of(scenario.world)
    assert plan(scenario).evaluation.value == pytest.approx(2.5, abs=0.1)
    kept = in_map(tmp_path, pixels, {"grey": "free"}, free_thresh=0.196, **sections)
    assert plan(kept).evaluation.value > 3.4


def test_thin_strips_stay_between_walls_or_between_floors(tmp_path):
    pixels = house()
    pixels[58:62, 5:59], pixels[59:61, 5:60] = 0, WHITE
    pixels[59:61, 140:170] = pixels[40:80, 170:198] = WHITE
    world = in_map(tmp_path, pixels, free_thresh=0.196).world
    assert world.free.sum() == (pixels == WHITE).sum()


def test_a_live_map_loses_its_outside_where_that_can_be_told(tmp_path):
    live = in_map(tmp_path, house(), {"grey": "free"}).world
    written = in_map(tmp_path, house()).world
    assert as_live_map(live, written, NOBODY).size == pytest.approx(12)
    assert as_live_map(live, None, np.array([[5, 3]])).size == pytest.approx(12)
    assert as_live_map(live, live, np.array([[5, 3]])).size == live.size
    assert as_live_map(live, None, np.array([[5, 3], [1, 1]])).size == live.size
    doubtful = as_live_map(live, None, NOBODY)
    assert doubtful.size == live.size
    assert "free_thresh: 0.196" in notes_of(doubtful)


@pytest.mark.parametrize(
    ("keys", "bounds", "unstated"),
    [
        ({}, (-4.5, 3, -1.5, 7), True),
        ({"yaw": "obey"}, (-4.5, 3, -1.5, 7), False),
        ({"yaw": "ignore"}, (3, 1.5, 7, 4.5), False),
    ],
)
def test_the_origins_yaw_is_obeyed_unless_ignored(tmp_path, keys, bounds, unstated):
    world = in_map(tmp_path, house(), keys, origin=(0, 0, math.pi / 2)).world
    assert world.bounds == pytest.approx(bounds)
    assert world.yaw_unstated is unstated
    assert ("`yaw: ignore`" in notes_of(world)) is unstated
    published = replace(world, origin=(0, 0, math.pi / 2), yaw_unstated=False)
    live = as_live_map(published, world, NOBODY)
    assert (live.bounds, live.yaw_unstated) == (world.bounds, unstated)
    corridors = load(tmp_path, world={"network": {"from_map": "map.yaml", **keys}}).world
    assert corridors.yaw_unstated is unstated
