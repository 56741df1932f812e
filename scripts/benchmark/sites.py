"""The benchmark's parts on other models' flows."""

import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from known import Array
from running import ROOT, report, run, sonde

AQUIFERS = ROOT / "tests" / "data" / "aquifers"


def readings(cache: Path) -> tuple[Array, Array, float]:
    """By the adjoint and by forward stepping, for a source that is certain; and the mass that is unaccounted for."""
    with h5py.File(cache) as file:
        mass = {name: value[()] for name, value in file["diagnostics/mass"].items()}
        swept = np.concatenate([file["inner/observations"][0], file["inner/predictions"][0]])
        lost = abs((mass["left"] + mass["decayed"] + mass["stored"]) / mass["released"] - 1)
        return swept, file["diagnostics/prior_mean"][()], lost


class Sites:
    def __init__(self, peer_python: str, folder: Path) -> None:
        self.peer_python, self.folder = peer_python, folder

    def modflow(self) -> None:
        """The peer's environment has mf6 under modflow/."""
        mf6, script = Path(self.peer_python).parents[1] / "modflow/bin/mf6", Path(__file__).with_name("peer_modflow.py")
        for case in ("pumped", "valley"):
            peer = json.loads(run(self.peer_python, script, mf6, case, self.folder / f"mf6 {case}").lines[-1])
            sizes = ["--set", "samples={outer: 4000, inner: 4000}"]
            seconds = sonde("simulate", AQUIFERS / case / "study.yaml", "-o", self.folder / case, *sizes).seconds
            ratios = readings(self.folder / case / "base" / "cache.h5")[0] / list(peer["values"].values())
            report(f"{case}, % off MODFLOW's transport", 100 * abs(ratios - 1).max(), 10, False, "at the worst well")
        detail = f"{seconds:.1f} s and {peer['seconds']:.1f} s"
        report("valley's 8,000 samples, in MODFLOW's runs", seconds / peer["seconds"], 3, False, detail)

    def models(self) -> None:
        """SONDE_MODELS is a folder with models' results at any depth, among them TELEMAC's example f2d_wesel.slf."""
        if "SONDE_MODELS" not in os.environ:
            print("| real models | | | skipped | set SONDE_MODELS |")
            return
        files = sorted(p for p in Path(os.environ["SONDE_MODELS"]).rglob("*") if p.suffix in (".slf", ".nc", ".cbc"))
        gaps, losses, stepless = [], [], []
        for index, file in enumerate(files):
            folder = self.folder / f"model {index}"
            sonde("init", folder, "--flow", file)
            words = ["simulate", folder / "study.yaml", "-o", folder / "out", "--set", "source.log_std=1e-14"]
            sonde(*words)
            krylov = readings(folder / "out" / "typical" / "cache.h5")[0]
            sonde(*words, "--set", "transport.method=march")
            swept, marched, lost = readings(folder / "out" / "typical" / "cache.h5")
            gaps.append(abs(swept - marched).max() / marched.max())
            losses.append(lost)
            stepless.append(100 * abs(krylov - marched).max() / marched.max())
        report(f"{len(files)} models: adjoint against forward", max(gaps), 1e-10, False, "the worst")
        report("their mass that is unaccounted for", max(losses), 1e-8, False, "the worst")
        report("Krylov against marching, % of the peak", max(stepless), 0.5, False, "the worst")
        self.wesel(next(file for file in files if file.name == "f2d_wesel.slf"))

    def wesel(self, file: Path) -> None:
        source = {"where": "(x - 6900)^2 + (y - 1200)^2 < 80^2", "rate": 1000, "log_std": 0.5, "correlation_length": 60}
        study: dict[str, Any] = {
            "flow": {"file": str(file)},
            "transport": {"final_time": 30000, "time_step": 100},
            "regimes": [{"name": "rhine", "diffusivity": 10}],
            "source": source,
            "candidates": {"count": 200, "where": "x > 1500", "noise_std": 0.05},
            "receptors": {"count": 10, "where": "x < 1500"},
            "deployment": {"budget": 10, "max_per_site": 1},
        }
        config, out = self.folder / "wesel.yaml", self.folder / "wesel"
        config.write_text(json.dumps(study))
        done = sonde("run", config, "-o", out)
        report("Wesel, 200 candidates, to a plan and a report, s", done.seconds, 60, False, "300 steps")
        report("its MB", done.megabytes, 1000, False, "the largest process")
        sonde("simulate", config, "-o", out, "--set", "source.log_std=1e-14", "--set", "candidates.count=1")
        diluted = 1000 / readings(out / "rhine" / "cache.h5")[0][1:]
        detail = f"{diluted.min():.0f} to {diluted.max():.0f} m³/s"
        report("its dilution, % off 1,061 m³/s", 100 * abs(diluted / 1061 - 1).max(), 5, False, detail)
