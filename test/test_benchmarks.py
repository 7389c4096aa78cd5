"""Benchmarks save their figures, and the manual's tables are written from those."""

import sys

import pytest

from benchmarks import figures
from benchmarks.__main__ import benchmarks_with
from benchmarks.harness import Row, Skipped, show


def test_the_tables_are_those_of_the_saved_figures():
    page = figures.PAGE.read_text("utf-8")
    assert page == figures.current_page(), "run python -m benchmarks.figures"


def test_all_saved_figures_have_a_benchmark_and_a_table():
    tables = {match[2] for match in figures.TABLE.finditer(figures.PAGE.read_text("utf-8"))}
    saved = {path.stem for path in figures.FOLDER.glob("*.json")}
    assert saved <= tables <= set(benchmarks_with("run"))


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """What a benchmark `toy` has saved, after an earlier run that measured A and B."""
    monkeypatch.setattr(figures, "FOLDER", tmp_path)
    monkeypatch.setattr(figures, "PAGE", tmp_path / "page.md")
    monkeypatch.setattr(figures, "describe_commit", lambda: "new")
    monkeypatch.setattr(figures, "describe_machine", lambda: "this one")
    monkeypatch.setattr(sys, "argv", ["benchmarks/toy.py"])
    figures.PAGE.write_text("Method\n<!-- figures: toy -->\n<!-- end -->\n")
    figures.save("toy", [figures.Figure(what, "1 s", "old", "another") for what in "AB"])
    return lambda: [figure[:3] for figure in figures.load("toy")]


def test_a_whole_run_replaces_all_figures_and_shows_no_target(saved):
    show([Row("C", "3 s", "under 2 s", False), Row("A", "2 s")])
    assert saved() == [("C", "3 s", "new"), ("A", "2 s", "new")]
    page = figures.PAGE.read_text()
    assert "| C | 3 s |\n| A | 2 s |\n\n<sub>Measured at `new` on this one.</sub>" in page


def test_an_interrupted_run_keeps_what_it_has_and_says_where_each_figure_is_from(saved):
    def rows():
        yield Row("B", "2 s")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        show(rows())
    assert saved() == [("A", "1 s", "old"), ("B", "2 s", "new")]
    page = figures.PAGE.read_text()
    assert "| A | 1 s | a |\n| B | 2 s | b |" in page
    assert "(a) at `old` on another. (b) at `new` on this one." in page


def test_a_missing_peer_leaves_the_comparison_with_it(saved):
    show([Skipped("A", "the peer is not installed"), Row("C", "3 s")])
    assert saved() == [("A", "1 s", "old"), ("B", "1 s", "old"), ("C", "3 s", "new")]


def test_a_run_with_arguments_is_partial_and_names_them(saved):
    sys.argv += ["--seeds", "2"]
    show([Row("A", "2 s")])
    assert saved() == [("A", "2 s", "new"), ("B", "1 s", "old")]
    assert "at `new` with `--seeds 2` on this one" in figures.PAGE.read_text()


def test_rows_of_one_name_are_all_kept(saved):
    show([Row("A", "2 s"), Row("A", "3 s")], whole=False)
    assert saved() == [("A", "2 s", "new"), ("B", "1 s", "old"), ("A", "3 s", "new")]
