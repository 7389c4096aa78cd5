"""The `coverage-ros` command.

Each command imports what it needs when it runs, so that `--help` starts at once.
"""

import atexit
import errno
import gc
from functools import cache
from typing import Any

import click

from coverage_ros import __version__
from coverage_ros.cli.bounds import bounds
from coverage_ros.cli.call import call
from coverage_ros.cli.console import console
from coverage_ros.cli.examples import examples
from coverage_ros.cli.gazebo import gazebo
from coverage_ros.cli.placing import check, evaluate, plan
from coverage_ros.cli.report import report
from coverage_ros.cli.run import run
from coverage_ros.cli.simulate import simulate
from coverage_ros.cli.status import status
from coverage_ros.cli.sweep import sweep
from coverage_ros.errors import CoverageError

_PIP_ONLY = ("rosbags", "mcap", "zstandard")
_FULL = "the disk is full, so the output is incomplete; free some space, or write to another disk"


class _Commands(click.Group):
    """Lists commands in the order of use, and turns expected errors into exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except CoverageError as error:
            message, code = str(error), error.exit_code
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            reason = _FULL if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror
            message, code = f"{place}{reason or error}", 1
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] not in _PIP_ONLY:
                raise
            cure = "PIP_BREAK_SYSTEM_PACKAGES=1 rosdep install --from-paths src --ignore-src"
            message, code = f"bags need {error.name}; in your workspace, run `{cure}`", 1
        except KeyboardInterrupt:
            message, code = "interrupted", 130
        click.echo(f"error: {message}", err=True)
        raise click.exceptions.Exit(code)


@click.group(
    cls=_Commands,
    commands=[
        examples,
        check,
        evaluate,
        plan,
        simulate,
        run,
        gazebo,
        console,
        call,
        status,
        report,
        sweep,
        bounds,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="coverage-ros")
def main() -> None:
    """Deploy a team of robots or sensors to cover a place.

    SCENARIO is a file, or the name of a bundled example. Bad input exits with 2, and constraints
    that cannot be met with 3.
    """
    _collect_less_often()


@cache
def _collect_less_often() -> None:
    """Python would search all that is imported for garbage many times over, and again on exit."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
