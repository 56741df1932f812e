"""Wells that detect a leak: alarms against a closed form, scores against a count by hand, and tables of impacts."""

import itertools
import unittest

import numpy as np
from harness import ROOT, Case, answer, datasets, read_csv, results_of, settings, sonde, write_config, write_csv

import uniform_model  # isort: skip

SMALL = ["flow.aquifer.cell_size=10", "candidates.spacing=16", "samples={realizations: 60, leaks: 6}"]


def alarms_of(cache):
    """By scenario and candidate, and infinite where there is none."""
    starts = cache["scenarios/starts"].astype(int)
    alarms = np.full((len(starts) - 1, len(cache["candidates/names"])), np.inf)
    rows = np.repeat(np.arange(len(alarms)), np.diff(starts))
    alarms[rows, cache["scenarios/candidates"].astype(int)] = cache["scenarios/impacts"]
    return alarms


class Landfill(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        sonde("init", cls.folder / "site", "--aquifer")
        cls.out = cls.folder / "out"
        cls.study = [cls.folder / "site" / "study.yaml", "-o", cls.out, *settings(*SMALL, "deployment.target=0.2")]
        sonde("run", *cls.study, figures=True)
        cls.cache = datasets(cls.out / "base" / "cache.h5")
        cls.regime = results_of(cls.out)["deployment"]["regimes"][0]

    def missed(self, counts, half):
        first = alarms_of(self.cache)[:, np.array(counts) > 0].min(axis=1, initial=np.inf)
        exceedances = self.cache["scenarios/exceedances"]
        counted = (exceedances >= 0) & (self.cache["scenarios/realizations"] % 2 == half)
        return np.mean(first[counted] >= exceedances[counted])

    def test_the_plan_is_scored_on_flows_that_the_search_did_not_see(self):
        plan = self.regime["plans"][0]
        self.assertAlmostEqual(plan["search_value"], self.missed(plan["counts"], 0))
        self.assertAlmostEqual(plan["value"], self.missed(plan["counts"], 1))
        self.assertLessEqual(plan["value"], 0.2)
        self.assertLessEqual(plan["lower_bound"], plan["search_value"])
        self.assertTrue(all(p["value"] > 0.2 for p in self.regime["curve"] if p["spent"] < plan["spent"]))
        self.assertIn("row", [baseline["name"] for baseline in self.regime["plans"]])

    def test_what_a_user_asks_next(self):
        plan, names = self.regime["plans"][0], results_of(self.out)["candidates"]["names"]
        for failure in self.regime["failures"]:
            counts = [count * (name != failure["name"]) for name, count in zip(names, plan["counts"], strict=True)]
            self.assertAlmostEqual(failure["value"], self.missed(counts, 1))
        self.assertGreaterEqual(self.regime["half_as_often"]["value"], plan["value"])
        shares, counts = np.array(self.regime["missed_map"]["places"])[:, 3:].T
        self.assertAlmostEqual(shares @ counts / counts.sum(), plan["value"])
        self.assertEqual(len(read_csv(self.out / "base" / "schedule.csv")), plan["spent"])
        self.assertEqual(results_of(self.out)["regimes"][0]["designs"], [])

    def test_a_target_out_of_reach_says_what_stops_it(self):
        done = sonde("plan", self.out / "base" / "cache.h5", "--objective", "delay", "--target", 1)
        self.assertIn("no plan", done.stderr)


class Alarms(Case):
    def test_against_the_closed_form(self):
        wells, times = np.array([[90, 60], [130, 66], [170, 58], [100, 110]]), 50.0 * np.arange(1, 41)
        study = write_config(
            self.folder / "known.yaml",
            flow={
                "aquifer": {
                    "extent": [0, 0, 240, 120],
                    "cell_size": 4,
                    "thickness": 10,
                    "conductivity": 10,
                    "gradient": 0.003,
                },
                "porosity": 0.25,
            },
            transport={"final_time": 2000},
            regimes=[{"name": "base", "diffusivity": 1e-9, "dispersivity": [5, 1]}],
            source={"leak": True, "where": "20 < x < 60 and 50 < y < 70", "rate": 100},
            candidates={
                "file": write_csv(self.folder / "wells.csv", "x,y", wells),
                "interval": 50,
                "detection_limit": 2,
            },
            samples={"leaks": 20},
            deployment={"objective": "delay", "budget": 1},
        )
        sonde("run", study, "-o", self.folder / "known")
        cache = datasets(self.folder / "known" / "base" / "cache.h5")
        offsets = wells - cache["scenarios/coordinates"][:, None, :2]
        values = np.array([10 * uniform_model.plume(offsets, 0.12, [5, 1], time) for time in times])
        early, late = (np.where(values >= level, times[:, None, None], np.inf).min(axis=0) for level in (1.8, 2.2))
        self.assertTrue(((early <= alarms_of(cache)) & (alarms_of(cache) <= late)).all())
        self.assertTrue(np.isfinite(late[:, :3]).all() and np.isinf(early[:, 3]).all())


class Tables(Case):
    random = np.random.default_rng(3)
    impacts = np.where(random.random((30, 9)) < 0.35, random.integers(1, 50, (30, 9)), 60)

    def teva(self, name, change=lambda lines: lines):
        lines = ["9", "1 0"]
        for n, row in enumerate(self.impacts, 1):
            lines += [f"{n} {k} 0 {impact}" for k, impact in enumerate(row, 1) if impact < 60] + [f"{n} -1 0 60"]
        (self.folder / name).write_text("\n".join(change(lines)) + "\n")
        return self.folder / name

    def test_both_forms_give_the_optimum_of_an_enumeration(self):
        rows = [(f"s{n}", k + 1, self.impacts[n, k]) for n, k in np.argwhere(self.impacts < 60)]
        chama = write_csv(self.folder / "chama.csv", "Scenario,Sensor,Impact", rows)
        scenarios = write_csv(self.folder / "all.csv", "Scenario,Undetected Impact", [(f"s{n}", 60) for n in range(30)])
        least = np.sort([self.impacts[:, sensors].min(axis=1) for sensors in itertools.combinations(range(9), 3)])
        for words in ([self.teva("teva.impact")], [chama, "--scenarios", scenarios]):
            sonde("import", "--impact", *words, "-o", self.folder / "table.h5")
            for objective, values in (("impact", least), ("impact/avar:0.8", least[:, -6:])):
                plan = answer("plan", self.folder / "table.h5", "--objective", objective, "--budget", 3)
                self.assertAlmostEqual(plan["value"], values.mean(axis=1).min())
        config = write_config(
            self.folder / "table.yaml", cache=[{"file": "table.h5"}], deployment={"objective": "impact", "budget": 3}
        )
        sonde("run", config, "-o", self.folder / "table", figures=True)
        self.assertIn("Set up 3 sites: the mean impact is then", (self.folder / "table" / "report.html").read_text())

    def test_damaged_tables_are_refused(self):
        for cause, change in (
            ("no impact for when nothing detects it", lambda lines: lines[:-1]),
            ("5", lambda lines: ["5", *lines[1:]]),
        ):
            self.refused(cause, "import", "--impact", self.teva("bad.impact", change), "-o", self.folder / "bad.h5")

    def test_the_stored_format_opens(self):
        path = ROOT / "tests" / "data" / "format3.h5"
        first = np.minimum(alarms_of(datasets(path)), datasets(path)["scenarios/undetected"][:, None]).min(axis=1)
        self.assertAlmostEqual(answer("evaluate", path, "--objective", "delay")["value"], first.mean())


if __name__ == "__main__":
    unittest.main()
