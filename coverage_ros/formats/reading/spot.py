"""A place in a YAML file, for messages."""

from dataclasses import dataclass
from pathlib import Path

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import line_of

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
        return Spot(self.path, self.text, self.overridden, (*self.keys, key))

    def __str__(self) -> str:
        if not self.keys:
            return str(self.path)
        if self.is_overridden:
            return f"{self.path}: override {self.dotted}"
        line = line_of(self.text, self.keys)
        return f"{self.path}: line {line}: {self.dotted}" if line else f"{self.path}: {self.dotted}"

    @property
    def dotted(self) -> str:
        """The keys as overrides spell them, such as `robots.0.count`."""
        return ".".join(str(key)[:60] for key in self.keys)

    @property
    def is_overridden(self) -> bool:
        """Whether the value here came from an override."""
        return any(f"{self.dotted}.".startswith(f"{key}.") for key in self.overridden)

    def error(self, problem: str) -> InputError:
        """An error that names the file, the line and the key."""
        return InputError(f"{self}: {problem}")
