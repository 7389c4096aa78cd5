"""A long run keeps its arrays on disk, is worked on in blocks, and splits its bag."""

import pickle
import tracemalloc

import numpy as np
import pytest
from rosbags.rosbag2 import Reader
from scipy.spatial.distance import pdist

import coverage_ros as cr
from coverage_ros.analysis.performance import measure
from coverage_ros.formats.bags import writer
from coverage_ros.formats.bags.recording import TickRecorder
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.worlds import Network
from coverage_ros.simulation import loop, spool
from coverage_ros.simulation.record import Run
from support.scenes import write_scenario


def test_a_spool_gives_back_its_rows_and_holds_few_of_them_in_memory():
    rows, kept = np.random.default_rng(0).random((2000, 100, 3)), spool.Spool((100, 3))
    tracemalloc.start()
    for row in rows:
        kept.append(row)
    array, peak = kept.array(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    del kept
    assert peak < rows.nbytes / 10
    assert np.array_equal(array, rows) and np.array_equal(pickle.loads(pickle.dumps(array)), rows)


@pytest.mark.slow
def test_figures_do_not_depend_on_where_the_blocks_end(monkeypatch):
    monkeypatch.setattr(spool, "_BLOCK", 12)
    rng, names = np.random.default_rng(1), "abc"
    poses, alive = 12 * rng.random((41, 3, 3)), rng.random((41, 3)) < 0.8
    poses[:9, 1:], alive[:9, 1:] = np.nan, False
    road, robots = Network.from_edges([[0, 0], [12, 0]], [[0, 1]]), [Robot(name=n) for n in names]
    scenario = Scenario(world=road, robots=tuple(robots), objective="worst_case")
    figures = measure(Run(scenario, np.arange(41.0), poses, alive, converged=False))

    gaps = [pdist(team[:, :2]).min() for team in poses[9:]]
    assert figures.closest[:2] == (pytest.approx(min(gaps)), 9 + np.argmin(gaps))
    steps = np.linalg.norm(np.diff(poses[..., :2], axis=0), axis=2)
    assert figures.distances == pytest.approx(np.nansum(steps, axis=0))
    failures = [(tick + 1, names[robot]) for tick, robot in np.argwhere(alive[:-1] & ~alive[1:])]
    assert [failure[:2] for failure in figures.failures] == failures


@pytest.mark.slow
def test_a_split_bag_and_spooled_poses_read_back_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_MOST_FLUSHES", 2)
    monkeypatch.setattr(spool, "_IN_MEMORY", 500)
    scenario = cr.load_scenario(write_scenario(tmp_path, simulation={"duration": 5}))
    with writer.BagWriter(tmp_path / "bag") as bag:
        run = loop.simulate(scenario, observer=TickRecorder(bag, scenario))
    assert len(list(tmp_path.glob("bag/*.mcap"))) > 2
    again = cr.read_run(tmp_path / "bag")
    assert np.array_equal(again.poses, run.poses) and not again.cut_short
    with Reader(tmp_path / "bag") as bag:
        assert sum(1 for _ in bag.messages()) == bag.message_count
        assert bag.topics["/clock"].msgcount == len(run.times)
