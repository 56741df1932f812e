"""The default estimator on problems with known answers: with a map, a Jacobian, or samples alone."""

import itertools
import json
import sys
import unittest

import numpy as np
import pest_files
from harness import ROOT, Case, answer, read_csv, settings, sonde

sys.path.append(str(ROOT / "scripts" / "benchmark"))
import known  # noqa: E402


class Known(Case):
    def check(self, trials):
        self.assertEqual([trial for trial in trials if trial.silently_wrong], [])
        self.assertGreaterEqual(np.mean([trial.covered for trial in trials]), 0.9)

    def test_with_a_map_at_little_effort(self):
        trials = known.trials(self.folder, lambda words: json.loads(sonde(*words, "--effort", 0.03).stdout), True, 1)
        self.check(trials)
        self.assertEqual({trial.answer["estimator"] for trial in trials}, {"prior", "mcmc"})
        self.assertLess(np.median([abs(trial.error) for trial in trials]), 0.02)

    def test_with_samples_alone(self):
        trials = known.trials(self.folder, lambda words: json.loads(sonde(*words).stdout), False, 2)
        self.check(trials)
        linear = [t for t in trials if t.problem.startswith("linear") and t.answer["estimator"] == "mixture"]
        self.assertLess(max(abs(trial.error) for trial in linear), 0.06)
        # One parameter is pinned so closely that the slight curvature of these problems shows.
        self.assertNotIn("not linear", str([t.answer["warnings"] for t in linear if ", 1 terms" not in t.problem]))

    def test_the_papers_estimator_still_runs_and_warns(self):
        problem = known.linear(10, 0.003, 1)
        words = [*known.write(problem, self.folder, 1, True)[:-1], "--objective", "U1", "--gradient"]
        papers, own = answer(*words, "--estimator", "prior"), answer(*words, "--effort", 0.1)
        self.assertLess(papers["value"], 0.5 * problem.truths["U1"])
        self.assertIn("too optimistic", papers["warnings"][0])
        self.assertEqual((own["estimator"], own["gradient_estimator"]), ("mcmc", "linearized"))
        self.assertTrue(all(slope < 0 for slope in own["gradient"]))
        self.refused("must be auto, prior", *words, "--estimator", "best")
        self.refused("needs a Jacobian", *words, "--estimator", "exact")


class Wells(Case):
    """Wells that are read twice, two of which have their first reading installed."""

    NOISE = 0.05

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.model = pest_files.small_model(wells=9, parameters=14)
        cls.control, jacobian = cls.model.write(cls.folder)
        cls.bores = pest_files.write_bores(cls.folder / "bore.crds", {f"w{i}": (i % 3, i // 3) for i in range(9)})
        cls.cache = cls.load("--jacobian", jacobian, "linear.h5")

    @classmethod
    def load(cls, flag, path, name):
        sonde(
            "import",
            "--pest",
            cls.control,
            flag,
            path,
            "--noise",
            cls.NOISE,
            "--candidates",
            cls.bores,
            "-o",
            cls.folder / name,
        )
        return cls.folder / name

    def ensemble(self, count, seed):
        table = self.folder / "case.0.obs.csv"
        pest_files.write_ensemble(table, self.model.runs(count, seed), self.model.names)
        return self.load("--ensemble", table, "runs.h5")

    def spreads(self, wells):
        readings = [o.name for o in self.model.observations if not o.weight and o.name.split("_")[0] in wells]
        return np.array(self.model.spreads(dict.fromkeys(readings, self.NOISE)))

    def chosen(self, plan):
        return [
            name
            for name, count, installed in zip(
                plan["sites"]["names"], plan["site_counts"], plan["sites"]["installed"], strict=True
            )
            if count > installed
        ]

    def test_a_jacobian_gives_the_best_wells_and_exact_spreads(self):
        plan = answer("plan", self.cache, "--objective", "U1", "--budget", 3, "--max-per-site", 1, "--scale", "spread")
        present = self.spreads([])
        best = min(
            np.mean(self.spreads(wells) / present) for wells in itertools.combinations([f"w{i}" for i in range(9)], 3)
        )
        self.assertEqual((plan["estimator"], plan["standard_error"], plan["spent"]), ("exact", 0, 3))
        self.assertAlmostEqual(plan["value"], best, 9)
        (regime,) = plan["regimes"]
        np.testing.assert_allclose(regime["forecasts"]["present"], present, rtol=1e-9)
        np.testing.assert_allclose(regime["forecasts"]["planned"], self.spreads(self.chosen(plan)), rtol=1e-9)
        site = plan["sites"]["names"].index
        self.assertAlmostEqual(regime["worth"][site("w4")], 1 - np.mean(self.spreads(["w4"]) / present), 9)
        without = np.mean(self.model.spreads({"w1_1": np.inf}) / present)
        self.assertAlmostEqual(regime["loss"][site("w1 (installed)")], without - 1, 9)

    def test_installed_readings_count_unasked(self):
        design = self.folder / "design.csv"
        design.write_text("name,count\nw3_1,1\nw3_2,1\n")
        found = answer("evaluate", self.cache, "--objective", "U1", "--design", design)
        self.assertAlmostEqual(found["value"] / self.spreads(["w3"]).mean(), 1, 9)
        weights = dict(zip(found["names"], answer("optimize", self.cache, "--objective", "U1")["weights"], strict=True))
        self.assertEqual((weights["w0_1"], round(sum(weights.values()), 9)), (0, 1))

    def test_few_runs_give_honest_intervals_and_say_how_many_would_do(self):
        covered = 0
        for seed in range(20):
            plan = answer("plan", self.ensemble(50, seed), "--objective", "U1", "--budget", 2, "--max-per-site", 1)
            covered += abs(plan["value"] - self.spreads(self.chosen(plan)).mean()) < 1.96 * plan["standard_error"]
            self.assertIn("50 runs are too few", plan["regimes"][0]["warnings"][0])
        self.assertGreaterEqual(covered, 17)
        enough = self.ensemble(2 * plan["regimes"][0]["runs_needed"], 20)
        plan = answer("plan", enough, "--objective", "U1", "--budget", 2, "--max-per-site", 1)
        self.assertEqual((plan["estimator"], plan["regimes"][0]["warnings"]), ("mixture", []))
        self.assertAlmostEqual(plan["value"] / self.spreads(self.chosen(plan)).mean(), 1, delta=0.03)

    def test_studies_run_to_a_report_and_follow_their_estimator(self):
        config, out = self.folder / "study.yaml", self.folder / "out"
        config.write_text(
            f"cache: [{{name: linear, file: linear.h5}}, {{name: runs, file: {self.ensemble(600, 0).name}}}]\n"
            "design: {objectives: [U1, KL], scale: spread, bootstrap: 3, random_designs: 20}\n"
            "deployment: {budget: 3, cost: {w2: 2}, forbidden: [w3]}\n"
        )
        sonde("run", config, "-o", out, figures=True)
        linear, runs = json.loads((out / "results.json").read_text())["regimes"]
        self.assertEqual((linear["estimator"], runs["estimator"]), ("exact", "mixture"))
        for exact, held in zip(linear["designs"], runs["designs"], strict=True):
            self.assertEqual((exact["fresh"]["standard_error"], held["fresh"]["samples"]), (0, "held_out"))
            self.assertEqual(exact["random_designs"]["better"][linear["designs"].index(exact)], 0)
            self.assertAlmostEqual(held["value"], exact["value"], delta=4 * held["fresh"]["standard_error"])
        spreads = [float(row["present"]) for row in read_csv(out / "linear" / "spreads.csv")]
        np.testing.assert_allclose(spreads, self.spreads([]), rtol=1e-9)
        worth = {row["name"]: row for row in read_csv(out / "linear" / "site_worth.csv")}
        self.assertEqual((worth["w3"]["worth"], worth["w4"]["loss"], worth["w4"]["x"]), ("", "", "1"))
        self.assertIn("Without the installed site", (out / "report.html").read_text())
        self.assertTrue((out / "figures" / "linear_site_worth.png").exists())
        self.assertIn("plans reused", sonde("design", config, "-o", out).stderr)
        self.refused("other inputs", "export", config, "-o", out, *settings("deployment.budget=4"))
        self.refused("other design settings", "export", config, "-o", out, *settings("design.estimator=mixture"))


if __name__ == "__main__":
    unittest.main()
