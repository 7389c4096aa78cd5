"""Each kind of output is written once in `make quick`, which CI runs with old libraries too."""

from support.scenes import result_of, write_scenario

TEAM = {"robots": [{"sensor": {"type": "disk", "radius": 3}}], "simulation": {"duration": 1}}


def test_a_share_as_the_goal_draws_its_curve(tmp_path):
    path = write_scenario(tmp_path, **TEAM, planner={"method": "grid"})
    assert result_of("plan", path, "--goal", "60%", "-o", tmp_path)["objective"]["share"] >= 0.6
    assert (tmp_path / "curve.png").exists()


def test_a_run_is_written_and_read_back(tmp_path):
    run = result_of("simulate", write_scenario(tmp_path, **TEAM), "-o", tmp_path / "run")
    again = result_of("report", tmp_path / "run", "-o", tmp_path / "again")
    assert again["objective"] == run["objective"]
