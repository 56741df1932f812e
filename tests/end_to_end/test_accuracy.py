"""Water at a speed of 0.25 passes a source of mass 0.5 a time in a channel of width 1, so that it ends up at 2."""

import json
import math
import re
import unittest

import h5py
import numpy as np
from harness import ROOT, Case, datasets, read_csv, settings, sonde

CHANNEL = """
h = 0.1;
Point(1) = {0, 0, 0, h}; Point(2) = {2, 0, 0, h}; Point(3) = {2, 1, 0, h}; Point(4) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("inlet") = {4}; Physical Curve("outlet") = {2}; Physical Curve("walls") = {1, 3};
Physical Surface("water") = {1};
"""
STUDY = """
mesh: {file: channel.geo}
flow: {viscosity: 0.08, inflow: {inlet: [0.25, 0]}, outflow: outlet, slip: walls}
transport: {final_time: 60, time_step: 0.5}
regimes: [{name: only, diffusivity: 0.01}]
source: {where: x < 0.5, rate: 0.5, correlation_length: 0.3, log_std: 1.0e-6, terms: 3}
candidates: {file: wells.csv, noise_std: 0.1}
receptors: {count: 2, where: x >= 1.6}
samples: {outer: 40, inner: 80}
design: {objectives: [U1], fresh_resamples: 0}
"""
LONG_STEPS = ["transport.final_time=600", "transport.time_step=100"]


class Channel(Case):
    def setUp(self):
        (self.folder / "channel.geo").write_text(CHANNEL)
        (self.folder / "wells.csv").write_text("name,x,y\nBridge,1.25,0.5\nWeir,1.5,0.75\nFarm,0.75,0.625\n")
        (self.folder / "outfalls.csv").write_text("name,x,y,rate,log_std\nA,0.2,0.3,0.2,\nB,0.3,0.9,0.3,0.4\n")
        self.config, self.out = self.folder / "study.yaml", self.folder / self.id()
        self.config.write_text(STUDY)

    def run_study(self, *changes):
        """The first sample's readings and predictions, and the regime's results."""
        self.log = sonde("run", self.config, "-o", self.out, *settings(*changes)).stderr
        self.cache = datasets(self.out / "only" / "cache.h5")
        values = np.concatenate([self.cache["inner/observations"][0], self.cache["inner/predictions"][0]])
        return values, json.loads((self.out / "results.json").read_text())["regimes"][0]

    def test_water_enters_clean(self):
        for flow in ([], ["flow={velocity: [0.25, 0]}"]):
            values, regime = self.run_study(*flow)
            np.testing.assert_allclose(values, 2, rtol=0.01)
            self.assertEqual(regime["warnings"], [])
            mass = regime["diagnostics"]["mass"]
            self.assertAlmostEqual(mass["released"], 30, places=6)
            self.assertAlmostEqual(mass["left"] + mass["stored"], 30, places=6)
            # The water holds 2 below the source, and rises to that along it from 0.16, the upstream spread 4D/u.
            self.assertAlmostEqual(mass["stored"], 3.58, delta=0.03)

    def test_an_inlet_that_robin_opens_is_warned_of(self):
        values, regime = self.run_study("transport.robin={inlet: 0}")
        self.assertGreater(values.min(), 40)
        self.assertIn("enters with the water", " ".join(regime["warnings"]))

    def test_a_long_step_is_warned_of_with_its_size(self):
        values, regime = self.run_study(*LONG_STEPS)
        rows = read_csv(self.out / "only" / "numerical_error.csv")
        np.testing.assert_allclose([float(row["time_step_error"]) for row in rows], values - 2, rtol=0.3, atol=0.02)
        worst = abs(self.cache["diagnostics/time_step_error"] + self.cache["diagnostics/mesh_error"]).max()
        self.assertIn(f"it is about {worst:.2g}, mostly from the time step", regime["warnings"][0])
        self.assertIn("shorten transport.time_step", (self.out / "report.html").read_text())
        alone = sonde("simulate", self.config, "-o", self.out, *settings(*LONG_STEPS)).stderr
        self.assertIn(regime["warnings"][0], alone)

    def test_a_tolerance_shortens_the_step_and_refines_the_mesh(self):
        coarse = ["mesh.size_factor=3", "receptors.count=1"]
        values, before = self.run_study(*coarse)
        self.assertGreater(abs(values - 2).max(), 0.006)
        for step in ("transport.time_step=100", "transport.time_step=null"):
            values, regime = self.run_study(*coarse, "transport.final_time=600", step, "transport.tolerance=0.002")
            np.testing.assert_allclose(values, 2, rtol=0.003)
            self.assertLessEqual(regime["diagnostics"]["numerical_error"]["total"], 0.002)
            self.assertGreater(regime["diagnostics"]["cells"], before["diagnostics"]["cells"])
            self.assertEqual(regime["warnings"], [])

    def test_outfalls_are_independent_lognormals_that_mix_to_their_rate_over_the_discharge(self):
        mixed = ["regimes.only.diffusivity=0.5", "transport.time_step=0.1", "mesh.size_factor=2"]
        for source, in_region in [
            ("source={points: outfalls.csv, log_std: 0.2}", 0),
            ("source.points=outfalls.csv", 0.5),
        ]:
            self.run_study(*mixed, source)
            theta = self.cache["inner/parameters"]
            first = np.exp((1e-6 if in_region else 0.2) * theta[:, -2])
            expected = (in_region + 0.2 * first + 0.3 * np.exp(0.4 * theta[:, -1])) / 0.25
            np.testing.assert_allclose(self.cache["inner/predictions"][:, 0], expected, rtol=0.01)
            mapped = np.exp(theta @ self.cache["forward_map/modes"].T) @ self.cache["forward_map/response"].T
            np.testing.assert_allclose(mapped[:, 3:], self.cache["inner/predictions"], rtol=1e-6)

    def test_a_spill_arrives_and_passes(self):
        times = (0.5, 7, 16)
        (self.folder / "timed.csv").write_text("x,y,time\n" + "".join(f"1.25,0.5,{time}\n" for time in times))
        spill = ["source.schedule=t < 8", "transport.final_time=16", "transport.time_step=0.1"]
        values, regime = self.run_study(*spill, "regimes.only.diffusivity=0.002", "candidates.file=timed.csv")
        np.testing.assert_allclose(values[:3], [0, 2, 0], atol=0.03)
        self.assertAlmostEqual(regime["diagnostics"]["mass"]["released"], 4, places=6)
        with h5py.File(self.out / "only" / "fields.h5") as fields:
            self.assertAlmostEqual(fields["concentration"][()].max(), 2, delta=0.15)

    def test_bad_sources_and_steps_are_refused(self):
        (self.folder / "far.csv").write_text("name,x,y,rate\nA,7,0.3,1\n")
        for cause, *changes in [
            ("transport.tolerance: 0.01", "transport.time_step=null"),
            ("in source.points", "source.where=(x-0.3)^2 + (y-0.5)^2 < 0.01^2"),
            ("in place of source.log_mean", "source.log_mean=1"),
            ("correlation_length is missing", "source.correlation_length=null"),
            ("source.log_std is missing", "source.log_std=null"),
            ("line 2: the outfall needs a log_std", "source={points: outfalls.csv}"),
            ("describe a region", "source={points: outfalls.csv, rate: 1}"),
            ("x, y and rate", "source.points=wells.csv"),
            ("far.csv, line 2: the point 'A' lies outside", "source.points=far.csv"),
            ("releases nothing", "source.schedule=t > 100"),
        ]:
            with self.subTest(cause):
                self.refused(cause, "check", self.config, *settings(*changes))


class Cookbook(Case):
    def test_two_outfalls_and_a_passing_spill(self):
        small = settings("mesh.size_factor=2", "transport.tolerance=0.05", "samples={outer: 100, inner: 1000}")
        sonde("run", ROOT / "configs" / "spill.yaml", "-o", self.folder, *small)
        diagnostics = json.loads((self.folder / "results.json").read_text())["regimes"][0]["diagnostics"]
        self.assertEqual([outfall["name"] for outfall in diagnostics["outfalls"]], ["Tannery", "Storm drain"])
        mean_rate = 12 * math.exp(0.5**2 / 2) + 8 * math.exp(0.8**2 / 2)
        self.assertAlmostEqual(diagnostics["mass"]["released"] / (600 * mean_rate), 1, places=8)
        self.assertLess(abs(diagnostics["mass"]["imbalance"]), 0.02)
        error = diagnostics["numerical_error"]["total"]
        self.assertTrue(0 < error <= 0.05)
        stated = re.findall(r"estimated to err by ([\d.]+)%", (self.folder / "report.html").read_text())
        self.assertAlmostEqual(max(map(float, stated)), 100 * error, delta=0.06)


if __name__ == "__main__":
    unittest.main()
