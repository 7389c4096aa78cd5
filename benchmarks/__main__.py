"""Run benchmarks, each in a process of its own, and save their figures.

Without a name, this runs the `headline()` of each benchmark that has one.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.figures import describe_machine

_HEADLINE = "from benchmarks import harness, {0}; harness.show({0}.headline(), '{0}', whole=False)"


def benchmarks_with(function: str) -> list[str]:
    """The names of the benchmarks that define a function. Importing them all would be slow."""
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if f"\ndef {function}(" in file.read_text("utf-8")]


def main() -> int:
    """Print a table for each benchmark. A missed target is no error, but a crash is."""
    known = benchmarks_with("run")
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all, or of {', '.join(known)}")
    names = parser.parse_args().names
    if unknown := sorted(set(names) - {"all", *known}):
        parser.error(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(known)}")
    if names:
        runs = {name: ("-m", f"benchmarks.{name}") for name in (known if "all" in names else names)}
    else:
        runs = {name: ("-c", _HEADLINE.format(name)) for name in benchmarks_with("headline")}

    print(describe_machine())
    crashes = 0
    for name, arguments in runs.items():
        print(f"\n## {name}\n", flush=True)
        began = time.monotonic()
        crashes += subprocess.call([sys.executable, *arguments]) != 0
        print(f"\nThat took {(time.monotonic() - began) / 60:.1f} minutes.", flush=True)
    return crashes


if __name__ == "__main__":
    sys.exit(main())
