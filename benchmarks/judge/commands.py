"""Run a command in this process, and catch all that a user should never see."""

import contextlib
import io
import logging
import re
import traceback
import warnings
from collections.abc import Iterator
from importlib.metadata import EntryPoint
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import NamedTuple

_PROGRAM = EntryPoint("coverage-ros", "coverage_ros.cli:main", "console_scripts")
_UNSHOWN = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning


class Fault(NamedTuple):
    """Something that went wrong: its kind, such as `crash` or `overlap`, and the facts."""

    kind: str
    detail: str


class Outcome(NamedTuple):
    """How a command ended. `code` is None if it crashed."""

    code: int | None
    output: str
    faults: list[Fault]


def run_command(*arguments: object) -> Outcome:
    """Run `coverage-ros` with the arguments. Any exit code but 0 and 3, infeasible, is a fault."""
    output, log, code, faults = io.StringIO(), BufferingHandler(1000), None, []
    logging.getLogger().addHandler(log)
    with (
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        try:
            _PROGRAM.load()([str(argument) for argument in arguments])
        except SystemExit as end:
            code = int(end.code or 0)
        except Exception as error:
            faults.append(Fault("crash", described(error)))
        finally:
            logging.getLogger().removeHandler(log)
    text = output.getvalue()
    if code not in (None, 0, 3):
        faults.append(Fault("refused", text.strip().splitlines()[-1]))
    if match := re.search(r".*\bnan\b.*", text, re.IGNORECASE):
        faults.append(Fault("nan", match[0]))
    faults += [*_warned(caught), *_logged(log.buffer)]
    unique = dict.fromkeys(faults)
    return Outcome(code, text, [Fault(kind, f"{arguments[0]}: {what}") for kind, what in unique])


def _warned(caught: list[warnings.WarningMessage]) -> Iterator[Fault]:
    for each in caught:
        if not issubclass(each.category, _UNSHOWN):
            yield Fault("warning", f"{each.message} ({Path(each.filename).name}:{each.lineno})")


def _logged(records: list[logging.LogRecord]) -> Iterator[Fault]:
    for record in records:
        if record.exc_info and record.exc_info[1]:
            yield Fault("crash", f"{record.getMessage()}: {described(record.exc_info[1])}")
        elif record.levelno >= logging.WARNING:
            yield Fault("warning", f"{record.name} logged: {record.getMessage()}")


def described(error: BaseException) -> str:
    """An error in one line, with the last places outside the libraries that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if "site-packages" not in frame.filename][-5:]
    trail = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in ours[::-1])
    return f"{type(error).__name__}: {error} ({trail})"
