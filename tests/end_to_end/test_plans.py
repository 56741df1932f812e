"""Plans of whole measurements, from a config and from a cache."""

import json
import shutil
import unittest

import h5py
import numpy as np
from harness import ROOT, Case, answer, coarse_mesh, contents, read_csv, settings, sonde

WITHOUT_MAP = ROOT / "tests" / "data" / "estimator.h5"
SOFT = ROOT / "configs" / "imported" / "samples.h5"


class Plans(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.out = cls.folder / "out"
        cls.study = [ROOT / "configs" / "deployment.yaml", "-o", cls.out]
        cls.study += settings(
            f"mesh.file={coarse_mesh(cls.folder)}",
            "regimes=[{name: slow, diffusivity: 0.01}, {name: fast, diffusivity: 0.1}]",
            "samples={outer: 100, inner: 500}",
            "design.objectives=[U1]",
            "design.effort=0.25",
            "deployment.budget=6",
            "deployment.max_sites=5",
            "deployment.forbidden=[38]",
            "deployment.curve=[2, 6]",
        )
        sonde("run", *cls.study, figures=True)
        cls.plans = json.loads((cls.out / "results.json").read_text())["deployment"]

    def test_every_plan_keeps_the_terms_and_ours_is_the_best(self):
        for regime in self.plans["regimes"]:
            self.assertEqual([plan["name"] for plan in regime["plans"]], ["plan", "joint", "rounded", "kl", "uniform"])
            for counts in (plan["counts"] for plan in regime["plans"][:-1]):
                self.assertEqual((sum(counts), counts[37]), (8, 0))
                self.assertTrue(counts[7] >= 1 and counts[33] >= 1 and np.count_nonzero(counts) <= 5)
            for plan in regime["plans"][1:]:
                self.assertGreaterEqual(plan["gain"]["value"], -2 * plan["gain"]["standard_error"])
                self.assertLess(plan["standard_error"], 0.03 * plan["value"])
            curve = read_csv(self.out / regime["name"] / "budget_curve.csv")
            self.assertEqual([row["spent"] for row in curve], ["0", "2", "6"])
            self.assertTrue((np.diff([float(row["value"]) for row in curve]) < 0).all())

    def test_sheets_read_back_to_their_scores(self):
        for sheet, plan in zip(("fast/plan.csv", "joint_plan.csv"), self.plans["regimes"][1]["plans"], strict=False):
            self.assertEqual(list(read_csv(self.out / sheet)[0]), ["name", "x", "y", "count", "installed", "new"])
            question = ["--objective", "U1", "--design", self.out / sheet]
            found = answer("evaluate", self.out / "fast" / "cache.h5", *question)
            error = np.hypot(found["standard_error"], plan["standard_error"])
            self.assertAlmostEqual(found["value"], plan["value"], delta=4 * error)
        self.assertRegex((self.out / "report.html").read_text(), r'class="answer">Take \d new samples')
        self.assertIn("plans reused", sonde("design", *self.study).stderr)

    def test_the_stored_map_gives_the_cached_samples(self):
        with h5py.File(self.out / "slow" / "cache.h5") as cache:
            strengths = np.exp(cache["inner/parameters"][()] @ cache["forward_map/modes"][()].T)
            exact = np.hstack([cache["inner/observations"], cache["inner/predictions"]])
            errors = np.sqrt(np.mean((strengths @ cache["forward_map/response"][()].T - exact) ** 2, axis=0))
            self.assertTrue((errors < 3 * cache["forward_map/errors"][()]).all())
            self.assertLess(errors.max(), 3e-4 * exact.std(axis=0).max())

    def test_one_measurement_is_worth_what_evaluate_says(self):
        worth, design = read_csv(self.out / "slow" / "worth.csv"), self.folder / "one.csv"
        values = []
        for k in (5, 25):
            design.write_text(f"name,count\n{k + 1},1\n")
            question = ["--objective", "U1", "--design", design, "--estimator", "linearized"]
            value = answer("evaluate", self.out / "slow" / "cache.h5", *question)["value"]
            values.append(value / (1 - float(worth[k]["U1"])))
        with h5py.File(self.out / "slow" / "cache.h5") as cache:
            np.testing.assert_allclose(values, cache["inner/predictions"][()].std(axis=0).mean(), rtol=0.05)
        self.assertAlmostEqual(values[0] / values[1], 1, 9)

    def test_costs_and_caps_on_a_cache_without_a_map(self):
        sites, sheet = self.folder / "sites.csv", self.folder / "sheet.csv"
        sites.write_text("Our sites\nName;Cost;Installed;Forbidden\n1;2,5;;\n2;;1;no\n12;;;Yes\n", encoding="utf-16")
        terms = ["--objective", "U3", "--budget", "4.5", "--max-per-site", "1", "--sites", sites, "-o", sheet]
        found = answer("plan", WITHOUT_MAP, *terms)
        counts = found["counts"]
        self.assertEqual((max(counts), counts[1], counts[11]), (1, 1, 0))
        self.assertEqual(found["spent"], sum(counts) - 1 + 1.5 * counts[0])
        self.assertTrue(3.5 < found["spent"] <= 4.5 and found["standard_error"] > 0)
        self.assertEqual(sum(int(row["count"]) for row in read_csv(sheet)), sum(counts))

    def test_plans_are_the_same_without_an_optimum_to_reuse(self):
        out = shutil.copytree(self.out, self.folder / "alone")
        (out / "plans.json").unlink()
        sonde("design", self.study[0], "-o", out, *self.study[3:], *settings("design.objectives=KL"))
        self.assertEqual((out / "plans.json").read_text(), (self.out / "plans.json").read_text())

    def test_only_the_design_stage_drops_plans(self):
        out = shutil.copytree(self.out, self.folder / "dropped")
        study = [self.study[0], "-o", out, *self.study[3:]]
        self.refused(
            "plans.json is missing, or was made from other", "export", *study, *settings("deployment.budget=5")
        )
        self.refused("plans.json holds plans", "export", *study, *settings("deployment=null"))
        self.assertTrue(contents(out) == contents(self.out))
        sonde("run", *study, *settings("deployment=null"))
        for name in ("plans.json", "joint_plan.csv", "slow/plan.csv", "fast/budget_curve.csv"):
            self.assertEqual(((self.out / name).exists(), (out / name).exists()), (True, False))

    def test_a_soft_plan_is_judged_by_the_prior_estimator_and_is_the_best(self):
        sheet, values = self.folder / "new" / "single.csv", []
        table = sonde("plan", SOFT, "--objective", "U1", "--budget", "1", "-o", sheet).stdout
        (chosen,) = (row["name"] for row in read_csv(sheet))
        self.assertRegex(table, rf"plan .* {chosen}: 1\n")
        names = answer("evaluate", SOFT, "--objective", "U1")["names"]
        for name in names:
            sheet.write_text(f"name,count\n{name},1\n")
            values.append(answer("evaluate", SOFT, "--objective", "U1", "--design", sheet)["value"])
        self.assertLess(values[names.index(chosen)], 1.01 * min(values))

    def test_bad_terms_name_their_place(self):
        sites, plan = self.folder / "bad sites.csv", ["plan", WITHOUT_MAP, "--objective", "U1"]
        for cause, text in [
            ("line 3: cost must be above 0, not '0'", "name,cost\n1,2\n2,0\n"),
            ("line 2: forbidden must be yes or no", "name,forbidden\n1,perhaps\n"),
            ("has none of the columns", "name,price\n1,2\n"),
            ("above its cap of 1", "name,installed,cap\n1,2,1\n"),
        ]:
            sites.write_text(text)
            self.refused(cause, *plan, "--budget", "3", "--sites", sites)
        self.refused("is an input of this plan", *plan, "--budget", "3", "--sites", sites, "-o", sites)
        self.assertEqual(sites.read_text(), text)
        self.refused("--budget must be a number above 0", *plan, "--budget", "-1")
        imported = [ROOT / "configs" / "imported.yaml", *settings("deployment={budget: 3, forbidden: far}")]
        self.refused("no candidate is called 'far'", "check", *imported)

    def test_what_cannot_be_done_is_refused(self):
        self.refused("no forward map", "evaluate", WITHOUT_MAP, "--objective", "U1", "--estimator", "adaptive")
        self.refused("buys nothing", "plan", WITHOUT_MAP, "--objective", "U1", "--budget", "0.5")
        for cause, assignment in [
            ("no candidate is called 'far'", "deployment.forbidden=[far]"),
            ("both installed and forbidden", "deployment.forbidden=[8]"),
            ("give a whole number", "deployment.installed={8: 1.5}"),
            ("must list rising budgets", "deployment.curve=[6, 2]"),
            ("2 sites are installed already", "deployment.max_sites=1"),
            ("deployment.budget is missing", "deployment.budget=null"),
        ]:
            self.refused(cause, "design", *self.study, *settings(assignment))


if __name__ == "__main__":
    unittest.main()
