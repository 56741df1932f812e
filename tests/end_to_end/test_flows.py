"""Transport on other models' flows, against closed forms and against MODFLOW's own."""

import json
import math
import unittest

import numpy as np
from flow_files import Channel
from harness import ROOT, Case, datasets, read_csv, settings, sonde

AQUIFERS = ROOT / "tests" / "data" / "aquifers"
CERTAIN = {"log_std": 1e-14, "correlation_length": 1e4, "terms": 1}


def cloud(points, times, diffusivity, width, position, retardation=1):
    """Of a Gaussian source at the origin whose peak is 1, in open water that has moved by position(t) along x."""
    values = []
    for (x, y), time in zip(points, times, strict=True):
        released = (np.arange(4000) + 0.5) * time / 4000
        variance = width**2 + 2 * diffusivity * (time - released) / retardation
        distance = (x - (position(time) - position(released)) / retardation) ** 2 + y**2
        values.append(time / retardation * np.mean(width**2 / variance * np.exp(-distance / (2 * variance))))
    return np.array(values)


class Flows(Case):
    def simulate(self, study, *changes, **options):
        """The readings by the adjoint, which must be those of forward stepping, and conserve mass."""
        out = self.folder / "out"
        changes = settings("source.log_std=1e-14", "transport.method=march", *changes)
        self.said = sonde("simulate", study, "-o", out, *changes, **options)
        self.cache = cache = datasets(out / "base" / "cache.h5")
        found = np.concatenate([cache["inner/observations"][0], cache["inner/predictions"][0]])
        np.testing.assert_allclose(found, cache["diagnostics/prior_mean"], rtol=0, atol=1e-10 * found.max())
        gone = sum(cache[f"diagnostics/mass/{part}"] for part in ("left", "decayed", "stored"))
        self.assertAlmostEqual(gone / cache["diagnostics/mass/released"], 1, delta=1e-8)
        return found

    def river(self, flow, points, diffusivity, transport, source, times=None, **options):
        rows = [f"{x},{y},{time}" for (x, y), time in zip(points, times or [""] * len(points), strict=True)]
        (self.folder / "points.csv").write_text("\n".join(["x,y,time", *rows]))
        study = {
            "flow": flow | {"file": str(flow["file"])},
            "transport": transport,
            "regimes": [{"name": "base", "diffusivity": diffusivity}],
            "source": CERTAIN | source,
            "candidates": {"file": "points.csv", "noise_std": 0.1},
            "receptors": {"file": "points.csv"},
            "samples": {"outer": 2, "inner": 2},
        }
        (self.folder / "study.yaml").write_text(json.dumps(study))
        return self.simulate(self.folder / "study.yaml", **options)[: len(points)]

    def test_a_narrow_plume_in_a_channel(self):
        channel = Channel(3000, 600, 20)
        file = channel.selafin(self.folder / "channel.slf", [(0, 1, 0, 4)])
        points = np.array([(1300, 0), (2300, 0), (2300, 60), (2300, -90)])
        source = {"where": "(x - 300)^2 + y^2 < 40^2", "rate": 100}
        found = self.river({"file": file}, points, 0.5, {"final_time": 4000, "time_step": 50}, source)
        x, y = np.mgrid[-40:40:161j, -40:40:161j]
        x, y = (part[np.hypot(x, y) < 40] for part in (x, y))
        exact = [
            np.mean(100 / 4 * np.exp(-((b - y) ** 2) / (2 * (a - 300 - x))) / np.sqrt(2 * np.pi * (a - 300 - x)))
            for a, b in points
        ]
        np.testing.assert_allclose(found, exact, rtol=0.07)

    def test_the_error_is_of_second_order(self):
        points = [(x, y) for x in range(350, 750, 50) for y in (-50, -20, 0, 35)]
        exact = cloud(np.array(points) - (200, 0), [500] * len(points), 1, 35, lambda t: t)
        source = {"where": "(x - 200)^2 + y^2 < 170^2", "log_mean": "-((x - 200)^2 + y^2) / 2450"}
        errors = []
        for size in (40, 20, 10):
            file = Channel(1000, 400, size).selafin(self.folder / "channel.slf", [(0, 1, 0, 2)])
            found = self.river({"file": file}, points, 1, {"final_time": 500, "time_step": size / 2}, source)
            errors.append(np.linalg.norm(found - exact) / np.linalg.norm(exact))
        self.assertLess(errors[2], 0.005)
        self.assertGreater(math.log2(errors[0] / errors[2]) / 2, 1.8)

    def test_a_tide_carries_the_plume_back(self):
        period, times = 600, [150, 300, 450, 600] * 3
        points = [(x, 10) for x in (220, 300, 360) for _ in range(4)]
        states = [(100 + t, math.cos(2 * math.pi * t / period), 0, 3) for t in range(0, 601, 10)]
        file = Channel(600, 300, 7.5).selafin(self.folder / "tide.slf", states)
        source = {"where": "(x - 300)^2 + y^2 < 150^2", "log_mean": "-((x - 300)^2 + y^2) / 1800"}
        transport = {"final_time": 600, "time_step": 10, "retardation": 1.25}
        found = self.river({"file": file, "time": "all"}, points, 1, transport, source, times)
        exact = cloud(
            np.array(points) - (300, 0),
            times,
            1,
            30,
            lambda t: np.sin(t / period * 2 * np.pi) * period / 2 / np.pi,
            1.25,
        )
        np.testing.assert_allclose(found, exact, atol=0.015 * exact.max())

    def test_every_way_to_save_a_flow_gives_one_plume(self):
        channel, folder = Channel(600, 200, 25), self.folder
        french = ("VITESSE U", "VITESSE V", "SURFACE LIBRE", "FOND")
        files = [
            channel.selafin(folder / "a.slf", [(0, 0, 0, 3), (50, 0.5, 0, 3)]),
            channel.selafin(folder / "b.res", [(0, 0.5, 0, 10, 7)], "<", "f8", names=french),
            channel.ugrid(folder / "c_map.nc", 0.5, 3),
            channel.ugrid(folder / "d_map.nc", 0.5, 3, discharges=False, kind="NETCDF3_CLASSIC"),
        ]
        source = {"where": "x > 50 and x < 150 and y > 0", "rate": 300, "schedule": "t < 500"}
        arguments = (
            [(400, 50), (400, 50), (500, -40)],
            2,
            {"final_time": 900, "time_step": 20},
            source,
            [610, 900, 900],
        )
        first, *others = (self.river({"file": file}, *arguments) for file in files)
        self.assertGreater(first.min(), 0.1)
        for found in others:
            np.testing.assert_allclose(found, first, rtol=1e-4)
        two = self.river(
            {"file": files[0]}, *arguments, launcher=["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"]
        )
        np.testing.assert_allclose(two, first, rtol=1e-10)

    def test_a_river_with_dry_banks_and_a_pond_dilutes_by_its_discharge(self):
        channel = Channel(2000, 400, 20)
        depth = np.maximum(3 * (1 - (channel.y / 90) ** 2), 0) + (np.hypot(channel.x - 1000, channel.y - 160) < 25)
        speed = 0.4 * depth ** (2 / 3) * (abs(channel.y) < 100)
        file = channel.selafin(self.folder / "banks.slf", [(0, speed, 0, depth)])
        y = np.linspace(-90, 90, 2001)
        discharge = np.mean(0.4 * (3 * (1 - (y / 90) ** 2)) ** (5 / 3)) * 180
        source = {"where": "abs(x - 200) < 30", "rate": 50}
        points = [(1900, 0), (1800, 60), (1000, 160), (500, -170)]
        found = self.river({"file": file}, points, 5, {"final_time": 12000, "time_step": 200}, source)
        np.testing.assert_allclose(found, [50 / discharge, 50 / discharge, 0, 0], rtol=0.03)
        self.assertIn("no water reaches the candidate '4'", self.said.stdout + self.said.stderr)

    def expected(self, case, column):
        return np.array([float(row[column]) for row in read_csv(AQUIFERS / case / "expected.csv")])

    def test_oblique_flow_on_a_rotated_grid(self):
        exact = self.expected("oblique", "closed_form")
        found = self.simulate(AQUIFERS / "oblique" / "study.yaml")
        np.testing.assert_allclose(found, exact, rtol=0.05)
        np.testing.assert_allclose(found - self.cache["diagnostics/mesh_error"], exact, rtol=0.015)
        finer = self.simulate(AQUIFERS / "oblique" / "study.yaml", "transport.tolerance=0.02", "transport.time_step=20")
        np.testing.assert_allclose(finer, exact, atol=0.02 * exact.max())

    def test_a_valley_in_three_layers(self):
        found = self.simulate(AQUIFERS / "valley" / "study.yaml")
        np.testing.assert_allclose(found, self.expected("valley", "modflow"), rtol=0.1)

    def test_pumping_that_starts_and_stops(self):
        found = self.simulate(AQUIFERS / "pumped" / "study.yaml")
        np.testing.assert_allclose(found, self.expected("pumped", "modflow"), rtol=0.1)


if __name__ == "__main__":
    unittest.main()
