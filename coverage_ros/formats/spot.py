"""A place in a YAML file, for messages."""

from dataclasses import dataclass, replace
from pathlib import Path

from coverage_ros.errors import InputError
from coverage_ros.formats.documents import line_of

Keys = tuple[str | int, ...]


@dataclass(frozen=True)
class Spot:
    """The keys that lead to a value. `spot / key` goes one deeper.

    Attributes:
        text: the file's content, searched for a line only when a message needs one.
        overridden: the dotted keys whose values did not come from the file.
    """

    path: Path
    text: str
    overridden: tuple[str, ...] = ()
    keys: Keys = ()

    def __truediv__(self, key: str | int) -> "Spot":
        return replace(self, keys=(*self.keys, key))

    def __str__(self) -> str:
        if not self.keys:
            return str(self.path)
        if any(f"{self.dotted}.".startswith(f"{key}.") for key in self.overridden):
            return f"{self.path}: override {self.dotted}"
        return f"{self.path}: line {line_of(self.text, self.keys)}: {self.dotted}"

    @property
    def dotted(self) -> str:
        """The keys as overrides spell them, such as `robots.0.count`."""
        return ".".join(str(key)[:60] for key in self.keys)

    def error(self, problem: str) -> InputError:
        """An error that names the file, the line and the key."""
        return InputError(f"{self}: {problem}")
