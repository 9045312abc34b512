"""What every plot shares. Matplotlib is an extra, and pyplot's global state is never touched."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ishop_mip import files
from ishop_mip.errors import import_extra
from ishop_mip.safe_text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


def new_figure(size: tuple[float, float], dots: int | None = None) -> Figure:
    """Make an empty figure. `size` is in inches, and `dots` are for each inch."""
    import_extra("matplotlib", "plot")
    from ishop_mip.report.print_figure import PrintFigure

    return PrintFigure(size, dots, layout="constrained")


def new_axes(
    x_label: str, y_label: str, size: tuple[float, float] = (8.5, 4)
) -> tuple[Figure, Axes]:
    figure = new_figure(size)
    axes = figure.subplots()
    axes.set(xlabel=label(x_label), ylabel=label(y_label))
    style(axes)
    return figure, axes


def style(axes: Axes) -> None:
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)


def label(text: str) -> str:
    """Escape a user's text for matplotlib, which reads $...$ and hides names that start with _."""
    return printable(text).replace("$", r"\$").replace("_", " _", int(text.startswith("_")))


def as_bytes(figure: Figure, format: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=110)
    return buffer.getvalue()


def save(figure: Figure, path: files.PathLike) -> None:
    with files.replacing(path) as scratch:
        scratch.write_bytes(as_bytes(figure, Path(path).suffix[1:].lower()))
