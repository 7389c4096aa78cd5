"""What one robot makes of measurements and shares, and how those travel."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import coverage_ros as cr
from coverage_ros.control.state.density.estimator import Estimator, Measurement
from coverage_ros.control.state.density.gaussian_process import gaussian_process
from coverage_ros.control.state.density.noise import without_noise_floor
from coverage_ros.control.state.density.relayed_states import RelayedStates
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages import estimation as codec
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import encode_pose
from support.driving import fleet_of, state

SQUARE = cr.Area.from_rings([[0, 0], [16, 0], [16, 16], [0, 16]])


def estimator(name="a", radio=None, **settings):
    scenario = cr.Scenario(
        world=SQUARE,
        robots=[cr.Robot(name="a")],
        estimation={"footprint": 1, "length_scale": 1, **settings},
        simulation={"radio_range": radio},
    )
    return Estimator(scenario.as_known(), name)


def measure(it, now, *rows):
    rows = np.array(rows, dtype=float)
    return it.measure(Measurement(rows[:, :2], rows[:, 2]), now)


def value_at(it, now, x, y):
    return it.estimate(now).density.at(np.array([[x, y]]))[0]


def sent(kind, fields):
    return deserialize(kind, serialize(kind, fields))


@pytest.mark.parametrize(("level", "most"), [(0.0, 0.05), (3.0, 3.01)])
def test_a_gap_gets_the_usual_level_and_not_the_mass_of_a_few_peaks(level, most):
    it = estimator()
    measure(it, 0, *([x + 0.1, 1, level] for x in range(9)), [12, 1, 20])
    assert level - 0.01 <= value_at(it, 0, 8, 12) < most  # the mean is 2 or more above the level


def test_the_gaussian_process_is_the_textbook_one():
    rng, shape = np.random.default_rng(0), (20, 24)
    cells, known = np.argwhere(np.ones(shape)), rng.random(shape) < 0.1
    residuals = np.sin(cells @ [0.2, 0.3]).reshape(shape) * known
    mean, left = gaussian_process(residuals, 2.0 * known, 1.0 * known, noise=0.3, length=4.0)
    squares, at = cdist(cells, cells, "sqeuclidean"), known.ravel()
    broad, detail = np.exp(-squares / 32), 0.2 * np.exp(-squares / 32 / 0.35**2)
    noise = 0.09 / 2 / np.mean(residuals[known] ** 2) + 0.04

    def gain(kernel, noise):
        return kernel[:, at] @ np.linalg.inv(kernel[at][:, at] + noise * np.eye(at.sum()))

    assert mean.ravel() == pytest.approx(gain(broad + detail, noise) @ residuals[known], abs=0.06)
    explained = (gain(broad, noise + 0.2) * broad[:, at]).sum(axis=1)
    assert left.ravel() == pytest.approx(1 - explained, abs=0.05)


def probed(truth, seed=0):
    """The estimate after a probe with a σ of 0.05 has read `truth`(x, y) along every metre of y."""
    it = estimator(footprint=0, noise=0.05, length_scale=1.5)
    x, y = (axis.ravel() for axis in np.mgrid[0.125:16:0.25, 0.625:16])
    readings = np.maximum(np.random.default_rng(seed).normal(truth(x, y), 0.05), 0)
    it.measure(Measurement(np.column_stack([x, y]), readings), 0)
    return it.estimate(0).values, truth(*np.meshgrid(*it.grid.centres))


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_ridge_is_learned_without_false_bumps_beside_it(seed):
    learned, true = probed(lambda x, y: 1.0 * (abs(x - 4) < 0.5), seed)
    assert learned[true > 0].mean() > 0.8
    assert learned[:, 24:].sum() < 0.02 * learned.sum()  # 13% with the broad part alone


@pytest.mark.parametrize("seed", range(3))
def test_a_background_far_below_the_noise_is_kept_beside_a_peak(seed):
    learned, _ = probed(lambda x, y: 0.018 + np.exp(-((x - 3) ** 2 + (y - 3) ** 2) / 2), seed)
    assert learned[28:].mean() == pytest.approx(0.018, rel=0.4)


@pytest.mark.parametrize("footprint", [0, 1])
def test_noise_does_not_erase_the_prior_where_nobody_has_measured(footprint):
    prior = [cr.GaussianTerm(center=at, sigma=1) for at in ((3, 3), (13, 13))]
    it = estimator(footprint=footprint, noise=0.05, prior=prior)
    measure(it, 0, [3, 3, 1])
    assert value_at(it, 0, 13, 13) > 0.1


@pytest.mark.parametrize("truth", [0.0, 0.1, 0.5, 3.0])
def test_the_floor_that_noise_leaves_is_taken_off(truth):
    readings = np.maximum(np.random.default_rng(0).normal(truth, 0.5, 200_000), 0)
    assert without_noise_floor(readings.mean(), 0.5) == pytest.approx(truth, abs=0.005)


def test_bad_measurements_are_dropped_with_a_warning_and_the_rest_kept():
    it = estimator()
    warning = measure(it, 0, [1, 1, np.nan], [np.inf, 1, 1], [2, 2, -1], [17, 2, 9], [8, 8, 3])
    assert warning.endswith("2 not finite, 1 outside the world, 1 negative")
    assert it.share(0).records.values.tolist() == [3]


def test_a_prior_gives_the_shape_and_measurements_the_level():
    it = estimator(prior=cr.RasterTerm(values=[[1, 4]], bounds=SQUARE.bounds))
    measure(it, 0, [2, 2, 10])
    assert (value_at(it, 0, 2, 14), value_at(it, 0, 14, 14)) == pytest.approx((10, 40))


def test_old_measurements_fade():
    it = estimator(memory=10)
    measure(it, 0, [2, 2, 6], [12, 12, 0])
    assert value_at(it, 0, 2, 2) == pytest.approx(6)
    assert value_at(it, 10, 2, 2) == pytest.approx(3 + 3 / np.e, rel=1e-3)
    assert it.estimate(10).uncertainty.min() == pytest.approx(1 - 1 / np.e)


def test_an_echo_counts_nothing_twice_and_the_newer_record_wins_whatever_the_clocks():
    a, b = estimator("a", 5, noise=1), estimator("b", 5, noise=1)
    measure(a, 0, [2, 2, 6])
    for now in range(4):
        b.hear(a.share(now), now + 1000)
        a.hear(b.share(now + 1000), now)
    assert a.share(4).records.counts.tolist() == [1]
    measure(b, 1005, [2, 2, 2])
    a.hear(b.share(1006), 6)
    assert value_at(a, 6, 2, 2) == pytest.approx(4, rel=1e-4)


def test_a_whole_map_reaches_a_newcomer_in_small_messages():
    a, b = estimator("a", 5), estimator("b", 5)
    a.measure(Measurement(a.grid.points, a.grid.points[:, 0]), 0)
    for now in range(12):
        a.share(now)  # heard by nobody
    for now in range(12, 24):
        a.hear(b.share(now), now)
        data = serialize(topics.SHARES.type, codec.encode_share(a.share(now), now))
        assert len(data) < 3800
        b.hear(codec.decode_share(deserialize(topics.SHARES.type, data)), now)
    assert b.estimate(24).values.ravel() == pytest.approx(a.grid.points[:, 0])
    with pytest.raises(cr.InputError, match="another grid"):
        b.hear(replace(a.share(30), grid_size=5), 30)


def test_a_robot_out_of_range_counts_until_it_is_missed_at_its_place():
    relayed, me = RelayedStates(radio_range=5, patience=100), fleet_of(state("a", 0, 0))
    relayed.hear(fleet_of(state("far", 20, 0)), 0)
    assert relayed.complete(me, 0j, 50).alive.tolist() == [True, True]
    assert relayed.complete(me, 19 + 0j, 60).alive.tolist() == [True, False]
    assert relayed.complete(me, 0j, 70).alive.tolist() == [True, False]
    relayed.hear(fleet_of(state("far", 30, 0)), 71)
    assert relayed.complete(me, 0j, 72).alive.tolist() == [True, True]


def test_a_robot_out_of_range_is_presumed_at_its_target_but_not_where_it_would_be_heard():
    relayed, heard = (
        RelayedStates(radio_range=10, patience=100),
        fleet_of(state("a", 0, 0), state("b", 2, 0)),
    )
    relayed.hear(fleet_of(state("bound", 20, 0, target=(20, 30)), state("near", 0, 8)), 0)
    known = relayed.complete(heard, 0j, 5)
    presumed = relayed.presumed(known, heard, 0j)
    assert presumed.poses[:, :2].tolist() == [[0, 0], [2, 0], [20, 30], [0, 13]]
    assert known.poses[2:, :2].tolist() == [[20, 0], [0, 8]]  # what is passed on is not a guess


def test_clouds_grids_and_detections_become_measurements():
    rows = np.array([[1, 2, 0, 7], [3, 4, 0, 8]], dtype=">f4")
    names = "x", "y", "z", "intensity"
    fields = [SimpleNamespace(name=n, offset=4 * i, datatype=7) for i, n in enumerate(names)]
    sizes = {"height": 1, "width": 2, "point_step": 16, "row_step": 32}
    cloud = SimpleNamespace(fields=fields, is_bigendian=True, data=rows.tobytes(), **sizes)
    points, values = codec.decode_cloud(cloud)
    assert (points.tolist(), values.tolist()) == ([[1, 2], [3, 4]], [7, 8])
    with pytest.raises(cr.InputError, match="less data"):
        codec.decode_cloud(SimpleNamespace(**{**vars(cloud), "width": 3}))

    info = {"resolution": 2, "width": 2, "height": 1, "origin": encode_pose(5, 5, np.pi / 2)}
    grid = sent(codec.MEASUREMENT_TYPES["grid"], {"info": info, "data": [-1, 50]})
    points, values = codec.decode_patch(grid)
    assert (*points[0], *values) == pytest.approx((4, 8, 0.5))

    it, poses = estimator(), [encode_pose(8.1, 8.1)] * 3 + [encode_pose(-5, 0)]
    found = codec.decode_detections(sent(codec.MEASUREMENT_TYPES["detections"], {"poses": poses}))
    counted = it.count(found, np.array([8.0, 8.0]))
    assert counted.values.sum() * it.grid.squares.side**2 == pytest.approx(3)
    assert it.measure(counted, 0).endswith(": 1 outside the world")
