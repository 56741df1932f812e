"""What a study says of its designs, its report, and runs that are killed or meet each other."""

import html.parser
import json
import os
import re
import signal
import subprocess
import time
import unittest

import numpy as np
from harness import PRIOR, QUICK, SONDE, Case, answer, coarse_mesh, contents, read_csv, settings, sonde


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.links = "", []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


class Evidence(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.study = [QUICK, *settings(f"mesh.file={coarse_mesh(cls.folder)}", "design.estimator=prior")]
        cls.study += settings("design.fresh_resamples=200")
        cls.out = cls.folder / "out"
        sonde("run", *cls.study, "-o", cls.out, figures=True)
        cls.designs = json.loads((cls.out / "results.json").read_text())["regimes"][0]["designs"]

    def table(self, name):
        return read_csv(self.out / "moderate" / name)

    def test_resamples_scatter_around_each_design(self):
        weights = np.array([float(row["weight"]) for row in self.table("bootstrap.csv")]).reshape(3, 5, 20)
        np.testing.assert_allclose(weights.sum(axis=2), 1)
        for design, replicates in zip(self.designs, weights, strict=True):
            self.assertGreater(replicates.std(axis=0).max(), 1e-3)
            np.testing.assert_allclose(replicates.mean(axis=0), design["weights"], atol=0.15)

    def test_ranks_among_random_designs_match_the_tables(self):
        random, cross = self.table("random_designs.csv"), self.table("cross_evaluation.csv")
        self.assertEqual(len({row["U1"] for row in random}), 100)
        for design in self.designs:
            values = {row["objective"]: float(row[design["objective"]]) for row in cross}
            better = [sum(float(row[name]) < value for row in random) for name, value in values.items()]
            self.assertEqual(design["random_designs"]["better"], better)

    def test_rounded_designs_spend_their_budgets(self):
        counts = np.array([int(row["count"]) for row in self.table("rounded.csv")]).reshape(3, 3, 20)
        self.assertEqual(counts.sum(axis=2).tolist(), [[5, 10, 20]] * 3)
        np.testing.assert_allclose(counts[0, 2], 20 * np.array(self.designs[0]["weights"]), atol=1)

    def test_standard_errors_match_the_scatter_over_seeds(self):
        chosen, other = self.folder / "chosen.csv", self.folder / "other"
        chosen.write_text((self.out / "moderate" / "designs.csv").read_text().replace("U1", "weight"))

        def value(cache):
            return answer("evaluate", cache, "--objective", "U1", "--design", chosen, *PRIOR)["value"]

        fresh, values = self.designs[0]["fresh"], []
        self.assertAlmostEqual(fresh["value"], value(self.out / "moderate" / "fresh.h5"), places=12)
        self.assertNotAlmostEqual(fresh["value"], self.designs[0]["value"], places=6)
        for seed in range(2, 17):
            sonde("simulate", *self.study, "-o", other, *settings(f"samples.seed={seed}"))
            values += [value(other / "moderate" / name) for name in ("cache.h5", "fresh.h5")]
        self.assertAlmostEqual(np.log(np.std(values, ddof=1) / fresh["standard_error"]), 0, delta=np.log(2))

    def test_the_report_stands_alone_and_opens_with_the_answer(self):
        page = Page(self.out / "report.html")
        leader = 1 + int(np.argmax(self.designs[0]["weights"]))
        gain = 100 * self.designs[0]["fresh"]["gain_over"]["prior"]["value"]
        stated = re.search(rf"Where to measure\s+Measure at sites {leader}\b.* by ([\d.]+) ± ([\d.]+)%", page.text)
        self.assertAlmostEqual(float(stated[1]), gain, delta=float(stated[2]) / 2)
        self.assertEqual(
            [link[:22] for link in page.links if link[0] != "#"], ["data:,"] + ["data:image/png;base64,"] * 9
        )
        self.assertEqual(len(list((self.out / "figures").glob("*.pdf"))), 9)

    def test_without_python_the_numbers_are_written(self):
        out = self.folder / "bare"
        done = sonde("run", *self.study, "-o", out, env={**os.environ, "SONDE_PYTHON": "no-such-python"}, figures=True)
        self.assertIn("python3-matplotlib", done.stderr)
        self.assertIn("no figures", Page(out / "report.html").text)
        self.assertEqual((out / "results.json").read_text(), (self.out / "results.json").read_text())

        log = sonde("simulate", *self.study, "-o", out, *settings("receptors.count=5")).stderr
        self.assertIn("flow reused", log)
        self.assertNotIn("cache reused", log)
        self.assertNotIn("reused", sonde("simulate", *self.study, "-o", out, *settings("flow.viscosity=0.1")).stderr)

    def test_a_killed_run_resumes_to_the_same_files(self):
        long = [*self.study, *settings("design.bootstrap=150")]
        whole, killed = self.folder / "whole", self.folder / "killed"
        sonde("run", *long, "-o", whole)
        with subprocess.Popen([SONDE, "run", *map(str, long), "-o", killed], stderr=subprocess.DEVNULL) as process:
            try:
                while not (journals := [path for path in killed.glob("*/.journal/*") if path.stat().st_size > 2000]):
                    self.assertIsNone(process.poll())
                    time.sleep(0.005)
                process.send_signal(signal.SIGSTOP)
                self.assertIn("another run is working in", sonde("run", *long, "-o", killed, status=1).stderr)
            finally:
                process.kill()
        journals[0].write_bytes(journals[0].read_bytes()[:-7])  # as if the kill had come in the middle of a write
        self.assertRegex(sonde("run", *long, "-o", killed).stderr, r"resuming after \d+ of 458 jobs")
        expected, found = contents(whole), contents(killed)
        self.assertEqual([name for name in expected | found if expected.get(name) != found.get(name)], [])


if __name__ == "__main__":
    unittest.main()
