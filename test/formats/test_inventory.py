"""What `check` says was read from each file, and what was left."""

import pytest

from support.files import collection, feature, load, write, write_map
from support.scenes import command, result_of

SQUARE = [[0, 0], [9, 0], [9, 9], [0, 9]]


@pytest.mark.slow
def test_check_lists_what_it_read_and_what_it_left(tmp_path):
    write(tmp_path / "lawn", collection(feature("Polygon", [SQUARE]), feature("Point", [1, 1])))
    write(tmp_path / "log.csv", "x,y,severity\n1,2,3\n4,5,6\n,,7\n")
    points = {"type": "points", "file": "log.csv", "bandwidth": 1}
    load(tmp_path, world={"area": "lawn"}, density=[points, points])
    lawn, log = result_of("check", tmp_path / "site.yaml")["files"]
    left = ["point features: 1"]
    assert lawn == {"file": "lawn", "format": "GeoJSON", "read": ["1 polygon"], "left": left}
    assert log["left"][0] == "rows without a place: 1"
    lines = command("check", tmp_path / "site.yaml").output.splitlines()
    assert lines[-3] == "Read from log.csv (CSV): 2 points"
    assert lines[-1].startswith("  Not used: the columns severity; in a density, `weights`")


@pytest.mark.slow
def test_a_map_that_is_read_again_with_its_grey_is_listed_once(tmp_path):
    plan = write_map(tmp_path, [[254] * 4 + [0] + [205] * 4] * 4, free_thresh=0.25)
    points = {"type": "points", "points": [[4, 1]], "bandwidth": 0.1}
    load(tmp_path, world={"map": plan}, density=[points])
    (entry,) = result_of("check", tmp_path / "site.yaml")["files"]
    assert (entry["read"], entry["left"]) == (["9 x 4 cells of 0.5 m"], [])
