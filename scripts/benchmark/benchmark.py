"""Measure Sonde against its targets, and print a table:  benchmark.py PEER_PYTHON [PART...]"""

import itertools
import json
import math
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from answers import Answers
from aquifers import Aquifers
from campaigns import Campaigns
from regional import Regional
from running import MPIRUN, ROOT, Run, report, run, sonde
from sites import Sites
from speed import Speed

PAPER = ROOT / "configs" / "paper.yaml"
OBJECTIVES = ["U1", "U2", "U3", "U4", "U5", "KL"]
FLOPS = 2 * 4000 * 4000 * (2 * 50 + 4 * 20)
ONE_REGIME = ["--set", "regimes=[{name: advective, diffusivity: 0.005}]"]
PEER_SOLVE_SECONDS = 1.2  # one transport solve of PyApprox's, as measured apart from this script


def measure(cache: Path, *specs: str, kernel: str = "fastest", tolerance: float = 0, repeats: int = 21) -> list[Any]:
    done = run("env", "OPENBLAS_NUM_THREADS=1", ROOT / "build/sonde_measure", cache, kernel, tolerance, repeats, *specs)
    return [json.loads(line) | {"megabytes": done.megabytes} for line in done.lines]


class Benchmark:
    def __init__(self, peer_python: str, folder: Path) -> None:
        self.peer_python, self.folder = peer_python, folder

    @cached_property
    def physics(self) -> Run:
        return sonde("simulate", PAPER, "-o", self.folder / "physics")

    @cached_property
    def cache(self) -> Path:
        self.physics  # noqa: B018
        return self.folder / "physics" / "advective" / "cache.h5"

    @cached_property
    def ours(self) -> dict[str, Any]:
        return dict(zip(OBJECTIVES, measure(self.cache, *OBJECTIVES), strict=True))

    @cached_property
    def by_kernel(self) -> dict[str, dict[str, Any]]:
        """With the fastest kernel, and with that of the many machines that lack AVX-512."""
        found = {self.ours["U1"]["kernel"]: self.ours}
        if "avx512" in found:
            found["avx2"] = dict(zip(OBJECTIVES, measure(self.cache, *OBJECTIVES, kernel="avx2"), strict=True))
        return found

    @cached_property
    def theirs(self) -> dict[str, Any]:
        unpinned = ["env", "-u", "OPENBLAS_CORETYPE", "-u", "OPENBLAS_L2_SIZE"]  # these would slow the peer's NumPy
        lines = run(*unpinned, self.peer_python, Path(__file__).with_name("peer.py"), self.cache, *OBJECTIVES).lines
        found = dict(zip(OBJECTIVES, map(json.loads, lines), strict=True))
        for name, peer in found.items():
            own = self.ours[name]
            gap = math.dist(own["gradient"], peer["gradient"]) / math.hypot(*peer["gradient"])
            if not (abs(own["value"] / peer["value"] - 1) < 1e-8 and gap < 1e-6):
                sys.exit(f"{name}: the values are {own['value']} and {peer['value']}; gradients differ by {gap}")
        return found

    def kernels(self) -> None:
        u1 = self.ours["U1"]
        for found in (ours["U1"] for ours in self.by_kernel.values() if ours["U1"]["peak"]):
            detail = f"{1e3 * found['seconds']:.0f} ms; peak {found['peak'] / 1e9:.0f} Gflop/s"
            detail += (
                f"; fastest call over highest peak {100 * FLOPS / found['least_seconds'] / found['highest_peak']:.0f}%"
            )
            share = 100 * FLOPS / found["seconds"] / found["peak"]
            report(f"U1 on {found['kernel']}, % of the FMA peak", share, 60, True, detail)
        seconds = measure(self.cache, "avar:0.9/mean/mean", repeats=3)[0]["seconds"]
        report("AVaR at level 1, × our U1", seconds / u1["seconds"], 15, False, f"{seconds:.2f} s")
        memory = sonde("optimize", self.cache, "--objective", "U1")
        report("`optimize`, MB", memory.megabytes, 150, False, f"{memory.seconds:.1f} s")

    def peer(self) -> None:
        for (kernel, ours), name in itertools.product(self.by_kernel.items(), OBJECTIVES):
            own, peer = ours[name]["seconds"], self.theirs[name]["seconds"]
            target, detail = {"U1": 150, "KL": 60}.get(name, 130), f"{1e3 * own:.0f} ms and {peer:.1f} s"
            report(f"{name} on {kernel}, × faster than the peer", peer / own, target, True, detail)

    def candidates(self) -> None:
        sonde("simulate", ROOT / "configs" / "map.yaml", "-o", self.folder / "map")
        cache = self.folder / "map" / "advective" / "cache.h5"
        (low,), (dense,) = measure(cache, "U1"), measure(cache, "U1", tolerance=-1, repeats=1)
        detail = f"{1e3 * low['seconds']:.0f} ms; dense {dense['seconds']:.1f} s"
        report("K = 2,000, × our K = 50", low["seconds"] / self.ours["U1"]["seconds"], 4, False, detail)
        report("K = 2,000, error of the value", abs(low["value"] / dense["value"] - 1), 1e-5, False, "relative")

    def samples(self) -> None:
        sizes = ["--set", "samples.outer=40000", "--set", "samples.inner=40000"]
        sonde("simulate", PAPER, "-o", self.folder / "large", *ONE_REGIME, *sizes)
        (found,) = measure(self.folder / "large" / "advective" / "cache.h5", "U1", repeats=1)
        ratio = found["seconds"] / self.ours["U1"]["seconds"]
        report("M = N = 40,000, × our 4,000", ratio, 120, False, f"{found['seconds']:.1f} s")
        report("M = N = 40,000, MB", found["megabytes"], 500, False, "")

    def mesh(self) -> None:
        base, finer = self.physics, ["--set", "mesh.size_factor=0.305"]
        report("physics, s", base.seconds, 20 * PEER_SOLVE_SECONDS, False, "three regimes, with fresh samples")
        checks = [" ".join(sonde("check", PAPER, *words).lines) for words in ([], finer)]
        cells = [int(re.findall(r"(\d+) cells", text)[0]) for text in checks]
        fine, what = (
            sonde("simulate", PAPER, "-o", self.folder / "fine", *finer),
            f"{cells[1] / cells[0]:.1f} × the cells",
        )
        report(f"{what}, × the time", fine.seconds / base.seconds, 25, False, f"{fine.seconds:.0f} s")
        report(f"{what}, × the memory", fine.megabytes / base.megabytes, 15, False, f"{fine.megabytes:.0f} MB")

    def scaling(self) -> None:
        """The design stage of one regime, with a third of the resamples and random designs."""
        words = ["design", PAPER, "-o", self.cache.parents[1], "--force", *ONE_REGIME]
        words += ["--set", "design.bootstrap=10", "--set", "design.random_designs=320"]
        one = sonde(*words, threads=1).seconds
        for what, two in (
            ("threads", sonde(*words)),
            ("ranks", sonde(*words, threads=1, launcher=MPIRUN)),
        ):
            report(
                f"two {what}, × faster than one", one / two.seconds, 1.8, True, f"{one:.0f} s and {two.seconds:.0f} s"
            )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        b = Benchmark(sys.argv[1], Path(folder))
        parts: list[Callable[[], None]] = [b.kernels, b.peer, b.candidates, b.samples, b.mesh, b.scaling]
        speed = Speed(lambda: (b.theirs["U1"]["seconds"], list(b.by_kernel)), Path(folder))
        parts += [speed.study, speed.cookbooks, speed.steady, speed.duct]
        a = Answers(sys.argv[1], Path(folder))
        parts += [a.sharp, a.rough, a.known, a.freyberg]
        s = Sites(sys.argv[1], Path(folder))
        parts += [s.modflow, s.models]
        c = Campaigns(Path(folder))
        parts += [c.next_round, c.coverage, c.rounds]
        q = Aquifers(sys.argv[1], Path(folder))
        parts += [q.other_aquifers, q.ensemble, q.landfill, q.one_leak, q.impacts, q.large_table, q.review]
        r = Regional(Path(folder))
        parts += [r.local_plume, r.point_source, r.full_plume]
        by_name = {part.__name__: part for part in parts}
        if not set(sys.argv[2:]) <= by_name.keys():
            sys.exit(f"The parts are: {' '.join(by_name)}")
        print("| measure | found | target | | |\n|---|---|---|---|---|")
        for name in sys.argv[2:] or by_name:
            by_name[name]()


main()
