"""The saved figures of each benchmark, and the tables of the manual that are written from them.

A benchmark NAME keeps its figures in `measured/NAME.json`. Its table stands in docs/benchmarks.md,
between the lines `<!-- figures: NAME -->` and `<!-- end -->`. Each run rewrites its own table, and
`python -m benchmarks.figures` rewrites them all.
"""

import json
import os
import platform
import re
import subprocess
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[1]
FOLDER = CHECKOUT / "benchmarks/measured"
PAGE = CHECKOUT / "docs/benchmarks.md"
TABLE = re.compile(r"(<!-- figures: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


class Figure(NamedTuple):
    """A row of a benchmark, and where it comes from."""

    what: str
    measured: str
    commit: str  # ends in "+" if the code had changes that were not committed
    machine: str
    arguments: str = ""  # those of the benchmark, if it was given any


def describe_commit() -> str:
    """The commit that is checked out, with "+" if the package or a benchmark differs from it."""

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=CHECKOUT, text=True).strip()

    if not (CHECKOUT / ".git").exists():
        return "unknown"
    code = "coverage_ros", "config", "benchmarks", ":!benchmarks/measured"
    changed = git("status", "--porcelain", "--", *code)
    return git("rev-parse", "--short=7", "HEAD") + ("+" if changed else "")


def describe_machine() -> str:
    """The hardware and the libraries that the figures hold for."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Shapely"))
    processor = models[0] if models else platform.machine()
    return f"{os.cpu_count()} cores of {processor}; Python {platform.python_version()}, {libraries}"


def load(name: str) -> list[Figure]:
    """The saved figures of a benchmark, which are none before its first run."""
    path = FOLDER / f"{name}.json"
    return [Figure(**row) for row in json.loads(path.read_text("utf-8"))] if path.exists() else []


def save(name: str, figures: Sequence[Figure]) -> None:
    """Keep these as all the figures of a benchmark, and rewrite its table."""
    rows = [{key: value for key, value in it._asdict().items() if value} for it in figures]
    _replace(FOLDER / f"{name}.json", json.dumps(rows, indent=1, ensure_ascii=False) + "\n")
    _replace(PAGE, current_page(only=name))


def merged(old: Sequence[Figure], new: Sequence[Figure]) -> list[Figure]:
    """Each new figure takes the place of the first old one of its name, or else goes to the end."""
    waiting, kept = list(new), []
    for figure in old:
        names = [it.what for it in waiting]
        kept.append(waiting.pop(names.index(figure.what)) if figure.what in names else figure)
    return kept + waiting


def current_page(only: str | None = None) -> str:
    """What docs/benchmarks.md should hold, with every table rewritten, or `only` one."""

    def rewritten(match: re.Match[str]) -> str:
        if only not in (None, match[2]):
            return match[0]
        return match[1] + "".join(f"{line}\n" for line in table(load(match[2]))) + match[3]

    return TABLE.sub(rewritten, PAGE.read_text("utf-8"))


def table(figures: Sequence[Figure]) -> Iterator[str]:
    """The lines of a Markdown table. Figures from several runs each name their run by a letter."""
    if not figures:
        yield from ("", "This has not been measured yet.", "")
        return
    runs = list(dict.fromkeys(map(_source, figures)))
    letters = {run: chr(ord("a") + number) for number, run in enumerate(runs)}
    columns = 2 if len(runs) == 1 else 3
    yield from ("", _line(("What", "Measured", "Run")[:columns]), "|---" * columns + "|")
    yield from (_line((it.what, it.measured, letters[_source(it)])[:columns]) for it in figures)
    sources = runs if len(runs) == 1 else [f"({letters[run]}) {run}" for run in runs]
    yield from ("", f"<sub>Measured {'. '.join(sources)}.</sub>", "")


def _source(figure: Figure) -> str:
    arguments = f" with `{figure.arguments}`" if figure.arguments else ""
    return f"at `{figure.commit}`{arguments} on {figure.machine}"


def _line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def _replace(path: Path, text: str) -> None:
    """Write a file whole or not at all, since a long run may be interrupted at any time."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(text, "utf-8")
    draft.replace(path)


if __name__ == "__main__":
    _replace(PAGE, current_page())
