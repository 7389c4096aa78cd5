"""The colours that plots, markers and the report share, as RGB from 0 to 1."""

import numpy as np

from coverage_ros.model.types import Array, Indices


def _rgb(*codes: str) -> Array:
    return np.array([list(bytes.fromhex(code)) for code in codes]) / 255


INK, GREY, FAILED, LINK, BLIND = _rgb("22303c", "b4bcc4", "d11f1f", "0b7a75", "4a4a52")
DONE, LEFT = _rgb("5fb878", "f2b134")

_ROBOTS = _rgb(
    *("1f6fb4", "f07f13", "2c9c3f", "8e5bbf", "17aebf", "d9569e"),
    *("8c5a3c", "9fa81b", "4a4fc4", "c29100", "0f8a6c", "b5446e"),
)
_HEAT = _rgb("fffefb", "fdf0c8", "fad48c", "f3a966")
_IDLE = _rgb("f4faf3", "dcefd0", "fbeaa5", "f6b26b", "e06a4b", "a52a3c")


def robot_colours(indices: Indices) -> Array:
    """The colour of each robot by its index; grey for a negative one, which is nobody."""
    return np.where(indices[..., None] < 0, GREY, _ROBOTS[indices % len(_ROBOTS)])


def heat_colours(density: Array) -> Array:
    """Pale for the lowest density, to orange for the highest. A uniform one is pale throughout."""
    span = np.ptp(density) if density.size else 0.0
    steps = (density - density.min()) / span * (len(_HEAT) - 1) if span else 0 * density
    return _blend(_HEAT, steps)


def idleness_colours(shares: Array) -> Array:
    """Pale green for a place that was just seen, at 0, to dark red for the most idle one, at 1."""
    return _blend(_IDLE, shares * (len(_IDLE) - 1))


def _blend(colours: Array, steps: Array) -> Array:
    return np.stack([np.interp(steps, range(len(colours)), part) for part in colours.T], axis=-1)
