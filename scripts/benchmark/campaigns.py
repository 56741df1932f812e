"""The benchmark's parts on readings that come back."""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from known import Array
from running import ROOT, report, sonde

RIVER = ROOT / "configs" / "river.yaml"
CALM = ["--set", "regimes=[{name: calm, diffusivity: 0.15}]"]
SHARP = ["--set", "source.log_std=1.15", "--set", "candidates.noise_std=0.005", "--set", "candidates.noise_relative=1%"]


class Reach:
    """The river cookbook. Its fresh samples are the truths."""

    def __init__(self, folder: Path, *settings: str) -> None:
        sonde("simulate", RIVER, "-o", folder, *CALM, *settings)
        self.cache, self.sheet = folder / "calm" / "cache.h5", folder / "readings.csv"
        self.random = np.random.default_rng(1)
        with h5py.File(self.cache) as file, h5py.File(folder / "calm" / "fresh.h5") as fresh:
            self.names = list(file["candidates/names"].asstr())
            self.noise, self.weights = file["candidates/noise_std"][()], file["receptors/weights"][()]
            self.relative = file["candidates"].get("noise_relative", np.zeros(len(self.names)))[()]
            self.values, self.predictions = fresh["inner/observations"][()], fresh["inner/predictions"][()]

    def measure(self, truth: int, counts: list[int]) -> list[str]:
        read = np.repeat(np.arange(len(counts)), counts)
        values = self.random.normal(
            self.values[truth], np.hypot(self.noise, self.relative * self.values[truth]), (len(read), len(counts))
        )
        return [f"{self.names[k]},{values[row, k]}" for row, k in enumerate(read)]

    def ask(self, command: str, rows: list[str], *words: object) -> Any:
        self.sheet.write_text("\n".join(["name,value", *rows]))
        given = ["--readings", self.sheet] if rows else []
        return json.loads(sonde(command, self.cache, *given, *words, "--json").lines[0])

    def plan(self, rows: list[str], budget: int) -> list[int]:
        return list(self.ask("plan", rows, "--objective", "U1", "--budget", budget, "--effort", 0.02)["counts"])

    def forecast(self, rows: list[str], *columns: str) -> Array:
        receptors = self.ask("forecast", rows, "--effort", 0.05)["receptors"]
        return np.array([[receptor["after"][column] for receptor in receptors] for column in columns])

    def squared_error(self, truth: int, rows: list[str]) -> float:
        return float(np.average((self.forecast(rows, "mean")[0] - self.predictions[truth]) ** 2, weights=self.weights))


class Campaigns:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def next_round(self) -> None:
        reach, out = Reach(self.folder / "truths"), self.folder / "round"
        reach.sheet.write_text("\n".join(["name,value", *reach.measure(0, reach.plan([], 4))]))
        sonde("simulate", RIVER, "-o", out)
        done = sonde("run", RIVER, "-o", out, "--set", f"readings.file={reach.sheet}", "--set", "deployment.budget=4")
        report("the river, from readings to plans and a report, s", done.seconds, 30, False, "two regimes")

    def coverage(self) -> None:
        for name, settings in (("as it is", []), ("sharp", SHARP)):
            reach = Reach(self.folder / name, *settings)
            counts, held = reach.plan([], 5), []
            for truth in range(200):
                low, high = reach.forecast(reach.measure(truth, counts), "q05", "q95")
                held.append((low <= reach.predictions[truth]) & (reach.predictions[truth] <= high))
            shares = 100 * np.mean(held, axis=0)
            detail = f"by intake: {', '.join(f'{share:g}%' for share in shares)}"
            report(f"the river, {name}: 90% intervals' coverage, points off", abs(shares - 90).max(), 5, False, detail)

    def rounds(self) -> None:
        for name, settings in (("as it is", []), ("sharp", SHARP)):
            reach = Reach(self.folder / name, *settings)
            first, whole, errors = reach.plan([], 4), reach.plan([], 12), []
            for truth in range(100):
                rows = reach.measure(truth, first)
                for _ in range(2):
                    rows += reach.measure(truth, reach.plan(rows, 4))
                errors.append([reach.squared_error(truth, made) for made in (rows, reach.measure(truth, whole))])
            staged, single = np.sqrt(np.mean(errors, axis=0))
            doubt = np.std(np.array(errors) @ (0.5 / np.array([staged, single]) ** 2 * [1, -1])) / 10
            detail = f"± {doubt * staged / single:.2f}; root-mean-square errors of {staged:.3g} and {single:.3g}"
            report(f"the river, {name}: three rounds of four, × one of twelve", staged / single, 1, False, detail)
