"""The scenarios that ship with the package."""

import filecmp
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import load_yaml
from coverage_ros.formats.reading.files import is_file, suggest
from coverage_ros.resources import resource

_PAPERS = ("agerman", "broekema", "greco", "guruprasad")  # by the first author
_FIRST = ("demo", "office")


def from_a_paper(name: str) -> bool:
    """Whether the example of this name repeats a published case."""
    return name.partition("_")[0] in _PAPERS


def list_examples() -> dict[str, str]:
    """Each example's name, and the comment on its first line. The papers' cases come last."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, path in _examples().items()
    }


def find_scenario(source: str | Path) -> Path:
    """The file that `source` means: itself if it exists, or else the example of that name.

    Raises:
        InputError: if it is a bare name that is neither.
    """
    path = Path(source)
    if is_file(path) or str(source) != path.name:
        return path
    examples = _examples()
    if path.name in examples:
        return examples[path.name]
    if path.suffix:
        return path
    raise InputError(
        f"{source}: no such file or example; {suggest(source, examples, 'the examples')}"
    )


def copy_example(name: str, folder: str | Path, force: bool = False) -> Path:
    """Copy an example and the files it needs into `folder`, and return the scenario's path.

    Args:
        name: as `list_examples` gives it.
        folder: where the copies go. It is made if need be.
        force: whether files that are there may be replaced.

    Raises:
        InputError: if there is no such example, or without `force`, if a file would be lost.
    """
    examples = _examples()
    if name not in examples:
        raise InputError(f"there is no example '{name}'; {suggest(name, examples, 'the examples')}")
    scenario = examples[name]
    copies = {file: Path(folder) / file.relative_to(scenario.parent) for file in _needed(scenario)}
    try:
        missing = {file: copy for file, copy in copies.items() if not _same(file, copy)}
        for copy in missing.values():
            if copy.exists() and not force:
                raise InputError(f"{copy} exists; choose another folder, or use --force")
        for file, copy in missing.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    except OSError as error:
        raise InputError(f"cannot write {error.filename} ({error.strerror})") from error
    return copies[scenario]


def _examples() -> dict[str, Path]:
    paths = {path.stem: path for path in resource("config").glob("*.yaml")}
    names = sorted(paths, key=lambda name: (from_a_paper(name), name not in _FIRST, name))
    return {name: paths[name] for name in names}


def _same(file: Path, copy: Path) -> bool:
    return copy.is_file() and filecmp.cmp(file, copy, shallow=False)


def _needed(file: Path) -> Iterator[Path]:
    """A file, and every file that it names directly or through others."""
    yield file
    if file.suffix == ".yaml":
        for text in _texts(load_yaml(file)):
            if is_file(file.parent / text):
                yield from _needed(file.parent / text)


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
