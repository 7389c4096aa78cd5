"""Rewrite the scenario schema, and the tables in the docs that come from the code.

Run it with .venv/bin/python after changing a setting, a parameter or a limit. With --check, it only
says what is out of date.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from coverage_ros.formats.reading.limits import LIMITS
from coverage_ros.formats.scenario.schema import (
    Schema,
    members,
    range_words,
    scenario_schema,
    schema_of,
)
from coverage_ros.ros.settings import NODE_PARAMETERS

ROOT = Path(__file__).resolve().parents[1]
_GENERATED = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def current_files() -> dict[Path, str]:
    """What each file with generated content should hold."""
    schema = scenario_schema()
    files = {ROOT / "config/scenario.schema.json": json.dumps(schema, indent=1) + "\n"}
    for page in (ROOT / "docs" / f"{name}.md" for name in ("scenario", "own_maps", "nodes")):
        files[page] = _GENERATED.sub(
            lambda match: match[1] + "\n".join(_block(match[2], schema)) + "\n" + match[3],
            page.read_text(encoding="utf-8"),
        )
    return files


def _block(name: str, schema: Schema) -> Iterator[str]:
    sections = schema["properties"]
    if name == "limits":
        yield from ("| At most | Of |", "|---:|---|")
        yield from (f"| {limit.most:,} | {limit.what} |" for limit in LIMITS)
    elif name == "parameters":
        for node, kind in NODE_PARAMETERS.items():
            yield from (f"### `{node}`", "", *_table(_rows(schema_of(kind))), "")
    elif name == "top":
        yield from _table(_rows(schema, nested=False))
    elif name == "sensors":
        yield from _family(sections["robots"]["items"]["properties"]["sensor"])
    elif name == "density":
        yield from _family(sections["density"]["items"])
    elif name == "settings":
        for key, section in sections.items():
            if "properties" in section and key != "world":
                yield from (f"## `{key}`", "", section["description"], "")
                yield from (*_table(_rows(section)), "")
    else:
        yield from _table(_rows(sections[name].get("items", sections[name])))


def _table(rows: Iterator[str]) -> Iterator[str]:
    yield from ("| Key | Meaning | Values | Default |", "|---|---|---|---|")
    yield from rows


def _family(family: Schema) -> Iterator[str]:
    """A table for each member, after one of the keys that all of them share."""
    rows = {name: list(_rows(member)) for name, member in members(family).items()}
    shared = [row for row in next(iter(rows.values())) if all(row in own for own in rows.values())]
    if shared:
        yield from ("Every type takes:", "", *_table(iter(shared)), "")
    for name, member in members(family).items():
        yield from (f"**`{name}`**: {member['description']}", "")
        yield from (*_table(row for row in rows[name] if row not in shared), "")


def _rows(schema: Schema, prefix: str = "", nested: bool = True) -> Iterator[str]:
    for key, value in schema.get("properties", {}).items():
        if "const" in value:
            continue
        default = f"`{json.dumps(value['default'])}`".replace('"', "") if "default" in value else ""
        default = default.replace("``", "")
        default = "required" if key in schema.get("required", ()) else default
        cells = (f"`{prefix}{key}`", value["description"], _values(value), default)
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
        if nested and "allOf" not in value:
            yield from _rows(value, f"{prefix}{key}.")
            yield from _rows(value.get("items", {}), f"{prefix}{key}.N.")


def _values(schema: Schema) -> str:
    if "enum" in schema:
        return ", ".join(f"`{choice}`" for choice in schema["enum"])
    if schema["type"] == "boolean":
        return "`true`, `false`"
    whole = "whole, " if schema["type"] == "integer" else ""
    return (whole + range_words(schema)).removesuffix(", ")


def main() -> int:
    """Update the files, or with --check, return 1 if any is out of date."""
    stale = {
        path: text
        for path, text in current_files().items()
        if not path.exists() or path.read_text(encoding="utf-8") != text
    }
    for path, text in stale.items():
        if "--check" in sys.argv:
            print(f"{path.relative_to(ROOT)} is out of date; run scripts/update_reference.py")
        else:
            path.write_text(text, encoding="utf-8")
    return int("--check" in sys.argv and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
