"""What a user gets during a long wait."""

import queue
import time

from coverage_ros.cli import placing, terminal
from coverage_ros.formats.scenario.examples import from_a_paper
from support.scenes import result_of


def test_a_step_that_reports_no_progress_is_still_logged(monkeypatch):
    lines = queue.SimpleQueue()
    monkeypatch.setattr(terminal, "_LOG_PERIOD", 0.01)
    monkeypatch.setattr(terminal.click, "echo", lambda line, err: lines.put(line))
    with terminal.progress_bar() as progress:
        assert lines.get(timeout=30) == "Preparing"
        progress("searching", 0.25)
        while (line := lines.get(timeout=30)) == "Preparing":
            pass
    assert line == "Searching: 25%"


def test_the_examples_begin_with_the_demo_and_end_with_the_papers():
    names = list(result_of("examples"))
    assert names[:2] == ["demo", "office"]
    assert [name for name in names if from_a_paper(name)] == names[-21:]


def test_the_time_limit_counts_the_reading_of_the_scenario(monkeypatch):
    words = "plan", "guruprasad_uniform_k", "--set=planner={method: auto, time_limit: 500}"
    load, clock = placing.load, time.monotonic
    unhurried = result_of(*words)

    def slow_load(*arguments):
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 1000)
        return load(*arguments)

    monkeypatch.setattr(placing, "load", slow_load)
    late = result_of(*words)
    assert not late["converged"]
    assert late["objective"]["value"] < unhurried["objective"]["value"]
