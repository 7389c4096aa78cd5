"""The `constraints` and `regularization` sections."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.types import Array, Point

ON_SITE = 0.02
"""The metres by which a robot may miss a site, as when it is read back from lon/lat."""


@dataclass(frozen=True, kw_only=True)
class Connectivity(Described):
    """The team must be connected by radio links."""

    range: float = setting("The longest link in metres.", exclusiveMinimum=0)
    base: Point | None = setting("A fixed station that must be in the network.", None)
    steepness: float | None = setting(
        "With `threshold`: how sharply a smooth link fades at the range, per metre.",
        None,
        exclusiveMinimum=0,
    )
    threshold: float | None = setting(
        "With `steepness`: the least determinant of the smooth graph; 0 or less is no constraint.",
        None,
    )
    survives: int = setting(
        "With 1, the others stay connected, and joined to the base, after any one robot fails.",
        0,
        minimum=0,
        maximum=1,
    )
    line_of_sight: bool = setting("Whether a link that a wall blocks does not count.", False)
    clearance: float = setting(
        "With `line_of_sight`: the metres by which a link must miss every corner.", 0.0, minimum=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.survives and not self.hard:
            raise InputError("survives is about real links; remove `steepness` and `threshold`")
        if self.line_of_sight and not self.hard:
            raise InputError(
                "line_of_sight is about real links; remove `steepness` and `threshold`"
            )
        if self.clearance and not self.line_of_sight:
            raise InputError("clearance needs `line_of_sight: true`")
        if self.steepness is not None and self.threshold is None:
            raise InputError("steepness needs a `threshold`; for real links, give `range` alone")
        if self.steepness is None and (self.threshold or 0) > 0:
            raise InputError("threshold needs a `steepness`; for real links, give `range` alone")

    @property
    def hard(self) -> bool:
        """Whether real links are demanded, rather than the smooth determinant."""
        return self.threshold is None


@dataclass(frozen=True, kw_only=True)
class Constraints(Described):
    """What a placement must meet."""

    min_distance: float = setting("The least distance between robots in metres.", 0.0, minimum=0)
    connectivity: Connectivity | None = setting("Keep the team in radio contact.", None)
    sites: tuple[Point, ...] | None = setting(
        "The only places allowed, each for one robot.", None, minItems=1
    )
    site_names: tuple[str, ...] | None = setting(
        "What results call each site; if absent, its name in the file, or its number from 0.", None
    )
    budget: float | None = setting(
        "The most that the team may cost. With `count: auto`, `plan` finds the best team for it.",
        None,
        minimum=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sites == ():
            raise InputError("sites must be one or more [x, y] pairs")
        if self.site_names is not None and len(self.site_names) != len(self.sites or ()):
            raise InputError(
                f"there are {len(self.sites or ())} sites but {len(self.site_names)} site_names"
            )

    @cached_property
    def site_places(self) -> Array:
        """The `sites` in metres, shaped (s, 2)."""
        return np.reshape(self.sites or (), (-1, 2))

    def sites_at(self, positions: Array, tolerance: float = ON_SITE) -> list[str | None]:
        """The name of the site within `tolerance` metres of each of `positions`, or else None."""
        known = np.isfinite(positions.sum(axis=1))
        gaps, nearest = KDTree(self.site_places).query(np.where(known[:, None], positions, 0.0))
        names = self.site_names or [str(index) for index in range(len(self.site_places))]
        found = zip(nearest.tolist(), known & (gaps <= tolerance), strict=True)
        return [names[site] if there else None for site, there in found]

    @property
    def active(self) -> bool:
        """Whether anything is demanded of where robots stand."""
        return self.min_distance > 0 or self.linked or self.sites is not None

    @property
    def linked(self) -> bool:
        """Whether radio links are demanded, in either form."""
        return (self.hard_range or self.log_threshold) is not None

    @property
    def hard_range(self) -> float | None:
        """The longest link in metres, if real links are demanded."""
        links = self.connectivity
        return links.range if links is not None and links.hard else None

    @property
    def log_threshold(self) -> float | None:
        """The least log-determinant, if the smooth form is demanded."""
        threshold = self.connectivity.threshold if self.connectivity else None
        return math.log(threshold) if threshold is not None and threshold > 0 else None


@dataclass(frozen=True, kw_only=True)
class Regularization(Described):
    """A cost on each robot's distance from one place."""

    weight: float = setting(
        "α, which multiplies the mean of that distance over the team.", 0.0, minimum=0
    )
    toward: Point | None = setting("The place; the world's centroid if absent.", None)
    norm: str = setting("The squared distance, or the L1 distance.", "l2", enum=("l2", "l1"))
