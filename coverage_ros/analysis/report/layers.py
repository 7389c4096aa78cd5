"""The layers that scene.js draws, as plain values. The replay and the console both send these.

A `view` is the rectangle of the world, in metres, that the layers cover. Places are packed as
16-bit steps across it, and pictures fill it.
"""

import base64
import io
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from coverage_ros.analysis.drawing import cell_tint, draw_density, floor_pixels, road_width
from coverage_ros.analysis.survey import IGNORED
from coverage_ros.control.messages import CELL
from coverage_ros.formats.output import palette
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Bounds, Indices
from coverage_ros.model.worlds import Area, World
from coverage_ros.model.worlds.display import Display, DisplaySegments, FloorImage

COLOURS = 252
"""How many colours a PNG holds, less the clear one. The robots' colours repeat within it."""

_INCHES = 7  # the longer side of a picture
_DENSITY_DPI, _STAGE_DPI = 70, 100
_STAGE_DETAIL = 520  # pieces of a network along its longer side
_GRAIN = 20_000  # steps across the view; as 16-bit integers, with room to stray outside it
_UNSEEN = -32768

Layer = dict[str, Any]


def world_layer(scenario: Scenario, view: Bounds) -> Layer:
    """What a `Scene` is made from: the view, the colours, and the world with no zone cut out."""
    world = scenario.world.whole
    drawing = world.drawing()
    return {
        "view": view,
        "grain": _GRAIN,
        "colours": css_colours(COLOURS),
        "tint": cell_tint(scenario),
        "rings": [packed(ring, view) for ring in drawing.rings],
        "floor": drawing.image and _floor(drawing.image),
        "lanes": packed(drawing.lanes, view),
        "road": road_width(world),
    }


def marks_layer(scenario: Scenario, view: Bounds) -> Layer:
    """The scenario's zones, each with a place for its name, and its docks."""
    zones = [
        {
            "name": zone.name,
            "keepout": zone.keepout,
            "rings": [packed(ring, view) for ring in Area(zone.shape).rings],
            "middle": zone.shape.representative_point().coords[0],
        }
        for zone in scenario.zones
    ]
    return {"zones": zones, "docks": [dock[:2] for dock in scenario.docks]}


def obstacle_layer(cells: Collection[complex], view: Bounds) -> Layer:
    """The cells in which robots found obstacles, from their centres as x + iy in metres."""
    centres = np.array(list(cells), complex)[:, None].view(float)
    return {"side": CELL, "centres": packed(centres, view)}


def density_picture(scenario: Scenario, display: Display, view: Bounds) -> str:
    """The density as the address of an embedded PNG; a clear one if it is uniform.

    Args:
        scenario: has the density, and the world round which it is shaded.
        display: samples of that world, which give the range of the colours.
        view: the rectangle that the picture fills, as (x_min, y_min, x_max, y_max) in metres.
    """
    width, height = picture_size(view, _DENSITY_DPI)
    figure = Figure((width / _DENSITY_DPI, height / _DENSITY_DPI), _DENSITY_DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    draw_density(axes, scenario, display)
    axes.set_axis_off()
    axes.set(xlim=view[::2], ylim=view[1::2], aspect="auto")
    stream = io.BytesIO()
    figure.savefig(stream, format="png", transparent=True)
    return _png_address(stream)


class StagePainter:
    """Paints a number from 0 to 255 for each of its `points`, which are in metres, as a grey."""

    def __init__(self, world: World, view: Bounds) -> None:
        left, bottom, right, top = view
        self._size = width, height = picture_size(view, _STAGE_DPI)
        self._lines, self._width = list[list[float]](), round(4 * road_width(world))
        if world.dimension == 1:
            display = world.display(_STAGE_DETAIL)
            assert isinstance(display, DisplaySegments)
            pixels = (display.ends - (left, top)) / (right - left, bottom - top) * self._size
            self._lines, self.points = pixels.reshape(-1, 4).tolist(), display.points
        else:
            xs = left + (np.arange(width) + 0.5) / width * (right - left)
            ys = top - (np.arange(height) + 0.5) / height * (top - bottom)
            self.points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)

    def picture(self, stages: Indices) -> str:
        """The grey picture. It is black between the lanes of a network."""
        if not self._lines:
            return png(Image.fromarray(stages.reshape(self._size[::-1]).astype(np.uint8)))
        image = Image.new("L", self._size, IGNORED)
        pen = ImageDraw.Draw(image)
        for line, stage in zip(self._lines, stages.tolist(), strict=True):
            pen.line(line, stage, self._width)
        return png(image)

    def layer(self, stages: Indices) -> Layer:
        """A survey's `picture`, with the colours for done, left and out of reach."""
        colours = 255 * np.array([palette.DONE, palette.LEFT, palette.BLIND])
        return {"image": self.picture(stages), "colours": colours.round().astype(int).tolist()}


def css_colours(count: int) -> list[str]:
    """The first `count` robot colours."""
    return [f"#{shade.tobytes().hex()}" for shade in shades(count)]


def shades(count: int) -> NDArray[np.uint8]:
    """The first `count` robot colours as RGB, shaped (count, 3)."""
    return (palette.robot_colours(np.arange(count)) * 255).round().astype(np.uint8)


def picture_size(view: Bounds, dpi: int) -> tuple[int, int]:
    """The width and height in pixels of a picture that fills the view."""
    width, height = view[2] - view[0], view[3] - view[1]
    scale = _INCHES * dpi / max(width, height)
    return round(scale * width), round(scale * height)


def packed(places: Array, view: Bounds) -> str:
    """Places in metres, shaped (..., 2), as 16-bit steps from the view's lower left corner."""
    low, high = np.reshape(view, (2, 2))
    grains = np.clip((places - low) / (high - low) * _GRAIN, -32767, 32767)
    return as_text(np.nan_to_num(grains, nan=_UNSEEN).round().astype("<i2").tobytes())


def as_text(data: bytes) -> str:
    """Bytes in base 64."""
    return base64.b64encode(data).decode()


def png(image: Image.Image, **options: Any) -> str:
    """An address that holds `image`, saved with Pillow's `options`."""
    stream = io.BytesIO()
    image.save(stream, "png", **options)
    return _png_address(stream)


def _floor(floor: FloorImage) -> Layer:
    size = [cells * floor.resolution for cells in floor.cells.shape[::-1]]
    image = png(Image.fromarray(floor_pixels(floor)))
    return {"image": image, "origin": floor.origin, "size": size}


def _png_address(stream: io.BytesIO) -> str:
    return f"data:image/png;base64,{as_text(stream.getvalue())}"
