"""The cookbooks at small size, and the keys that other sites need, from the config to the results."""

import json
import math
import unittest
from xml.etree import ElementTree

import h5py
from harness import ROOT, Case, read_csv, settings, sonde

SMALL = ["samples.outer=100", "samples.inner=1500", "design.objectives=[U1]", "design.fresh_resamples=0"]
SQUARE = ROOT / "tests" / "physics" / "meshes" / "lidded.geo"
POND = f"""
mesh: {{file: {json.dumps(str(SQUARE))}, refine: 1}}
transport: {{final_time: 2, time_step: 0.02, decay: 0.7}}
regimes: [{{name: pond, diffusivity: 1}}]
source: {{where: x > -1, log_mean: ln(3), log_std: 1.0e-6, correlation_length: [5, 2], variance: 0.9}}
candidates: {{file: wells.csv, noise_std: 0.1}}
receptors: {{file: intakes.csv}}
samples: {{outer: 30, inner: 50}}
design: {{objectives: [U1]}}
"""


def regime_of(folder):
    return json.loads((folder / "results.json").read_text())["regimes"][0]


class Cookbooks(Case):
    def study(self, name, *changes):
        folder = self.folder / name
        sonde("run", ROOT / "configs" / f"{name}.yaml", "-o", folder, *settings(*SMALL, *changes))
        regime = regime_of(folder)
        self.assertEqual(regime["warnings"], [])
        self.assertLess(regime["designs"][0]["value"], regime["designs"][0]["uniform_value"])
        return regime["diagnostics"], read_csv(folder / regime["name"] / "designs.csv")

    def test_river(self):
        one_regime = "regimes=[{name: windy, diffusivity: 0.6}]"
        diagnostics, rows = self.study("river", "mesh.size_factor=2", "source.kernel=squared_exponential", one_regime)
        self.assertTrue(diagnostics["stabilized"])
        self.assertGreaterEqual(diagnostics["kl_variance_kept"], 0.9)
        self.assertEqual([rows[0]["name"], rows[0]["time"]], ["Mill north@300", "300"])
        # The waterworks draws from the south bank.
        self.assertIn("south", max(rows, key=lambda row: float(row["U1"]))["name"])

    def test_duct(self):
        _, rows = self.study("duct", "mesh.size_factor=1.5", "candidates.count=8", "receptors.count=2")
        self.assertEqual(list(rows[0]), ["name", "x", "y", "z", "U1"])

    def test_channel(self):
        diagnostics, rows = self.study("channel_receptors", "mesh.size_factor=2")
        self.assertFalse(diagnostics["stabilized"])
        self.assertEqual(list(rows[0]), ["name", "x", "y", "U1"])


class Pond(Case):
    """Still water on quadrilaterals, where a uniform source s gives s (1 - exp(-kt)) / k."""

    def setUp(self):
        self.config = self.folder / "pond.yaml"
        self.config.write_text(POND)
        (self.folder / "wells.csv").write_text("name;x;y;Time (s)\nA;0,2;0,3;0,51\nA;0,2;0,3;\nB;1;1;1\n")
        (self.folder / "intakes.csv").write_text("x,y,time\n0.5,0.5,1.5\n")

    def test_times_reach_the_cache_and_the_tables(self):
        folder = self.folder / "out"
        sonde("run", self.config, "-o", folder)
        with h5py.File(folder / "pond" / "cache.h5") as cache:
            times = [*cache["candidates/times"], *cache["receptors/times"]]
            values = [*cache["inner/observations"][0], *cache["inner/predictions"][0]]
        self.assertEqual(times, [0.51, 2, 1, 1.5])
        for time, value in zip(times, values, strict=True):
            self.assertAlmostEqual(value, 3 * (1 - math.exp(-0.7 * time)) / 0.7, delta=2e-4)
        rows = read_csv(folder / "pond" / "designs.csv")
        self.assertEqual([(row["name"], row["time"]) for row in rows], [("A@0.51", "0.51"), ("A", "2"), ("B@1", "1")])
        self.assertEqual(ElementTree.parse(folder / "pond" / "fields.vtu").find(".//Piece").get("NumberOfCells"), "256")

        (self.folder / "intakes.csv").write_text("x,y,time\n0.5,0.5,0.5\n")
        sonde("simulate", self.config, "-o", folder)
        with h5py.File(folder / "pond" / "cache.h5") as cache:
            self.assertEqual(list(cache["receptors/times"]), [0.5])

    def test_oscillations_are_warned_of(self):
        changes = ["flow.velocity=[1, 0]", "regimes.pond.diffusivity=1e-6", "source.where=y < 0.54"]
        folder = self.folder / "rough"
        sonde("run", self.config, "-o", folder, *settings(*changes, "transport.stabilization=none"))
        warnings = " ".join(regime_of(folder)["warnings"])
        self.assertIn("undershoots", warnings)
        self.assertIn("transport.stabilization", warnings)

    def test_bad_settings_are_refused(self):
        cases = [
            ("wells.csv, line 4: the point 'B@1' has the time 1; give one from 0 to 0.8", "transport.final_time=0.8"),
            ("the limit is 2000000", "mesh.refine=9"),
            ("in place of source.terms", "source.terms=3"),
            ("flow.velocity: the mesh is 2D", "flow.velocity=[]"),
        ]
        for cause, change in cases:
            self.refused(cause, "check", self.config, *settings(change))


class SharedWells(Case):
    def test_sites_reach_the_simulated_cache(self):
        wells = "name,x,y,site\nupper,0.5,0.5,north\nlower,0.5,0.5,north\nother,0.2,0.2,\n"
        (self.folder / "wells.csv").write_text(wells)
        (self.folder / "intakes.csv").write_text("x,y\n0.7,0.7\n")
        (self.folder / "pond.yaml").write_text(POND)
        sonde("simulate", self.folder / "pond.yaml", "-o", self.folder / "out")
        with h5py.File(self.folder / "out" / "pond" / "cache.h5") as cache:
            self.assertEqual(list(cache["candidates/sites"]), [b"north", b"north", b"other"])
            self.assertEqual(cache.attrs["format_version"], 2)


if __name__ == "__main__":
    unittest.main()
