"""Random scenarios from all the keys, each taken through the commands and judged.

    python -m benchmarks.random_scenarios 0 500 -o out/random       seeds 0 to 499
    python -m benchmarks.random_scenarios --shrink out/random/17    cut a failing one down

With -o, each verdict is kept as soon as it is known, and the same command goes on from there.
Several processes may share the folder, each with seeds of its own. A failing seed leaves its
scenario and outputs in a folder of its number.
"""

import argparse
import copy
import json
import shutil
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from benchmarks.generator import draw
from benchmarks.harness import Row, printed, show
from benchmarks.judge import Verdict, judge
from benchmarks.judge.commands import Fault, described

_MOST_SECONDS = 120  # of processor time for one scenario, some 40 times the usual
FRESH = range(102_000, 102_500)  # the seeds that nothing is tuned on
_TARGETS = {
    "crash": ("A traceback, or a law that failed", 0),
    "warning": ("A raw warning", 0),
    "nan": ("NaN", 0),
    "overlap": ("An overlap in a plan or a run", 0),
    "limit": ("A robot's limit broken, or the network's", 0),
    "constraint": ("A constraint broken", 0),
    "output": ("An output that is missing, or reads back otherwise", 0),
    "refused": ("Refused, though valid", 0),
    "slow": (f"Given up after {_MOST_SECONDS} s of processor time", 0),
    "unexplained": ("Stuck with no stated reason", 0),
    "restless": ("Still moving 120 s after the last change", 1),
}


class _OutOfTime(BaseException):
    """No `Exception`, so that nothing in the product catches it."""


def try_seed(seed: int, folder: Path, **options: Any) -> Verdict:
    """Write the scenario of `seed` into `folder`, and judge it; every eighth one thoroughly."""
    draw(seed).write(folder)
    return _judge_in_time(folder, thorough=seed % 8 == 0, **options)


def _judge_in_time(folder: Path, **options: Any) -> Verdict:
    def give_up(*_: object) -> None:
        raise _OutOfTime

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, _MOST_SECONDS)
    try:
        return judge(folder, **options)
    except _OutOfTime as error:
        return Verdict([Fault("slow", described(error))], seconds={"all": _MOST_SECONDS})
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def verdicts(seeds: range, folder: Path) -> Iterator[dict[str, Any]]:
    """The verdict on each seed, from `folder` if it is there. Each fault is printed."""
    (folder / "verdicts").mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        kept, own = folder / "verdicts" / f"{seed}.json", folder / str(seed)
        if not kept.exists():
            found = try_seed(seed, own)
            if not found.faults:
                shutil.rmtree(own)
            kept.with_suffix(".part").write_text(json.dumps(asdict(found)))
            kept.with_suffix(".part").replace(kept)
        verdict = json.loads(kept.read_text())
        for kind, detail in verdict["faults"]:
            print(f"seed {seed}: {kind}: {detail}", file=sys.stderr, flush=True)
        yield verdict


def run(seeds: range = FRESH, folder: Path | None = None) -> Iterator[Row]:
    """How many scenarios have each kind of fault. Mend faults on other seeds than the default."""
    with tempfile.TemporaryDirectory() as scratch:
        found = list(verdicts(seeds, folder or Path(scratch)))
    counts = Counter(kind for each in found for kind in {kind for kind, _ in each["faults"]})
    for kind, (what, most) in _TARGETS.items():
        target = f"at most {most}" if most else "0"
        yield Row(what, f"{counts[kind]} of {len(found)}", target, counts[kind] <= most)
    endings = Counter(each["ending"] for each in found).most_common()
    yield Row("How the runs ended", ", ".join(f"{ending} {count}" for ending, count in endings))
    seconds = sum(sum(each["seconds"].values()) for each in found) / len(found)
    yield Row("Processor time for a scenario", f"{seconds:.1f} s")


def shrink(folder: Path) -> None:
    """Take keys out of a failing scenario.yaml while its first fault stays, and print it."""
    path, verdict = folder / "scenario.yaml", _judge_in_time(folder)
    if not verdict.faults:
        sys.exit("This scenario has no fault, unless it is in the bag.")
    kind, document = verdict.faults[0].kind, yaml.safe_load(path.read_text())

    def fails(changed: Any, command: str) -> bool:
        path.write_text(yaml.safe_dump(changed, sort_keys=False, default_flow_style=None))
        return any(f.kind == kind for f in _judge_in_time(folder, commands=[command]).faults)

    command = "plan" if fails(document, "plan") else "simulate"
    removed: list[tuple[Any, ...]] = []
    for keys in list(_removable(document)):
        if any(keys[: len(gone)] == gone for gone in removed):
            continue
        section = smaller = copy.deepcopy(document)
        for key in keys[:-1]:
            section = section[key]
        del section[keys[-1]]
        if fails(smaller, command):
            document = smaller
            removed.append(keys)
    fails(document, command)
    print(path.read_text())


def _removable(value: Any, keys: tuple[Any, ...] = ()) -> Iterator[tuple[Any, ...]]:
    """The paths of all keys and listed mappings, sections first and lists from their ends."""
    if isinstance(value, list):
        parts = [(n, item) for n, item in enumerate(value) if isinstance(item, dict)][::-1]
    else:
        parts = list(value.items()) if isinstance(value, dict) else []
    for key, part in parts:
        if key not in ("world", "type", "duration"):
            if key not in ("robots", "simulation"):
                yield (*keys, key)
            yield from _removable(part, (*keys, key))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("seeds", nargs="*", type=int, help="the first, and the one after the last")
    parser.add_argument("-o", dest="folder", type=Path, help="where to keep the verdicts")
    parser.add_argument("--shrink", type=Path, metavar="FOLDER", help="a failing seed's folder")
    given = parser.parse_args()
    if given.shrink:
        shrink(given.shrink)
        return
    seeds = range(*given.seeds) if given.seeds else FRESH
    if seeds.start >= FRESH.start:
        show(run(seeds, given.folder))
    else:
        list(printed(run(seeds, given.folder)))  # faults are mended on these, so they prove nothing


if __name__ == "__main__":
    main()
