"""The README's commands and Python work as they are written, and the manual's links hold."""

import re
import shlex
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.S)


@pytest.mark.ros
@pytest.mark.timeout(900)  # eight programs in a row, on a machine that may be busy
def test_the_commands_run(lab):
    (lab.folder / "site.yaml").write_text(*blocks("yaml"))
    lines = [line for block in blocks("sh") for line in block.splitlines()]
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith("coverage-ros")
    ]
    assert len(commands) == 7
    for words in [*(["-m", "coverage_ros", *it[1:]] for it in commands), ["-c", *blocks("python")]]:
        child = lab.spawn(sys.executable, *words)
        assert child.wait() == 0, lab.log(child)
    assert (lab.folder / "compared/report.html").stat().st_size


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings
            ]
