"""What is left of a bag when the process or the disk gives out."""

import resource
import signal
import subprocess
import sys
import time

import pytest

from coverage_ros import read_run
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import topics
from support.scenes import result_of, write_scenario

ENOUGH = 150_000  # bytes, which is many seconds of the run


def start(tmp_path, **options):
    source = write_scenario(tmp_path, simulation={"duration": 3000})
    words = [sys.executable, "-m", "coverage_ros", "simulate", source, "-o", tmp_path / "out"]
    return subprocess.Popen(words, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal(tmp_path, number):
    file = tmp_path / "out/bag/bag_0.mcap"
    with start(tmp_path) as process:
        while process.poll() is None and not (file.exists() and file.stat().st_size > ENOUGH):
            time.sleep(0.05)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    run = read_run(file.parent)
    assert run.times[-1] > 5
    assert run.cut_short == (number == signal.SIGKILL)


def test_no_more_than_the_last_second_is_held_back_from_the_disk(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for tick in range(50):
            bag.write(topics.CLOCK, tick / 10, {})
            on_disk = [record.seconds for record in Bag(tmp_path / "bag")] if tick > 10 else [0]
            assert on_disk[-1] >= tick / 10 - 1.01


def test_a_disk_that_takes_no_more(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (ENOUGH, ENOUGH))

    with start(tmp_path, preexec_fn=limit) as process:
        assert process.communicate()[1].splitlines()[-1] == "error: File too large"
    result = result_of("report", tmp_path / "out/bag", "-o", tmp_path / "report")
    assert result["cut_short"]
    assert result["duration"] > 5
