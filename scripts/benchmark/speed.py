"""The benchmark's parts that set whole studies beside the peer, and beside an earlier release."""

import csv
import json
import os
import subprocess
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np
from known import Array
from running import ROOT, Run, report, run, sonde

RELEASE = "5c6c258"
REGIMES = ["advective", "moderate", "diffusive"]


def designs(folder: Path, objective: str) -> Array:
    """The optimum, and then those of the resamples."""
    with (folder / "designs.csv").open() as full, (folder / "bootstrap.csv").open() as resampled:
        rows = list(csv.DictReader(full))
        weights, places = np.zeros((31, len(rows))), {row["name"]: k for k, row in enumerate(rows)}
        weights[0] = [float(row[objective]) for row in rows]
        for row in csv.DictReader(resampled):
            if row["objective"] == objective:
                weights[int(row["replicate"]), places[row["name"]]] = float(row["weight"])
    return weights


def rescore(cache: Path, objective: str, weights: Array) -> Array:
    lines = "".join(f"{number} {' '.join(map(str, row))}\n" for number, row in enumerate(weights))
    command = ["env", "OPENBLAS_NUM_THREADS=1", str(ROOT / "build" / "sonde_rescore"), str(cache), objective]
    return np.array(
        subprocess.run(command, input=lines, capture_output=True, text=True, check=True).stdout.split(), float
    )


def spread(weights: Array) -> tuple[float, float]:
    """The root of the weights' total variance, and its standard error."""
    squares = ((weights - weights.mean(axis=0)) ** 2).sum(axis=1)
    return float(np.sqrt(squares.mean())), float(squares.std() / np.sqrt(4 * len(squares) * squares.mean()))


class Speed:
    def __init__(self, yardstick: Callable[[], tuple[float, list[str]]], folder: Path) -> None:
        """The yardstick is the peer's seconds for a gradient, and our kernels to hold against it, fastest first."""
        self.yardstick, self.folder = yardstick, folder

    @cached_property
    def release(self) -> Path:
        tree = self.folder / "release"
        tree.mkdir()
        run("git", "-C", ROOT, "archive", "--output", tree / "tree.tar", RELEASE)
        run("tar", "-C", tree, "-xf", tree / "tree.tar")
        run("cmake", "-S", tree, "-B", tree / "build", "-DSONDE_TESTS=OFF")
        run("cmake", "--build", tree / "build", "--target", "sonde_program", "--parallel", 2)
        return tree

    def both(self, command: str, study: str, *words: object) -> tuple[Run, Run]:
        """The release's run, and then ours."""
        config = Path("configs") / f"{study}.yaml"
        old = run(
            self.release / "build/sonde", command, self.release / config, "-o", self.folder / "old" / study, *words
        )
        return old, sonde(command, ROOT / config, "-o", self.folder / "new" / study, *words)

    def study(self) -> None:
        peer, kernels = self.yardstick()
        old, new = self.both("run", "paper")
        report("the paper's study, × the release's time", new.seconds / old.seconds, 0.8, False, f"{old.seconds:.0f} s")
        report("its MB", new.megabytes, 1000, False, "the largest process")
        old_cache, cache = (self.folder / side / "paper/advective/cache.h5" for side in ("old", "new"))
        before = run(self.release / "build/sonde", "optimize", old_cache, "--objective", "U1").seconds
        for kernel in kernels:
            if kernel != kernels[0]:
                new = sonde("run", ROOT / "configs/paper.yaml", "-o", self.folder / kernel, "--kernel", kernel)
            detail = f"{new.seconds:.0f} s; the peer {peer:.1f} s"
            report(f"the paper's study on {kernel}, in peer gradients", new.seconds / peer, 15, False, detail)
            for estimator in ("prior", "auto"):
                seconds = sonde(
                    "optimize", cache, "--objective", "U1", "--estimator", estimator, "--kernel", kernel
                ).seconds
                detail = f"{seconds:.2f} s; the release {before:.2f} s on {kernels[0]}"
                report(f"`optimize` with {estimator} on {kernel}, likewise", seconds / peer, 0.12, False, detail)
        self.compare_optima()

    def compare_optima(self) -> None:
        losses, gaps = [], []
        for regime in REGIMES:
            for objective in json.loads((self.folder / "old/paper/results.json").read_text())["objectives"]:
                pair = [designs(self.folder / side / "paper" / regime, objective) for side in ("old", "new")]
                old, new = (rescore(self.folder / "old/paper" / regime / "cache.h5", objective, w) for w in pair)
                losses.append((new - old) / abs(old))
                (before, doubt), (after, _) = (spread(weights[1:]) for weights in pair)
                gaps.append(abs(after - before) / doubt)
        full, resampled = np.array(losses)[:, 0], np.array(losses)[:, 1:]
        report("optimal values, worse than the release's by", full.max(), 2e-4, False, f"the worst of {len(full)}")
        detail = f"{(resampled > 2e-4).sum()} of {resampled.size} are over; their mean is {resampled.mean():.1g}"
        report("the resamples', likewise", resampled.max(), 2e-4, False, detail)
        report("the spread of their weights, standard errors off", max(gaps), 1, False, "the worst")

    def cookbooks(self) -> None:
        for study in ("map", "deployment"):
            old, new = self.both("run", study)
            detail = f"{new.seconds:.0f} s and {old.seconds:.0f} s"
            report(f"{study}.yaml, × the release's time", new.seconds / old.seconds, 1, False, detail)
        if "SONDE_QUARTERLY" in os.environ:  # a study whose wells have 20 readings each
            done = sonde("run", os.environ["SONDE_QUARTERLY"], "-o", self.folder / "quarterly")
            report("a plan with many readings at each well, s", done.seconds, 45, False, f"{done.megabytes:.0f} MB")

    def steady(self) -> None:
        for name in ("oblique", "valley"):
            words = ["simulate", ROOT / "tests" / "data" / "aquifers" / name / "study.yaml", "--force", "-o"]
            old, new = (
                min(run(tree / "build/sonde", *words, self.folder / name / tree.name).seconds for _ in range(3))
                for tree in (self.release, ROOT)
            )
            report(f"the cache of {name}, × the release's time", new / old, 0.2, False, f"{new:.2f} s and {old:.2f} s")

    def duct(self) -> None:
        words = ["simulate", ROOT / "configs" / "duct.yaml", "-o", self.folder / "duct", "--set"]
        once, twice = (sonde(*words, f"mesh.refine={halvings}") for halvings in (1, 2))
        detail = f"{twice.seconds:.0f} s and {once.seconds:.0f} s; {twice.megabytes:.0f} MB and {once.megabytes:.0f} MB"
        report("the duct refined twice, × the time of once", twice.seconds / once.seconds, 12, False, detail)
