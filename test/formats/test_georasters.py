"""Rasters that say where they lie. Masses are checked against geodesic areas."""

import numpy as np
import pytest
import rasterio
import rasterio.warp
from PIL import Image

from coverage_ros import evaluate
from support.files import SQUARE, load, notes_of, refused, write
from support.gis import FIELD, geodesic_area, projected, write_geotiff, zipped

PATCH = geodesic_area([[10, 50], [10.001, 50], [10.001, 50.001], [10, 50.001]])
ON_PATCH = (0.00025, 0, 10, 0, -0.00025, 50.001)
HEADER = "ncols 4\nnrows 4\nxllcorner 10\nyllcorner 50\ncellsize 0.00025\nNODATA_value -32768\n"
GRID = HEADER + "-32768 10 10 10\n" + "10 10 10 10\n" * 3
SEES_ALL = [{"start": [0, 0], "sensor": {"type": "disk", "radius": 1000}}]


def with_raster(folder, file, world=FIELD, **keys):
    density = [{"type": "raster", "file": file, **keys}]
    return load(folder, world=world, density=density, robots=SEES_ALL)


def mass(folder, file, **keys):
    return evaluate(with_raster(folder, file, **keys)).value


def value_at(scenario, lonlat):
    return scenario.density.at(scenario.world.georeference.from_lonlat(np.array(lonlat))).tolist()


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint16", "float32", "float64"])
def test_a_geotiff_keeps_its_place_and_values(tmp_path, dtype):
    write_geotiff(tmp_path / "risk.tif", np.full((4, 4), 10, dtype), ON_PATCH)
    assert mass(tmp_path, "risk.tif") == pytest.approx(10 * PATCH, rel=1e-4)


def test_bounds_replace_the_place_but_not_the_values(tmp_path):
    write_geotiff(tmp_path / "risk.tif", np.full((4, 4), 10, "int16"), ON_PATCH)
    twice = [10, 50, 10.002, 50.001]
    assert mass(tmp_path, "risk.tif", bounds=twice) == pytest.approx(20 * PATCH, rel=1e-4)


@pytest.mark.parametrize(
    ("dtype", "gap", "nodata"), [("int16", -32768, -32768), ("f4", np.nan, None)]
)
def test_no_data_is_zero_and_a_scale_applies(tmp_path, dtype, gap, nodata):
    values = np.full((4, 4), 20, dtype)
    values[0, 0] = gap
    write_geotiff(tmp_path / "risk.tif", values, ON_PATCH, nodata=nodata, scale=0.5)
    assert mass(tmp_path, "risk.tif") == pytest.approx(150 * PATCH / 16, rel=1e-4)


@pytest.mark.parametrize(
    "content",
    [
        GRID,
        GRID.replace("corner 10", "center 10.000125").replace("corner 50", "center 50.000125"),
        GRID.replace(".", ","),
        zipped({"a/risk.asc": GRID}),
    ],
    ids=["plain", "by its middle", "decimal commas", "zipped"],
)
def test_an_esri_ascii_raster(tmp_path, content):
    write(tmp_path / "risk", content)
    assert mass(tmp_path, "risk") == pytest.approx(150 * PATCH / 16, rel=1e-4)
    corners = [[10.0001, 50.0009], [10.0001, 50.0001], [10.002, 50.002]]
    assert value_at(with_raster(tmp_path, "risk"), corners) == [0, 10, 0]


@pytest.mark.parametrize("turn", [0, 30])
@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:3035"])
@pytest.mark.slow
def test_each_pixel_lands_where_it_lies_on_the_ground(tmp_path, crs, turn):
    ((x, y),) = projected([[10.001, 50.002]], crs)
    cos, sin = 20 * np.cos(np.radians(turn)), 20 * np.sin(np.radians(turn))
    transform = np.array([[cos, sin, x], [sin, -cos, y]])
    values = np.arange(1, 21, dtype="float32").reshape(4, 5)
    write_geotiff(tmp_path / "risk.tif", values, transform.ravel(), crs)
    scenario = with_raster(tmp_path, "risk.tif")
    middles = [transform @ (column + 0.5, row + 0.5, 1) for row, column in np.ndindex(4, 5)]
    lonlat = np.transpose(rasterio.warp.transform(crs, "EPSG:4326", *np.transpose(middles)))
    assert value_at(scenario, lonlat) == values.ravel().tolist()
    assert evaluate(scenario).value == pytest.approx(400 * values.sum(), rel=0.005)


def test_only_what_lies_over_the_world_is_read(tmp_path):
    values = np.full((180, 360), -5, "int16")
    values[39:41, 349:351] = 7
    write_geotiff(tmp_path / "globe.tif", values, (1, 0, 0, 0, -1, 90))
    west = {"area": [[-10.2, 50.2], [-10.1, 50.2], [-10.1, 50.3]], "crs": "lonlat"}
    assert value_at(with_raster(tmp_path, "globe.tif", west), [[-10.12, 50.22]]) == [7]
    with refused("row 39, column 9 is -5"):
        with_raster(tmp_path, "globe.tif")


def test_a_raster_whose_rows_run_north_and_its_bands(tmp_path):
    bands = np.array([[[1], [2]], [[3], [4]]], "float32")
    write_geotiff(tmp_path / "risk.tif", bands, (0.004, 0, 10, 0, 0.0015, 50))
    south_and_north = [[10.002, 50.0005], [10.002, 50.0025]]
    first = with_raster(tmp_path, "risk.tif")
    assert value_at(first, south_and_north) == [1, 2]
    assert "of its 2 bands the first" in notes_of(first)
    assert value_at(with_raster(tmp_path, "risk.tif", band=2), south_and_north) == [3, 4]


@pytest.mark.parametrize("name", ["risk.png", "risk.tif"])
def test_a_picture_is_placed_by_its_world_file_or_else_stretched(tmp_path, name):
    Image.new("L", (4, 4), 255).save(tmp_path / name)
    assert mass(tmp_path, name) == pytest.approx(12 * PATCH, rel=1e-3)
    write(tmp_path / "risk.wld", "0.00025\n0\n0\n-0.00025\n10.000125\n50.000875\n")
    assert mass(tmp_path, name) == pytest.approx(PATCH, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GRID.replace("10 10\n", "10 ten\n", 1), "line 7: expected only numbers"),
        (GRID[:-12], "12 values, but .* call for 16"),
        (GRID + "10 10 10 10\n", "20 values"),
        (GRID.replace("xllcorner 10", "xllcorner 10.05"), "the raster lies .* outside the world"),
        (GRID.replace(" 4\n", " 20000\n"), "100,000,000 pixels"),
        ("<VRTDataset rasterXSize='1' rasterYSize='1'/>", "GDAL virtual raster"),
        (b"\x89HDF\r\n" + bytes(99), "NetCDF or HDF.*gdal_translate"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_raster_names_the_cause(tmp_path, content, words):
    write(tmp_path / "risk.asc", content)
    with refused(words):
        with_raster(tmp_path, "risk.asc")


def test_a_bad_geotiff_names_the_cause(tmp_path):
    path = write_geotiff(tmp_path / "risk.tif", np.ones((40, 40), "float32"), ON_PATCH)
    with refused("but the world is in plain metres"):
        with_raster(tmp_path, path.name, SQUARE)
    size = {"width": 20_000, "height": 20_000, "count": 1, "dtype": "uint8", "sparse_ok": True}
    placed = {"crs": "EPSG:4326", "transform": rasterio.Affine(*ON_PATCH)}
    rasterio.open(path, "w", "GTiff", tiled=True, **size, **placed).close()
    with refused("100,000,000 pixels"):
        with_raster(tmp_path, path.name)
