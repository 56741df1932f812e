"""What all figures share: colours, panels, labels and files."""

import csv
import io
import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import lettering
import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[Any]
WIDTH = 10.0  # inches
GREY = "#8a8a8a"

# Okabe and Ito's colours for the named objectives, and Paul Tol's for the others: both are colour-blind safe.
NAMED = {"U1": "#0072B2", "U2": "#E69F00", "U3": "#009E73", "U4": "#D55E00", "U5": "#CC79A7", "U6": "#56B4E9"}
NAMED["KL"] = "#222222"
SPARE = ["#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#117733", "#CC6677", "#88CCEE", "#DDCC77"]

matplotlib.rcdefaults()  # a user's own matplotlibrc could ask for LaTeX
matplotlib.rcParams.update(
    {"font.size": 9, "axes.titlesize": 10, "legend.frameon": False, "axes.formatter.useoffset": False}
)
warnings.filterwarnings("ignore", message="Glyph .* missing")


class Drawn(NamedTuple):
    figure: Any
    caption: str


def colours(objectives: Sequence[str]) -> dict[str, str]:
    others = [name for name in objectives if name.upper() not in NAMED]
    return {name: NAMED.get(name.upper()) or SPARE[others.index(name) % len(SPARE)] for name in objectives}


def plain(text: str, longest: int = 40) -> str:
    """Users' text, which matplotlib must not take for a formula."""
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def panels(count: int, columns: int, aspect: float, margin: float = 0.7) -> tuple[Any, list[Any]]:
    """A figure with `count` panels in even rows of at most `columns`, each about `aspect` times as high as wide."""
    rows = math.ceil(count / columns)
    width = WIDTH / max(math.ceil(count / rows), min(columns, 2))
    columns = math.ceil(count / rows)
    height = rows * ((width - 0.6) * aspect + margin) + 0.4
    figure: Any = Figure(figsize=(width * columns, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def colour_bar(axes: Any, shaded: Any, label: str) -> Any:
    """As high as its panel, whatever that one's shape."""
    axes.figure.get_layout_engine().set(w_pad=0.15)
    return axes.figure.colorbar(shaded, cax=axes.inset_axes([1.04, 0, 0.04, 1]), label=label)


def legend_below(figure: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Makes the figure higher by as much as the legend needs."""
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.55 + 0.07 * max(map(len, labels))))))
    extra = 0.12 + 0.22 * math.ceil(len(labels) / columns)
    figure.set_size_inches(width, height + extra)
    figure.get_layout_engine().set(rect=(0, extra / (height + extra), 1, height / (height + extra)))
    figure.legend(handles, labels, loc="lower center", ncols=columns, columnspacing=1.4)


def label_points(axes: Any, places: Array, labels: Sequence[str], radii: Array, size: float, colour: Any) -> int:
    """Labels the first markers, and gives the number of labels that found no room. Radii are in points.

    The figure's layout must be settled. `colour` is one for all, or a list.
    """
    to_points, renderer = 72 / axes.figure.dpi, axes.figure.canvas.get_renderer()
    shown = [index for index, label in enumerate(labels) if label and not np.isnan(places[index]).any()]
    texts = [
        axes.annotate(
            plain(labels[index]),
            places[index],
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            size=size,
            linespacing=1,
            color=colour if isinstance(colour, str) else colour[index],
            bbox={"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.4},
            zorder=10,
        )
        for index in shown
    ]
    centres = axes.transData.transform(places) * to_points
    wordings = [lettering.wordings(text.get_text()) for text in texts]

    def measure(text: Any, wording: str) -> Any:
        text.set_text(wording)
        return text.get_window_extent(renderer).size * to_points / 2 + 0.5

    shapes = [np.array([measure(text, way) for way in ways]) for text, ways in zip(texts, wordings, strict=True)]
    spots = lettering.place(centres, radii, shown, shapes, axes.get_window_extent().extents * to_points)
    for index, text, ways, spot in zip(shown, texts, wordings, spots, strict=True):
        if spot is None:
            text.remove()
            continue
        text.set_text(ways[spot.shape])
        text.xyann = spot.centre - centres[index]
        if spot.leader:
            ends = axes.transData.inverted().transform(np.array(spot.leader) / to_points)
            axes.plot(*ends.T, color=text.get_color(), linewidth=0.5, zorder=9, scalex=False, scaley=False)
    return sum(spot is None for spot in spots)


def unlabelled(count: int) -> str:
    """For a caption."""
    return f" There was no room for {count} of the labels." if count else ""


def settle(figure: Any) -> None:
    """Fixes the layout, so that distances on the page are known."""
    figure.draw_without_rendering()
    figure.set_layout_engine(None)


def read_table(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def write_whole(path: Path, data: bytes) -> None:
    temporary = path.with_name(f"{path.name}.{os.getpid()}.sonde-partial")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def save(figure: Any, folder: Path, name: str) -> None:
    """Without a date, so that the same study gives the same bytes."""
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        data = io.BytesIO()
        figure.savefig(data, format=kind, dpi=130, metadata=metadata)
        figure.set_layout_engine(None)
        write_whole(folder / f"{name}.{kind}", data.getvalue())
