"""A model's own cells from above, with a value in each."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from style import Array

DRY = "#efe6d2"
MOST_OUTLINED = 6000  # cells, beyond which their edges would hide their colours


class CellMap:
    def __init__(self, fields: dict[str, Array]) -> None:
        """The cells of all layers that lie above each other make a column."""
        corners, self.column = np.unique(fields["cells"], axis=0, return_inverse=True)
        self.corners = np.where(corners < 0, corners[:, :1], corners)
        self.points = fields["points"][:, :2]
        self.polygons = self.points[self.corners]
        self.depth = np.bincount(self.column, fields["depth"])
        self.cells = fields

    def flatten(self, layer: int | None = None) -> dict[str, Array]:
        """By column: the highest source and concentration, and the mean velocity. NaN where the layer is absent."""
        chosen = np.arange(len(self.column)) if layer is None else np.flatnonzero(self.cells["strata"][:, 0] == layer)
        flat = {name: np.full(len(self.depth), np.nan) for name in ("source", "concentration")}
        for name, values in flat.items():
            np.fmax.at(values, self.column[chosen], self.cells[name][chosen])
        carried = [np.bincount(self.column, self.cells["depth"] * part) for part in self.cells["velocity"].T]
        return flat | {"velocity": np.column_stack(carried) / np.maximum(self.depth, 1e-300)[:, None]}

    def highest(self, values: Array) -> Array:
        """In each column."""
        flat = np.full(len(self.depth), np.nan)
        np.fmax.at(flat, self.column, values)
        return flat

    def outline(self) -> Array:
        sides = np.sort(np.stack([self.corners, np.roll(self.corners, 1, axis=1)], axis=2).reshape(-1, 2))
        sides, uses = np.unique(sides[sides[:, 0] != sides[:, 1]], axis=0, return_counts=True)
        return np.asarray(self.points[sides[uses == 1]])

    def shade(self, axes: Any, values: Array, colour_map: Any, hidden: Array | None, limits: dict[str, float]) -> Any:
        wet, present = self.depth > 0, ~np.isnan(values)
        shown = wet & present if hidden is None or hidden.all() else wet & present & ~hidden
        plain = {"antialiased": False, "linewidths": 0, "rasterized": True}
        axes.add_collection(PolyCollection(self.polygons[~wet], facecolors=DRY, **plain))
        shaded = PolyCollection(self.polygons[shown], array=values[shown], cmap=colour_map, **plain)
        shaded.set_clim(limits.get("vmin", 0), limits.get("vmax"))
        axes.add_collection(shaded)
        if len(values) <= MOST_OUTLINED:
            edges = {"facecolors": "none", "edgecolors": "#55555540", "linewidths": 0.2, "rasterized": True}
            axes.add_collection(PolyCollection(self.polygons[wet & present], **edges))
        return shaded

    def arrows(self, axes: Any, velocity: Array, spacing: float) -> None:
        """The direction of the strongest flow in each square of that size."""
        order = np.argsort(-np.hypot(velocity[:, 0], velocity[:, 1]) * self.depth, kind="stable")
        order = order[velocity[order, :2].any(axis=1)]
        centres = self.polygons.mean(axis=1)
        chosen = order[np.unique(np.floor(centres[order] / spacing), axis=0, return_index=True)[1]]
        ways = velocity[chosen, :2] / np.hypot(velocity[chosen, 0], velocity[chosen, 1])[:, None]
        axes.quiver(*centres[chosen].T, *ways.T, color="white", pivot="middle", units="xy", scale=1.5 / spacing,
                    width=spacing / 14)  # fmt: skip
