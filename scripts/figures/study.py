"""A study's output folder, as the figures read it."""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import style
from style import Array

Regime = dict[str, Any]


class Study:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.results = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        self.regimes: list[Regime] = self.results["regimes"]
        self.objectives: list[str] = self.results["objectives"]
        self.names: list[str] = self.results["candidates"]["names"]
        self.colours = style.colours(self.objectives)
        self.units = {key: style.plain(text) for key, text in self.results["units"].items()}

    def places(self, which: str) -> Array | None:
        """The candidates or receptors, in two coordinates or three."""
        coordinates = self.results[which]["coordinates"]
        return np.array(coordinates) if coordinates and len(coordinates[0]) > 1 else None

    def outfalls(self, regime: Regime) -> list[dict[str, Any]]:
        return list((regime["diagnostics"] or {}).get("outfalls") or [])

    def shows_peak(self, regime: Regime) -> bool:
        """Whether its field of concentration is the highest over time, and not the last."""
        return bool((regime["diagnostics"] or {}).get("concentration_shown") == "peak")

    def unit_of(self, design: dict[str, Any]) -> str:
        return self.units["prediction"] if design["goal_oriented"] else "nats"

    def table(self, regime: Regime, name: str) -> list[list[str]]:
        """Without its header."""
        return style.read_table(self.folder / regime["name"] / name)[1:]

    def fields(self, regime: Regime) -> dict[str, Array] | None:
        if regime["diagnostics"] is None:
            return None
        with h5py.File(self.folder / regime["name"] / "fields.h5") as file:
            arrays = {name: file[name][()] for name in ("points", "cells", "velocity", "source", "concentration")}
            return arrays | {"dimension": np.array(file.attrs["dimension"])}

    def cache(self, regime: Regime) -> Any:
        return h5py.File(self.folder / regime["cache"])
