"""A study's output folder, as the figures read it."""

import json
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import style
from style import Array

Regime = dict[str, Any]


class Sites(NamedTuple):
    """What plans buy."""

    names: list[str]
    first: Array  # of each one's candidates
    installed: Array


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
        """The candidates or receptors, in two coordinates or three; NaN for one without a place."""
        coordinates = self.results[which]["coordinates"]
        return np.array(coordinates, dtype=float) if coordinates and len(coordinates[0]) > 1 else None

    def sites(self) -> Sites:
        deployment = self.results["deployment"]
        if sites := deployment.get("sites"):
            return Sites(sites["names"], np.unique(sites["of"], return_index=True)[1], np.array(sites["installed"]))
        return Sites(self.names, np.arange(len(self.names)), np.array(deployment["installed"]))

    def planned(self, regime: Regime) -> dict[str, Any]:
        """The regime's part of the deployment, if there is one."""
        return next(
            (r for r in self.results.get("deployment", {}).get("regimes", []) if r["name"] == regime["name"]), {}
        )

    def outfalls(self, regime: Regime) -> list[dict[str, Any]]:
        return list((regime["diagnostics"] or {}).get("outfalls") or [])

    def shows_peak(self, regime: Regime) -> bool:
        """Whether its field of concentration is the highest over time, and not the last."""
        return bool((regime["diagnostics"] or {}).get("concentration_shown") == "peak")

    def unit_of(self, design: dict[str, Any]) -> str:
        if design.get("chance"):
            return "from 0 to 1"
        if (objective := design["objective"].lower()).startswith(("delay", "impact")):
            return self.units["time"] if objective.startswith("delay") else "impact units"
        return self.units["prediction"] if design["goal_oriented"] else "nats"

    def label_of(self, design: dict[str, Any]) -> str:
        """For an axis of a design's or the deployment's values, with the unit and which way is better."""
        name = self.results["quantities"][design["objective"]]
        if not design["goal_oriented"]:
            name = f"minus the {name}"
        return textwrap.fill(f"{name} ({self.unit_of(design)}; lower is better)", 36)

    def table(self, regime: Regime, name: str) -> list[list[str]]:
        """Without its header."""
        return style.read_table(self.folder / regime["name"] / name)[1:]

    def fields(self, regime: Regime) -> dict[str, Array] | None:
        if regime["diagnostics"] is None:
            return None
        with h5py.File(self.folder / regime["name"] / "fields.h5") as file:
            names = ("points", "cells", "velocity", "source", "concentration", "depth", "strata")
            arrays = {name: file[name][()] for name in names if name in file}
            return arrays | {"dimension": np.array(file.attrs["dimension"])}

    def realizations(self, regime: Regime) -> dict[str, Array]:
        """The first few fields of an uncertain flow, by their names."""
        if regime["diagnostics"] is None:
            return {}
        with h5py.File(self.folder / regime["name"] / "fields.h5") as file:
            return {name: rows[:3] for name, rows in file.get("realizations", {}).items()}

    def cache(self, regime: Regime) -> Any:
        return h5py.File(self.folder / regime["cache"])
