"""The benchmark's parts on large models."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import uniform_model
from running import MPIRUN, Run, report, sonde
from uniform_model import Array


def write_points(path: Path, points: Sequence[Sequence[float]], **columns: float) -> str:
    lines = [",".join([*"xyz"[: len(points[0])], *columns])]
    lines += [",".join(map(str, [*point, *columns.values()])) for point in points]
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def write_study(folder: Path, name: str, points: Sequence[Sequence[float]], **sections: Any) -> Path:
    """The last point is the receptor."""
    sections["candidates"] = {"file": write_points(folder / f"{name} wells.csv", points[:-1]), "noise_std": 0.1}
    sections["receptors"] = {"file": write_points(folder / f"{name} receptor.csv", points[-1:])}
    (folder / f"{name}.yaml").write_text(json.dumps(sections))
    return folder / f"{name}.yaml"


def simulate(study: Path, threads: int = 2, launcher: Sequence[str] = ()) -> tuple[Run, Array]:
    """With the mean source's values at the points."""
    done = sonde("simulate", study, "-o", study.with_suffix(""), "--force", threads=threads, launcher=launcher)
    with h5py.File(study.with_suffix("") / "base" / "cache.h5") as cache:
        return done, cache["diagnostics/prior_mean"][()]


class Regional:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def local_plume(self) -> None:
        """Cells of 10 m, a source 60 m wide, a plume 360 m long, and 50 wells."""
        points = [(x, y + (x + 300) / 3) for x in range(-240, 60, 30) for y in range(-40, 41, 20)] + [(20, 105)]
        source = {"where": "abs(x + 300) < 30 && abs(y) < 30", "rate": 500, "log_std": 1, "correlation_length": 30}
        found = {}
        for count in (120, 1000):
            study = write_study(
                self.folder,
                f"local {count}",
                points,
                flow=uniform_model.write(self.folder / f"local {count}", (1, count, count), 10, 10, [(0.095, 0.0317)]),
                transport={"final_time": 3650},
                regimes=[{"name": "base", "diffusivity": 1e-4, "dispersivity": [10, 1]}],
                source=source,
            )
            found[count] = simulate(study)
        (small, expected), (large, values) = found.values()
        report("a local plume in 1,000,000 cells, s", large.seconds, 15, False, f"{small.seconds:.1f} s in 14,400")
        report("its MB", large.megabytes, 1000, False, "")
        report("its difference from the small model", abs(values - expected).max() / expected.max(), 1e-3, False, "")

    def point_source(self) -> None:
        """In 200 × 200 × 5 cells of 100 m, with layers of 20 m. The top and the bottom reflect."""
        offsets = np.array([(x, y, z) for x in (200, 400, 600, 800, 1000) for y, z in ((0, 0), (40, 0), (0, 10))])
        outfall, lengths = np.array([-450, 50, -50]), [20, 2, 0.2]
        study = write_study(
            self.folder,
            "point",
            (offsets + outfall).tolist(),
            flow=uniform_model.write(self.folder / "point", (5, 200, 200), 100, 20, [(0.4, 0)]),
            transport={"final_time": 3650, "tolerance": 0.02},
            regimes=[{"name": "base", "diffusivity": 1e-9, "dispersivity": lengths}],
            source={
                "points": write_points(self.folder / "outfall.csv", [outfall.tolist()], rate=1000),
                "log_std": 1e-9,
            },
        )
        done, values = simulate(study)
        exact = sum(1000 * uniform_model.plume(offsets + [0, 0, 100 * k], 0.4, lengths, 3650) for k in (-1, 0, 1))
        error = 100 * abs(values - exact).max() / np.max(exact)
        report("a point source at a tolerance of 0.02, % of the closed form's peak", error, 3, False, "at 15 wells")
        report("its time, s", done.seconds, 180, False, "")
        report("its MB", done.megabytes, 2000, False, "")

    def full_plume(self) -> None:
        """A source across the upstream side, eight points, and three layers with different speeds."""
        study = write_study(
            self.folder,
            "full",
            [(x, y) + (-15,) for x in (-900, -300, 300, 900) for y in (-500, 500)],
            flow=uniform_model.write(self.folder / "full", (3, 289, 289), 10, 10, [([0.8, 1, 0.6], 0.05)]),
            transport={"final_time": 3650},
            regimes=[{"name": "base", "diffusivity": 1e-4, "dispersivity": [10, 1, 0.1]}],
            source={"where": "x < -1400 && layer == 1", "rate": 1e5, "log_std": 1, "correlation_length": 500},
        )
        (one, expected), (two, values) = simulate(study), simulate(study, 1, MPIRUN)
        report("a plume that fills 250,563 cells, s", one.seconds, 180, False, f"{two.seconds:.0f} s on two ranks")
        detail = f"{two.megabytes:.0f} and {one.megabytes:.0f} MB; values differ by "
        detail += f"{abs(values - expected).max() / expected.max():.0e}"
        report(
            "the larger of two ranks, % of one rank's memory", 100 * two.megabytes / one.megabytes, 65, False, detail
        )
