"""The benchmark's parts that ask whether the estimators are right."""

import json
import os
from pathlib import Path
from typing import Any

import h5py
import known
import long_chain
import numpy as np
from known import Array
from running import ROOT, report, run, sonde

WELLS = [f"{well}@2400" for well in ("Ford north", "Ford middle", "Ford south", "Island south", "Ferry south")]
SHARP = ["source.log_std=1.15", "candidates.noise_std=0.02", "source.variance=null"]


def ask(*words: object, objective: str = "U1") -> dict[str, Any]:
    done = sonde(*words, "--objective", objective, "--json")
    return dict(json.loads(done.lines[0]), seconds=done.seconds)


def with_error(answer: dict[str, Any]) -> str:
    return f"{answer['value']:.4g} ± {answer['standard_error']:.1g}"


class Answers:
    def __init__(self, peer_python: str, folder: Path) -> None:
        self.peer_python, self.folder = peer_python, folder

    def simulate(self, config: str, regime: str, *settings: str) -> Path:
        words = [word for setting in settings for word in ("--set", setting)]
        sonde("simulate", ROOT / "configs" / f"{config}.yaml", "-o", self.folder / config, *words)
        return self.folder / config / regime / "cache.h5"

    def evaluate(self, cache: Path, column: str, amounts: dict[Any, Any]) -> dict[str, Any]:
        design = self.folder / "design.csv"
        design.write_text(f"name,{column}\n" + "".join(f"{name},{amount}\n" for name, amount in amounts.items()))
        return ask("evaluate", cache, "--design", design)

    def sharp(self) -> None:
        """The references are from Hamiltonian Monte Carlo; the last is the middle of 0.025 to 0.031."""
        once = dict.fromkeys(WELLS, 1)
        cases: list[tuple[str, tuple[str, ...], dict[Any, int], float, float]] = [
            ("the paper, at 26 and 38", ("paper", "advective"), {26: 8, 38: 8, 6: 2, 45: 1, 27: 1}, 0.00668, 2),
            ("the paper, at 8 and 6", ("paper", "advective"), {8: 5, 6: 4, 34: 4, 38: 4, 31: 3}, 0.00759, 2),
            ("the river", ("river", "calm"), once, 0.0607, 2),
            ("the sharp river", ("river", "calm", *SHARP, "source.terms=60"), once, 0.028, 10.7),
        ]
        for name, study, counts, truth, target in cases:
            found = self.evaluate(self.simulate(*study), "count", counts)
            report(f"{name}, % off", 100 * abs(found["value"] / truth - 1), target, False, with_error(found))
            report(f"{name}, s", found["seconds"], 20, False, found["estimator"])

    def rough(self) -> None:
        cache = self.simulate("river", "calm", *SHARP, "source.terms=100", "source.kernel=exponential")
        found = self.evaluate(cache, "count", dict.fromkeys(WELLS, 1))
        value, error = long_chain.mean_spread(cache, WELLS, 600, 2500)
        gap = abs(found["value"] - value) / np.hypot(found["standard_error"], error)
        report(
            "the rough river, errors from a long chain",
            gap,
            2,
            False,
            f"{with_error(found)}; {value:.4g} ± {error:.1g}",
        )
        own, papers = (ask("optimize", cache, "--estimator", name) for name in ("auto", "prior"))
        rival = self.evaluate(cache, "weight", dict(zip(papers["names"], papers["weights"], strict=True)))
        detail = f"{with_error(own)}; {with_error(rival)}"
        report("its design, × the one that `prior` finds", own["value"] / rival["value"], 1, False, detail)

    def known(self) -> None:
        for what, with_map, each in (("a map", True, 3), ("samples alone", False, len(known.OBJECTIVES))):
            trials = known.trials(self.folder, lambda words: dict(json.loads(sonde(*words).lines[0])), with_map, each)
            detail = f"of {len(trials)}; {sum(bool(t.answer['warnings']) for t in trials)} warn"
            report(
                f"known problems with {what}: 3% off in silence",
                sum(t.silently_wrong for t in trials),
                0,
                False,
                detail,
            )
            report("their intervals that cover, %", 100 * sum(t.covered for t in trials) / len(trials), 90, True, "")

    def plan_on_runs(self, control: Path, names: list[str], slopes: Array, count: int, seed: int) -> dict[str, Any]:
        runs = np.random.default_rng(seed).normal(size=(count, slopes.shape[1])) @ slopes.T
        table, cache = self.folder / "case.0.obs.csv", self.folder / "runs.h5"
        header = ",".join(["real_name", *names])
        np.savetxt(table, np.column_stack([np.arange(count), runs]), "%.10g", ",", header=header, comments="")
        chosen = self.folder / "wells.txt"
        chosen.write_text("\n".join(names[:-1]))
        sonde(
            "import",
            "--pest",
            control,
            "--ensemble",
            table,
            "--forecasts",
            names[-1],
            "--noise",
            0.01,
            "--candidates",
            chosen,
            "-o",
            cache,
        )
        return ask("plan", cache, "--budget", 5, "--max-per-site", 1)

    def freyberg(self) -> None:
        """SONDE_FREYBERG is a folder with pyEMU's freyberg.pst and freyberg.jcb."""
        if "SONDE_FREYBERG" not in os.environ:
            print("| the Freyberg aquifer | | | skipped | set SONDE_FREYBERG |")
            return
        control, cache = Path(os.environ["SONDE_FREYBERG"]) / "freyberg.pst", self.folder / "freyberg.h5"
        jacobian = control.with_suffix(".jcb")
        words = ["--pest", control, "--jacobian", jacobian, "--forecasts", "sw_gw_0", "--noise", 0.01, "-o", cache]
        seconds = sonde("import", *words).seconds
        found = ask("plan", cache, "--budget", 5, "--max-per-site", 1)
        seconds += found["seconds"]
        with h5py.File(cache) as file:
            slopes, noise = file["linear/slopes"][()], file["candidates/noise_std"][()]

        def exact(names: list[str]) -> float:
            used = [k for k, name in enumerate(found["names"]) if name in names or found["installed"][k]]
            rows = slopes[used] / noise[used, None]
            cross = rows @ slopes[-1]
            return float(
                np.sqrt(slopes[-1] @ slopes[-1] - cross @ np.linalg.solve(np.eye(len(used)) + rows @ rows.T, cross))
            )

        def wells(plan: dict[str, Any]) -> list[str]:
            return [name for name, count in zip(plan["names"], plan["counts"], strict=True) if count]

        report("Freyberg: five wells for sw_gw_0", exact(wells(found)), 191.6, False, f"reported {found['value']:.5g}")
        report("its import and plan, s", seconds, 2, False, "with baselines and the curve")
        peer = json.loads(
            run(self.peer_python, Path(__file__).with_name("peer_pyemu.py"), jacobian, "sw_gw_0", 0.01).lines[-1]
        )
        detail = f"{peer['seconds']:.0f} s for {exact(peer['wells']):.5g}"
        report("× faster than pyEMU's greedy search", peer["seconds"] / seconds, 1, True, detail)

        names = [*found["names"], "sw_gw_0"]
        many = self.plan_on_runs(control, names, slopes, 4000, 0)
        report("from 4,000 runs: the plan's exact value", exact(wells(many)), 198, False, f"{many['seconds']:.1f} s")
        report(
            "its reported value, % off", 100 * abs(many["value"] / exact(wells(many)) - 1), 5, False, with_error(many)
        )
        few = [self.plan_on_runs(control, names, slopes, 50, seed) for seed in range(20)]
        covered = sum(abs(plan["value"] - exact(wells(plan))) <= 1.96 * plan["standard_error"] for plan in few)
        report("from 50 runs: intervals of 20 that cover", covered, 17, True, f"the first is {with_error(few[0])}")
