"""An output folder, and the plain files in it."""

import json
import math
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.tabular.tables import write_csv
from coverage_ros.simulation.record import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_folder(folder: Path, products: Iterable[str], force: bool) -> None:
    """Raise `InputError` unless a command's files may be written into a folder.

    Args:
        folder: the output folder, which need not exist yet.
        products: glob patterns of all that the command may write.
        force: whether files that are there may be replaced.
    """
    if blocker := next((p for p in (folder, *folder.parents) if p.is_file()), None):
        raise InputError(f"{blocker} is a file; give a folder for the output")
    if not force and (earlier := _existing(folder, products)):
        raise InputError(
            f"{folder} already holds {', '.join(path.name for path in earlier[:3])}; "
            "give another folder, or --force to replace them"
        )


def clear_folder(folder: Path, products: Iterable[str]) -> None:
    """Make `folder`, and remove earlier `products` from it. All else stays."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in _existing(folder, products):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def _existing(folder: Path, products: Iterable[str]) -> list[Path]:
    return [path for pattern in products for path in sorted(folder.glob(pattern))]


def to_json(value: Any, indent: int | None = 2) -> str:
    """Strict JSON: arrays become lists, and a number that is not finite becomes null."""
    return json.dumps(_strict(value), indent=indent, allow_nan=False)


def write_json(path: Path, value: Any) -> None:
    """Write `to_json(value)`, so that `path` never holds half of it."""
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(to_json(value) + "\n", "utf-8")
    draft.replace(path)


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_result(
    folder: Path, result: dict[str, Any], figure: "Figure", formats: Iterable[str] = ()
) -> None:
    """Write result.json and plot.png.

    Args:
        folder: the output folder, which exists.
        result: plain values and arrays.
        figure: the plot.
        formats: more formats than PNG: "svg" and "pdf".
    """
    write_json(folder / "result.json", result)
    write_figure(folder / "plot", figure, formats)


def write_figure(stem: Path, figure: "Figure", formats: Iterable[str] = ()) -> None:
    """Write a figure as `stem`.png, and in the other `formats`: "svg" and "pdf".

    Drawing can take long, so write the results before making the figure.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from coverage_ros.formats.output.fonts import fit_fonts

    fit_fonts(figure)
    for suffix in {*formats} - {"png"}:
        figure.savefig(stem.with_suffix(f".{suffix}"))
    # The PNG comes last, so that its layout is the figure's. More compression gains little.
    # `savefig` would draw it twice.
    FigureCanvasAgg(figure).print_png(stem.with_suffix(".png"), pil_kwargs={"compress_level": 2})


def write_trajectory(path: Path, run: Run) -> None:
    """Write each robot's row at each tick since it was first seen, with any lon/lat and charge."""
    header = ["time", "robot", "x", "y", "yaw", "alive"]
    header += ["lon", "lat"] * bool(run.scenario.world.georeference) + ["charge"] * bool(
        run.charges
    )
    write_csv(path, header, _trajectory_rows(run))


def _trajectory_rows(run: Run) -> Iterator[tuple[Any, ...]]:
    names, georeference = run.scenario.names, run.scenario.world.georeference
    for ticks in run.blocks():
        steps, robots = np.nonzero(~np.isnan(run.poses[ticks, :, 0]))
        times, poses = run.times[ticks], run.poses[ticks][steps, robots]
        columns = [times[steps].round(6).tolist(), [names[robot] for robot in robots.tolist()]]
        columns += [*poses.T.tolist(), run.alive[ticks][steps, robots].astype(int).tolist()]
        if georeference and len(poses):
            columns += georeference.to_lonlat(poses[:, :2]).T.tolist()
        if run.charges:
            charges = np.array([run.charges.at(name, times) for name in names])[robots, steps]
            columns.append(list(map(_known, charges.round(4).tolist())))
        yield from zip(*columns, strict=True)


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number
