"""The domain on paper: a flat mesh as it is, a solid one as its cut at mid-height, and a model's cells from above."""

import itertools
from typing import Any

import numpy as np
from cell_map import CellMap
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from matplotlib.tri import LinearTriInterpolator, Triangulation
from study import Regime, Study
from style import Array

FIELDS = ("points", "velocity", "source", "concentration")


def cut(fields: dict[str, Array]) -> dict[str, Array]:
    """The triangles in which a level plane meets the tetrahedra. The plane is a little off centre, to miss vertices."""
    height = fields["points"][:, 2]
    level = height - (height.min() + 0.50137 * np.ptp(height))
    cells = np.take_along_axis(fields["cells"], np.argsort(level[fields["cells"]], axis=1), axis=1)
    below = (level[cells] < 0).sum(axis=1)
    crossed = [
        (1, [(0, 1), (0, 2), (0, 3)]),
        (3, [(0, 3), (1, 3), (2, 3)]),
        (2, [(0, 2), (0, 3), (1, 3)]),
        (2, [(0, 2), (1, 3), (1, 2)]),
    ]
    edges = np.concatenate([cells[below == count][:, np.array(corners)].reshape(-1, 2) for count, corners in crossed])
    edges, corners = np.unique(edges, axis=0, return_inverse=True)
    low, high = edges.T
    share = level[low] / (level[low] - level[high])
    sliced = {name: (fields[name][low].T * (1 - share) + fields[name][high].T * share).T for name in FIELDS}
    return sliced | {"cells": corners.reshape(-1, 3)}


def plane_of(points: Array) -> list[int]:
    """The axes of a vertical section that holds all the points, or else x and y."""
    varies = np.nanmax(points, axis=0) > np.nanmin(points, axis=0)
    if len(varies) < 3 or not varies[2] or varies[0] == varies[1]:
        return [0, 1]
    return [0 if varies[0] else 1, 2]


def surroundings(places: Array, domain: Array, whole: bool) -> Array:
    """Two corners of the domain, or of the part that is near the places."""
    margin = np.inf if whole else 0.25 * np.ptp(places, axis=0).max()
    corners = np.array([places.min(axis=0) - margin, places.max(axis=0) + margin])
    return np.asarray(corners.clip(domain.min(axis=0), domain.max(axis=0)))


class PlanView:
    def __init__(self, study: Study, regime: Regime, whole: bool = False, source: Array | None = None) -> None:
        """Unless the whole is asked for, a large model is shown around the source and the points."""
        self.unit = study.units["length"]
        candidates, receptors = study.places("candidates"), study.places("receptors")
        fields = study.fields(regime)
        if fields is not None and source is not None:
            fields["source"] = source
        known = [places for places in (candidates, receptors) if places is not None and places.shape[1] == 3]
        known = known if fields is None else [fields["points"]]
        self.plane = plane_of(np.concatenate(known)) if known else [0, 1]
        self.candidates = None if candidates is None else self.project(candidates)
        self.receptors = None if receptors is None else self.project(receptors)
        self.cells = CellMap(fields) if fields is not None and "depth" in fields else None
        self.layered = fields is not None and fields["dimension"] == 3 and self.cells is not None
        self.solid = fields is not None and fields["dimension"] == 3 and self.cells is None
        self.fields = cut(fields) if fields is not None and self.solid else fields
        self.outline: Any = None
        self.mesh: Any = None
        shown = [places for places in (self.candidates, self.receptors) if places is not None]
        if self.cells is not None:
            self.fields, self.outline = self.cells.flatten(), self.cells.outline()
            shown.append(self.cells.polygons[self.fields["source"] > 0].reshape(-1, 2))
            shown += [np.array([outfall["coordinates"][:2]]) for outfall in study.outfalls(regime)]
            shown.append(surroundings(np.concatenate(shown), self.outline.reshape(-1, 2), whole))
        elif self.fields is not None:
            cells, points = self.fields["cells"], self.project(self.fields["points"])
            triangles = np.concatenate([cells[:, [0, i, i + 1]] for i in range(1, cells.shape[1] - 1)])
            self.mesh = Triangulation(*points.T, triangles)
            sides = np.sort(np.concatenate([triangles[:, pair] for pair in itertools.combinations(range(3), 2)]))
            sides, uses = np.unique(sides, axis=0, return_counts=True)
            self.outline = points[sides[uses == 1]]
            shown.append(points)
        everything = np.concatenate(shown) if shown else np.zeros((1, 2))
        everything = everything[~np.isnan(everything[:, 0])]
        span = np.ptp(everything, axis=0)
        margin = 0.06 * (span.max() or 1) + np.maximum(0.2 * span.max() - span, 0) / 2
        self.lower, self.upper = everything.min(axis=0) - margin, everything.max(axis=0) + margin
        width, height = self.upper - self.lower
        self.aspect = min(height / width, 2)
        self.columns = 3 if self.aspect > 0.7 else 2 if self.aspect > 0.35 else 1
        self.note = " The view is from above, with the fields at mid-height." if self.solid else ""
        if self.layered:
            self.note = " The view is from above, through all layers."
        if self.cells is not None and not self.cells.depth.all():
            self.note += " Dry ground is beige."

    def project(self, vectors: Array) -> Array:
        """Those with two coordinates are in the plane already."""
        return vectors[:, self.plane] if vectors.shape[1] == 3 else vectors

    def frame(self, axes: Any) -> None:
        axes.set(xlim=(self.lower[0], self.upper[0]), ylim=(self.lower[1], self.upper[1]), aspect="equal")
        across, up = (f"{'xyz'[axis]} ({self.unit})" for axis in self.plane)
        axes.set(xlabel=across, ylabel=up)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.yaxis.set_major_locator(MaxNLocator(4))
        axes.ticklabel_format(style="plain")
        if self.outline is not None:
            axes.add_collection(LineCollection(self.outline, colors="#444444", linewidths=0.7, zorder=3))

    def shade(self, axes: Any, values: Array, colour_map: Any, hidden: Array | None = None, **limits: float) -> Any:
        """Leaves out the triangles that touch a hidden vertex, which keeps a region's edge sharp."""
        if self.cells is not None:
            return self.cells.shade(axes, values, colour_map, hidden, limits)
        mask = None if hidden is None else hidden[self.mesh.triangles].any(axis=1)
        mesh = Triangulation(
            self.mesh.x, self.mesh.y, self.mesh.triangles, None if mask is None or mask.all() else mask
        )
        return axes.tripcolor(mesh, values, cmap=colour_map, shading="gouraud", rasterized=True, **limits)

    def streamlines(self, axes: Any, velocity: Array) -> None:
        if self.cells is not None:
            self.cells.arrows(axes, velocity, float(max(self.upper - self.lower)) / 24)
            return
        velocity = self.project(velocity)
        x, y = (np.linspace(low, high, 220) for low, high in zip(self.lower, self.upper, strict=True))
        try:
            u, v = (LinearTriInterpolator(self.mesh, velocity[:, axis])(*np.meshgrid(x, y)) for axis in range(2))
        except RuntimeError:  # slivers defeat the search for triangles
            step = slice(None, None, 1 + len(velocity) // 300)
            axes.quiver(self.mesh.x[step], self.mesh.y[step], *velocity[step].T, color="white")
            return
        density = (1.0, max(0.4, min(1.2, 1.6 * self.aspect)))
        axes.streamplot(x - x[0], y - y[0], u, v, color="white", linewidth=0.6, density=density, arrowsize=0.7,
                        transform=Affine2D().translate(x[0], y[0]) + axes.transData)  # fmt: skip
