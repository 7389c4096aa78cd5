"""The `survey` section."""

from dataclasses import dataclass
from typing import Any

from coverage_ros.model.fields import Described, setting


@dataclass(frozen=True, kw_only=True)
class SurveySettings(Described):
    """How a place is surveyed. Python reserves the word `return`, so that key is `return_` here."""

    overlap: float = setting(
        "The share of a swath that it has in common with the next.", 0.0, minimum=0, maximum=0.9
    )
    return_: bool = setting("Whether each robot's route ends at its start.", True)
    altitude: float = setting(
        "The metres above home at which missions are flown.", 40.0, exclusiveMinimum=0
    )

    @staticmethod
    def field_of(key: str) -> str:
        """The field that a key of a scenario file sets."""
        return "return_" if key == "return" else key

    def _to_plain(self) -> dict[str, Any]:
        return {key.removesuffix("_"): value for key, value in super()._to_plain().items()}

    @classmethod
    def _from_plain(cls, plain: dict[str, Any]) -> Any:
        return super()._from_plain({cls.field_of(key): value for key, value in plain.items()})
