"""Stands in for another simulator: writes observations.csv and predictions.csv beside this file.

Three ponds leak at uncertain rates into an aquifer that flows along x. Each makes a steady Gaussian plume, whose
spreading is uncertain too. Lengths are in metres, and concentrations in mg/L.
"""

import csv
import math
import random
from pathlib import Path

FOLDER = Path(__file__).parent
PONDS = [(0, -60), (40, 10), (10, 70)]
SAMPLES = 1000


def concentration(x: float, y: float, rates: list[float], dispersivity: float) -> float:
    total = 0.0
    for (pond_x, pond_y), rate in zip(PONDS, rates, strict=True):
        variance = 2 * dispersivity * (x - pond_x)
        total += rate * math.exp(-((y - pond_y) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
    return total


def main() -> None:
    draw = random.Random(1).lognormvariate
    samples = [([60 * draw(0, 0.5) for _ in PONDS], 2 * draw(0, 0.3)) for _ in range(SAMPLES)]
    for places, table in (("wells.csv", "observations.csv"), ("intakes.csv", "predictions.csv")):
        points = list(csv.DictReader((FOLDER / places).read_text(encoding="utf-8").splitlines()))
        rows = [[point["name"] for point in points]]
        rows += [[f"{concentration(float(p['x']), float(p['y']), *sample):.3f}" for p in points] for sample in samples]
        (FOLDER / table).write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")


if __name__ == "__main__":
    main()
