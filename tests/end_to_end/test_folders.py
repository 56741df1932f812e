"""An output folder holds one study, loses nothing of the user's, and does not reuse what is damaged."""

import shutil
import subprocess
import unittest

import h5py
import numpy as np
from harness import QUICK, SONDE, Case, coarse_mesh, contents, datasets, settings, sonde


class Folders(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.small = settings(
            f"mesh.file={coarse_mesh(cls.folder)}",
            "samples.outer=100",
            "samples.inner=200",
            "regimes=[{name: a, diffusivity: 0.1}]",
            "design={objectives: [U1], fresh_resamples: 2}",
            "deployment={budget: 2, curve: [2]}",
        )
        sonde("run", QUICK, "-o", cls.folder / "first", *cls.small)

    def setUp(self):
        self.out = shutil.copytree(self.folder / "first", self.folder / self.id())

    def run_again(self, *assignments, status=0):
        return sonde("run", QUICK, "-o", self.out, *self.small, *settings(*assignments), status=status)

    def test_an_output_that_is_an_input(self):
        sheet = self.out / "a" / "plan.csv"
        sheet.write_text("name,value\n1,0.5\n")
        before = contents(self.out)
        self.assertIn("is the input readings.file", self.run_again(f"readings.file={sheet}", status=2).stderr)
        self.assertEqual(contents(self.out), before)

    def test_edits_are_kept(self):
        edited = {}
        for name in ("a/plan.csv", "report.html"):
            edited[name] = (self.out / name).read_text() + "a remark\n"
            (self.out / name).write_text(edited[name])
        self.assertIn("kept as plan.edited.csv", self.run_again("deployment=null").stderr)
        self.assertEqual((self.out / "a" / "plan.edited.csv").read_text(), edited["a/plan.csv"])
        self.assertEqual((self.out / "report.edited.html").read_text(), edited["report.html"])
        self.assertEqual(len(list(self.out.rglob("*.edited*"))), 2)

    def test_damage_anywhere(self):
        def results():
            return {path.name: datasets(path) for path in (self.out / "a").glob("*.h5")}

        whole = results()
        for name in ("cache.h5", "fresh.h5", "designs.h5", "fields.h5"):
            path = self.out / "a" / name
            for share in (0.15, 0.5, 0.8):
                with open(path, "r+b") as file:
                    file.seek(int(share * path.stat().st_size))
                    file.write(bytes(min(4096, path.stat().st_size // 5)))
                self.run_again()
                np.testing.assert_equal(results(), whole)

    def test_both_caches_follow_the_thresholds(self):
        self.assertIn("cache reused", self.run_again("receptors.threshold=0.25").stderr)
        for name in ("cache.h5", "fresh.h5"):
            with h5py.File(self.out / "a" / name) as file:
                self.assertEqual(set(file["receptors/threshold"]), {0.25})

    def test_a_dropped_regime_and_old_figures_go(self):
        (self.out / "figures").mkdir()
        (self.out / "figures" / "index.json").write_text('{"figures": [{"name": "a_map"}]}')
        (self.out / "figures" / "a_map.png").write_text("an old figure")
        shutil.copytree(self.out / "a", self.out / "my copy")
        self.run_again("regimes=[{name: b, diffusivity: 0.2}]")
        self.assertFalse((self.out / "a").exists())
        self.assertEqual(list((self.out / "figures").iterdir()), [])
        self.assertTrue((self.out / "my copy" / "cache.h5").exists())

    def test_a_long_stage_is_not_silent(self):
        command = [SONDE, "simulate", QUICK, "-o", self.out, *self.small, *settings("transport.time_step=5e-6")]
        with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as running:
            line = next(line for line in running.stderr if line.startswith("a: transport"))
            running.kill()
        self.assertRegex(line, "still working|left")


class Units(Case):
    def test_days_and_years(self):
        found = []
        for unit in (1, 86400, 1e-6):
            folder = self.folder / str(unit)
            changes = settings(
                f"mesh.file={coarse_mesh(self.folder)}",
                f"flow.viscosity={0.1 * unit}",
                f'flow.inflow={{inlet: ["{unit} * y * (1 - y)", "0"]}}',
                f"transport={{final_time: {1 / unit}, time_step: {0.1 / unit}}}",
                f"regimes=[{{name: a, diffusivity: {0.1 * unit}}}]",
                f"source.rate={unit}",
                "samples={outer: 10, inner: 10}",
            )
            sonde("simulate", QUICK, "-o", folder, *changes)
            found.append(datasets(folder / "a" / "cache.h5")["diagnostics/prior_mean"])
        np.testing.assert_allclose(found[1:], [found[0]] * 2, rtol=1e-6)


if __name__ == "__main__":
    unittest.main()
