"""List the public functions of three or more arguments whose docstring does not describe each.

An argument is described by a line `name: ...` under `Args:`. A constructor's may stand under
`Args:` or `Attributes:` of its class. Commands are described by their options' help, and a
method without a docstring by the one that it overrides.

Usage: list_undocumented.py [FOLDER ...]
"""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "coverage_ros"


def functions(tree: ast.Module) -> Iterator[tuple[ast.FunctionDef, str]]:
    """Each public function and method that has to describe itself, with the text that does."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            if not any("click.command" in ast.unparse(each) for each in node.decorator_list):
                yield node, ast.get_docstring(node) or ""
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            for method in (each for each in node.body if isinstance(each, ast.FunctionDef)):
                text = ast.get_docstring(method) or ""
                if method.name == "__init__":
                    yield method, f"{text}\n{ast.get_docstring(node)}"
                elif not method.name.startswith("_") and (text or not node.bases):
                    yield method, text


def arguments(function: ast.FunctionDef) -> list[str]:
    """The names of its arguments, but for `self` and `cls`."""
    given = function.args
    every = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [each.arg for each in every if each and each.arg not in ("self", "cls")]


def main(folders: list[Path]) -> None:
    """Print each function that lacks something, and then the count."""
    total = complete = 0
    for path in sorted(path for folder in folders for path in folder.rglob("*.py")):
        for function, text in functions(ast.parse(path.read_text("utf-8"))):
            if len(names := arguments(function)) < 3:
                continue
            labels = re.findall(r"^ +\*{0,2}(\w+(?:, \w+)*):", text, re.MULTILINE)
            missing = [name for name in names if name not in ", ".join(labels).split(", ")]
            total, complete = total + 1, complete + (not missing)
            if missing:
                print(f"{path}:{function.lineno}: {function.name} lacks {', '.join(missing)}")
    print(f"{complete} of {total} public functions of three or more arguments describe each")


if __name__ == "__main__":
    main([Path(folder) for folder in sys.argv[1:]] or [PACKAGE])
