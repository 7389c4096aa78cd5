"""The modules that release 0.1 had directly in `formats` are still found there."""

from importlib import import_module

import pytest

RELEASED = """
angles columns coordinates datasets documents examples extras features files fonts gdal_vectors
geojson georasters goals images kml limits markup numbers palette placement point_tables points
positions raster_placement rasters results schema signatures source spot tables workbooks
"""


@pytest.mark.parametrize("name", RELEASED.split())
def test_an_old_path_gives_the_same_module_as_the_new_one(name):
    module = import_module(f"coverage_ros.formats.{name}")
    assert module is import_module(module.__spec__.name)
    assert module.__name__.split(".")[3] == name


def test_both_kinds_of_from_import_work():
    from coverage_ros.formats import positions
    from coverage_ros.formats.positions import read_poses

    assert positions.read_poses is read_poses


def test_a_name_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("coverage_ros.formats.nothing")
