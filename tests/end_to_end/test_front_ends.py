"""A command, a C program and Python give the same numbers for the same problem."""

import os
import random
import subprocess
import unittest
import warnings

import harness
import numpy as np
import sonde
from harness import ROOT, Case, answer, datasets, settings

ESTIMATORS = ["auto", "prior", "reweighted", "exact", "mcmc", "mixture", "linearized", "adaptive"]


def draw_constraints(chance, count):
    """The constraints on the whole plan, and those by site."""
    overall = {"budget": chance.choice([2, 3, 4.5])}
    overall |= chance.choice([{}, {"max_sites": 2}]) | chance.choice([{}, {"max_per_site": 2}])
    first, second, third, fourth = chance.sample(range(count), 4)
    offers = {"cost": {first: 0.5, second: 1.5}, "installed": {second: 1}, "cap": {third: 1}, "forbidden": {fourth: 1}}
    return overall, {key: offers[key] for key in chance.sample(sorted(offers), chance.randint(1, 4))}


class FrontEnds(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        small = settings("candidates.count=6", "samples={outer: 128, inner: 512}")
        harness.sonde("simulate", ROOT / "tests/data/study1/named_inlet.yaml", *small, "-o", cls.folder)
        cls.sampled, cls.linear = cls.folder / "only" / "cache.h5", cls.folder / "linear.h5"
        slopes = np.random.default_rng(1).standard_normal((8, 3))
        sonde.Problem.from_slopes(slopes[:6], slopes[6:], 0.5).save(cls.linear)
        for cache in (cls.sampled, cls.linear):
            cache.with_suffix("").mkdir()
            for name, values in datasets(cache).items():
                if values.dtype.kind == "f":
                    values.tofile(cache.with_suffix("") / name.replace("/", "."))

    def by_command(self, cache, names, estimator, objective, seed, overall, by_site):
        rows = [[name, *(column.get(site, "") for column in by_site.values())] for site, name in enumerate(names)]
        table = self.folder / "sites.csv"
        table.write_text("".join(",".join(map(str, row)) + "\n" for row in [["name", *by_site], *rows]))
        question = [cache, "--objective", objective, "--estimator", estimator, "--seed", seed, "--effort", 0.1]
        flags = [word for key, value in overall.items() for word in ("--" + key.replace("_", "-"), value)]
        plan = answer("plan", *question, *flags, "--sites", table)
        return [plan["value"], plan["standard_error"], answer("evaluate", *question)["value"], *plan["counts"]]

    def by_header(self, cache, _, estimator, objective, seed, overall, by_site):
        entries = [(key.replace("max_per_site", "cap"), -1, value) for key, value in overall.items()]
        entries += [(key, site, value) for key, column in by_site.items() for site, value in column.items()]
        words = [cache.with_suffix(""), estimator, objective, seed, *(word for entry in entries for word in entry)]
        return [float(word) for word in subprocess.check_output([os.environ["CLIENT"], *map(str, words)]).split()]

    def by_package(self, cache, names, estimator, objective, seed, overall, by_site):
        problem, options = sonde.Problem.from_cache(cache), {"estimator": estimator, "seed": seed, "effort": 0.1}
        named = {key: {names[site]: value for site, value in column.items()} for key, column in by_site.items()}
        plan = problem.plan(objective, **overall, **named, **options)
        return [plan.value, plan.standard_error, problem.evaluate(objective, **options).value, *plan.counts]

    def test_the_help_lists_no_other_estimator(self):
        names = [*ESTIMATORS[:-1], "held_out", "scenarios", "table", ESTIMATORS[-1]]
        self.assertIn(f"one of {', '.join(names)}\n", harness.sonde("plan", "--help").stdout)

    def test_they_agree_over_estimators_and_constraints(self):
        warnings.simplefilter("ignore", sonde.Doubt)
        chance = random.Random(21)
        for estimator in 3 * ESTIMATORS:
            cache = self.linear if estimator == "exact" else self.sampled
            names = sonde.Problem.from_cache(cache).names
            case = (estimator, chance.choice(["U1", "U3", "KL"]), chance.randint(1, 99))
            case += draw_constraints(chance, len(names))
            with self.subTest(case):
                expected = self.by_command(cache, names, *case)
                self.assertGreater(sum(expected[3:]), 0)
                for way in (self.by_header, self.by_package):
                    np.testing.assert_allclose(way(cache, names, *case), expected, rtol=1e-9, atol=1e-12)


if __name__ == "__main__":
    unittest.main()
