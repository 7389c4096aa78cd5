"""Numbers that cannot be computed with, and a full disk, give a clear error."""

import errno

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.formats.bags.writer import BagWriter
from support.scenes import command, write_scenario

FIELD = cr.Area.from_rings([[0, 0], [4, 0], [4, 2], [0, 2]])
ROBOTS = [cr.Robot(name="ada")]


@pytest.mark.parametrize(
    "term",
    [
        cr.UniformTerm(value=1e308),
        cr.GaussianTerm(center=(1, 1), sigma=0.01, weight=1e308),
        cr.RasterTerm(values=[[0, 1e200]], bounds=FIELD.bounds, weight=1e200),
        cr.PointsTerm(points=[[1, 1]], weights=[1e308], bandwidth=0),
        cr.Density.from_function(lambda xy: np.full(len(xy), 1e308)),
    ],
)
def test_a_density_that_would_overflow_is_refused_also_while_running(term):
    with pytest.raises(cr.InputError, match="too large to compute with"):
        cr.Scenario(world=FIELD, robots=ROBOTS, density=term)
    with pytest.raises(cr.InputError, match="too large to compute with"):
        cr.Scenario(world=FIELD, robots=ROBOTS).with_density(term)


def test_what_counts_is_the_product_of_density_and_sensor():
    robots = [cr.Robot(name="ada", start=(2, 1), sensor=cr.QuadraticSensor(scale=1e90))]
    value = cr.evaluate(cr.Scenario(world=FIELD, robots=robots)).value
    assert value == pytest.approx(-1e90 * 8 * (16 + 4) / 12, rel=1e-3)
    with pytest.raises(cr.InputError, match=r"sensor values of up to 2e\+91"):
        cr.Scenario(world=FIELD, robots=robots, density=cr.UniformTerm(value=1e90))


def test_such_pixels_in_a_file_are_refused(tmp_path):
    np.save(tmp_path / "risk.npy", [[1.0, 1e308]])
    path = write_scenario(tmp_path, density=[{"type": "raster", "file": "risk.npy"}])
    assert "too large to compute with" in command("check", path, code=2).output


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("simulation.failures.mtbf", 1e-9, "shorter than one tick of 0.2 s"),
        ("simulation.duration", 6e6, "30,000,000 ticks"),
    ],
)
def test_an_endless_simulation_is_refused_while_old_results_stand(tmp_path, key, value, words):
    path, change = write_scenario(tmp_path), f"--set={key}={value}"
    (tmp_path / "result.json").write_text("{}")
    output = command("simulate", path, change, "-o", tmp_path, "--force", code=2).output
    assert f"`{key}`" in output and words in output
    assert (tmp_path / "result.json").exists()
    assert words in command("check", path, change).output
    with pytest.raises(cr.InputError, match=words):
        cr.simulate(cr.load_scenario(path, {key: value}))


def fill_the_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(BagWriter, "write", fill_the_disk)
    output = command("simulate", write_scenario(tmp_path), "-o", tmp_path / "out", code=1).output
    assert output.startswith("error: the disk is full")
