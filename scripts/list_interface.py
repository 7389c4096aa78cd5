"""Print what users' programs and files can rely on, one fact a line. This needs no ROS.

Each release stores the list in test/fixtures, and no line of it may go afterwards.
"""

import ast
import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import coverage_ros
from coverage_ros.cli import main
from coverage_ros.formats.messages import topics
from coverage_ros.formats.scenario.schema import Schema, members, scenario_schema, schema_of
from coverage_ros.ros.settings import NODE_PARAMETERS

_OVERRIDDEN = ("_value", "_slope", "_breaks", "_reach", "_width")  # by a plugin's sensor

ROOT = Path(__file__).resolve().parents[1]


def interface() -> list[str]:
    """Every fact. Adding to the interface adds lines, and a break changes or removes one."""
    parts = _python(), _commands(), _keys("scenario", scenario_schema()), _graph(), _launch_files()
    return [line for part in parts for line in part]


def _python() -> Iterator[str]:
    for name in coverage_ros.__all__:
        member = getattr(coverage_ros, name)
        if not inspect.isclass(member):
            yield from _parameters(name, member)
        elif issubclass(member, Exception):
            yield from (f"python {name} is a {base.__name__}" for base in member.__mro__[1:-2])
        else:
            yield from _class(name, member)


def _class(name: str, kind: type) -> Iterator[str]:
    yield from _parameters(name, kind)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for attribute in sorted({*(field.name for field in fields), *dir(kind)}):
        if not attribute.startswith("_") or attribute in _OVERRIDDEN:
            yield f"python {name}.{attribute}"
            if inspect.isroutine(method := getattr(kind, attribute, None)) and callable(method):
                yield from _parameters(f"{name}.{attribute}", method)


def _parameters(name: str, member: Any) -> Iterator[str]:
    for place, it in enumerate(inspect.signature(member).parameters.values(), start=1):
        position = "" if it.kind is it.KEYWORD_ONLY else f" as argument {place}"
        optional = "" if it.default is it.empty else ", optional"
        yield f"python {name} takes {it.name}{position}{optional}"


def _commands() -> Iterator[str]:
    for name, command in main.commands.items():
        yield f"command {name}"
        for place, parameter in enumerate(command.params, start=1):
            flags = [*parameter.secondary_opts, *parameter.opts]
            words = flags if isinstance(parameter, click.Option) else [f"argument {place}"]
            yield from (f"command {name} {word}" for word in words)
            choices = getattr(parameter.type, "choices", ())
            yield from (f"command {name} {words[-1]} = {choice}" for choice in choices)


def _keys(path: str, schema: Schema) -> Iterator[str]:
    yield from (f"{path} = {choice}" for choice in schema.get("enum", ()))
    if "allOf" in schema:
        for name, member in members(schema).items():
            yield from _keys(f"{path}[{name}]", member)
    for key, value in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from _keys(f"{path}.{key}", value)
    if isinstance(items := schema.get("items"), dict):
        yield from _keys(path, items)


def _graph() -> Iterator[str]:
    for topic in (*topics.ALL, topics.odometry("NAME"), topics.command("NAME")):
        yield f"topic {topic.name} {topic.type}{', latched' * topic.latched}"
    for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]):
        lines = re.sub("#.*", "", path.read_text(encoding="utf-8")).splitlines()
        fields = (" ".join(line.split()) for line in lines if line.strip())
        yield f"type {path.name}: {'; '.join(fields)}"  # on one line, as even a new field breaks it
    for node, kind in NODE_PARAMETERS.items():
        yield from _keys(f"parameter {node}", schema_of(kind))


def _launch_files() -> Iterator[str]:
    for path in sorted(ROOT.glob("launch/*.launch.py")):
        yield from (f"launch {path.name} {name}" for name in _constant(path, "ARGUMENTS"))


def _constant(path: Path, name: str) -> Any:
    """Read without running the file, which would need launch_ros."""
    for statement in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == name:
            return ast.literal_eval(statement.value)
    raise LookupError(f"{path} has no {name}")


if __name__ == "__main__":
    print(*interface(), sep="\n")
