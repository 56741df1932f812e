"""The loop of plan, measure and forecast, as a user runs it."""

import json
import unittest

import h5py
import numpy as np
from harness import ROOT, Case, answer, read_csv, settings, sonde

CONFIGS = ROOT / "configs"
COARSE = ["mesh.size_factor=2", "design.effort=0.05"]


def save(path, *lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


class Cookbook(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.out, cls.cache = cls.folder / "out", cls.folder / "out" / "calm" / "cache.h5"
        cls.run_round()
        cls.second = cls.run_round("readings.file=campaign/round2.csv", figures=True)

    @classmethod
    def run_round(cls, *assignments, figures=False):
        return sonde("run", CONFIGS / "campaign.yaml", "-o", cls.out, *settings(*COARSE, *assignments), figures=figures)

    def test_a_round_solves_no_physics_and_is_reported(self):
        self.assertIn("cache reused", self.second.stderr)
        self.assertIn("Another round, with a budget of 4, would", self.second.stdout)
        rows = read_csv(self.out / "calm" / "forecast.csv")
        self.assertEqual(list(rows[0]), ["name", "mean", "std", "q05", "q50", "q95", "exceedance"])
        for row, truth in zip(rows, (1.05, 1.075, 0.394), strict=True):  # from which the readings were drawn
            self.assertLess(abs(float(row["mean"]) - truth), 3 * float(row["std"]))
        kinds = {entry["kind"] for entry in json.loads((self.out / "figures" / "index.json").read_text())["figures"]}
        self.assertLessEqual({"forecast", "likely_source", "readings"}, kinds)
        self.assertIn('Name="exceedance_after"', (self.out / "calm" / "receptors.vtp").read_text())

    def test_the_source_moves_to_the_bank_that_reads_high(self):
        with h5py.File(self.out / "calm" / "posterior.h5") as file, h5py.File(self.out / "calm" / "fields.h5") as mesh:
            before, after, y = file["source_before"][()], file["source_after"][()], mesh["points"][:, 1]
        self.assertAlmostEqual(np.median(before[before > 0]), 0.003 * np.exp(0.9 * 0.6**2 / 2), delta=1e-4)
        self.assertGreater(after[y < -15].sum() / before[y < -15].sum(), 1)
        self.assertLess(after[y > 30].sum() / before[y > 30].sum(), 0.6)

    def test_a_reading_that_does_not_fit_is_blamed(self):
        rows = ["Ford south lab,1.2", "Island south lab,1.05", "Ferry south lab,0.55", "Ford south lab,1.25"]
        found = answer(
            "forecast", self.cache, "--effort", 0.05, "--readings", save(self.folder / "odd.csv", "name,value", *rows)
        )
        self.assertEqual([reading["fits"] for reading in found["readings"]], [True, True, False, True])
        self.assertIn("'Ferry south lab' (odd.csv, line 4) does not fit", found["warnings"][0])

    def test_other_units_and_unknown_names_are_not_used_in_silence(self):
        words = ["forecast", self.cache, "--effort", 0.05, "--readings"]
        micrograms = save(self.folder / "units.csv", "name,value", "Ford south lab,1200")
        self.assertIn("far outside the prior", sonde(*words, micrograms).stderr)
        self.refused("no candidate is called 'Weir'", *words, save(self.folder / "name.csv", "name,value", "Weir,1"))

    def test_detect_keeps_the_plans_terms(self):
        plan = answer("plan", self.cache, "--objective", "detect", "--budget", 2, "--max-per-site", 1, "--effort", 0.05)
        self.assertEqual((sum(plan["counts"]), max(plan["counts"])), (2, 1))
        self.assertLess(plan["value"], 1e-3)


class Outfalls(Case):
    def test_the_outfall_that_is_to_blame_is_found(self):
        words = [CONFIGS / "spill.yaml", "-o", self.folder, *settings(*COARSE, "transport.tolerance=0.2")]
        sonde("simulate", *words)
        with h5py.File(self.folder / "typical" / "cache.h5") as file:
            parameters, names = file["inner/parameters"][()], file["candidates/names"].asstr()[()]
            truth = np.argmin(np.hypot(*(parameters - [1.5, -0.5]).T))
            rows = [f"{name},{value}" for name, value in zip(names, file["inner/observations"][truth], strict=True)]
        sonde("run", *words, *settings(f"readings.file={save(self.folder / 'read.csv', 'name,value', *rows)}"))
        outfalls = json.loads((self.folder / "results.json").read_text())["regimes"][0]["forecast"]["outfalls"]
        rates = [12, 8] * np.exp([0.5, 0.8] * parameters[truth])
        np.testing.assert_allclose([outfall["after"]["q50"] for outfall in outfalls], rates, rtol=0.15)
        self.assertAlmostEqual(outfalls[1]["before"]["q95"], 8 * np.exp(0.8 * 1.6448536), places=4)


class Linear(Case):
    def test_conditioning_and_planning_equals_planning_around_installed_sensors(self):
        random, path = np.random.default_rng(1), self.folder / "linear.h5"
        with h5py.File(path, "w") as file:
            file.attrs.update(format="sonde-cache", format_version=2)
            file["candidates/noise_std"] = np.full(12, 0.5)
            file["linear/slopes"] = random.normal(size=(15, 9))
            file["linear/means"] = np.zeros(15)
        words = ["plan", path, "--objective", "U2", "--budget", 4]
        read = answer(*words, "--readings", save(self.folder / "read.csv", "name,value", "2,0.3", "7,-1", "7,-0.5"))
        installed = answer(*words, "--sites", save(self.folder / "sites.csv", "name,installed", "2,1", "7,2"))
        self.assertEqual(np.add(read["counts"], installed["installed"]).tolist(), installed["counts"])
        self.assertAlmostEqual(read["value"], installed["value"], places=10)

    def test_repeats_with_a_shared_bias_have_falling_returns(self):
        with h5py.File(self.folder / "biased.h5", "w") as file:
            file.attrs.update(format="sonde-cache", format_version=2)
            file["candidates/noise_std"], file["candidates/bias_std"], file["linear/slopes"] = [0.5], [0.2], [[1], [1]]
        for count in (1, 100):
            design = save(self.folder / "design.csv", "name,count", f"1,{count}")
            found = answer("evaluate", self.folder / "biased.h5", "--objective", "U1", "--design", design)
            self.assertAlmostEqual(found["value"], (1 + 1 / (0.04 + 0.25 / count)) ** -0.5, places=12)


class Imported(Case):
    def test_samples_alone_take_instruments_and_readings(self):
        with h5py.File(CONFIGS / "imported" / "samples.h5") as file:
            name, noise = file["candidates/names"].asstr()[0], file["candidates/noise_std"][0]
            values, predictions = (
                np.concatenate([file[f"{loop}/{what}"] for loop in ("inner", "outer")])
                for what in ("observations", "predictions")
            )
        value, spreads = np.quantile(values[:, 0], 0.9), np.hypot(noise, 0.1 * values[:, 0])
        means = np.average(predictions, 0, np.exp(-(((value - values[:, 0]) / spreads) ** 2) / 2) / spreads)
        sheet = save(self.folder / "read.csv", "name,value", f"{name},{value}")
        keys = [f"readings.file={sheet}", "candidates.noise_relative=10%", "receptors.threshold=1", *COARSE[1:]]
        keys += ["design.objectives=[exceed]", "deployment={objective: exceed, budget: 2}"]
        sonde("run", CONFIGS / "imported.yaml", "-o", self.folder, *settings(*keys))
        results = json.loads((self.folder / "results.json").read_text())
        forecast, curve = results["regimes"][0]["forecast"], results["deployment"]["regimes"][0]["curve"]
        self.assertEqual(forecast["method"], "weights")
        np.testing.assert_allclose([receptor["after"]["mean"] for receptor in forecast["receptors"]], means, rtol=1e-9)
        self.assertLess(curve[-1]["value"], curve[0]["value"])


if __name__ == "__main__":
    unittest.main()
