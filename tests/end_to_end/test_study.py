"""The quick study: its files, their reuse, and what bad input leaves behind."""

import json
import os
import shutil
import unittest

import h5py
from harness import PRIOR, QUICK, ROOT, Case, answer, coarse_mesh, contents, full_disk, read_csv, settings, sonde

EARLIER = ROOT / "tests" / "data" / "study1"


class Study(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.mesh = coarse_mesh(cls.folder)
        cls.study = [QUICK, *settings(f"mesh.file={cls.mesh}", "design.estimator=prior")]
        cls.out = cls.folder / "first"
        cls.first = sonde("run", *cls.study, "-o", cls.out)

    def copy(self):
        return shutil.copytree(self.out, self.folder / self.id())

    def test_check_accepts_the_shipped_config(self):
        report = sonde("check", QUICK, cwd=self.folder).stdout
        self.assertIn("inlet: a curve", report)
        self.assertRegex(report, "candidates +20")
        self.assertFalse((self.folder / "out").exists())

    def test_outputs_agree_with_each_other(self):
        regime = json.loads((self.out / "results.json").read_text())["regimes"][0]
        table, cross = (read_csv(self.out / "moderate" / name) for name in ("designs.csv", "cross_evaluation.csv"))
        self.assertEqual(list(table[0]), ["name", "x", "y", "U1", "U3", "KL"])
        self.assertIn(f"{regime['kernel']} kernel", self.first.stderr)
        for design, row in zip(regime["designs"], cross, strict=True):
            name = design["objective"]
            self.assertEqual([float(line[name]) for line in table], design["weights"])
            self.assertAlmostEqual(sum(design["weights"]), 1)
            self.assertEqual(min(float(row[other]) for other in ("U1", "U3", "KL")), design["value"])
            self.assertLess(design["value"], design["uniform_value"])
            self.assertRegex(self.first.stdout, f"{name} +{design['value']:.4g} ")

        chosen = self.folder / "chosen.csv"
        chosen.write_text((self.out / "moderate" / "designs.csv").read_text().replace("KL", "weight"))
        found = answer("evaluate", self.out / "moderate" / "cache.h5", "--objective", "U1", "--design", chosen, *PRIOR)
        self.assertAlmostEqual(found["value"], float(cross[0]["KL"]), places=10)

    def test_the_resolved_config_repeats_the_study_stage_by_stage(self):
        again = self.folder / "again"
        for stage in ("simulate", "design", "export"):
            sonde(stage, self.out / "config.resolved.yaml", "-o", again, env={**os.environ, "OMP_NUM_THREADS": "1"})
        expected, found = contents(self.out), contents(again)
        self.assertEqual([name for name in expected | found if expected.get(name) != found.get(name)], [])

    def test_only_what_changed_is_computed(self):
        out = self.copy()
        self.assertEqual(sonde("run", *self.study, "-o", out).stderr.count("reused"), 2)
        log = sonde("run", *self.study, "-o", out, *settings("design.objectives=U2")).stderr
        self.assertIn("cache reused", log)
        self.assertIn("U2", read_csv(out / "moderate" / "designs.csv")[0])

        mesh = self.folder / "moved.geo"
        moved = [*self.study, "-o", out, *settings(f"mesh.file={mesh}")]
        mesh.write_text(self.mesh.read_text())
        self.assertIn("cache reused", sonde("simulate", *moved).stderr)
        mesh.write_text(self.mesh.read_text() + "Mesh.MeshSizeFactor = 4;\n")
        self.refused("other settings, mesh or points", "design", *moved)
        self.assertNotIn("reused", sonde("run", *moved).stderr)

    def test_a_study_that_an_earlier_release_stored_is_reused(self):
        stored = EARLIER / "stored_named_inlet"
        out = shutil.copytree(stored, self.folder / "earlier")
        log = sonde("run", EARLIER / "named_inlet.yaml", "-o", out).stderr
        for stage in ("cache", "designs", "plans"):
            self.assertIn(f"{stage} reused", log)
        self.assertTrue(contents(stored).items() <= contents(out).items())
        self.assertTrue((out / "only" / "fields.vtu").exists())

    def test_a_campaign_that_release_0_2_0_stored_is_reused(self):
        study = EARLIER.with_name("study2")
        out = shutil.copytree(study / "stored", self.folder / "campaign")
        log = sonde("run", study / "study.yaml", "-o", out).stderr
        for stage in ("cache", "designs", "plans"):
            self.assertIn(f"{stage} reused", log)
        self.assertTrue(contents(study / "stored").items() <= contents(out).items())
        self.assertTrue((out / "report.html").exists())

    def test_one_with_an_unclean_inflow_opens_with_a_warning_and_is_renewed_by_a_run(self):
        out = shutil.copytree(EARLIER / "stored", self.folder / "unclean")
        study = [EARLIER / "study.yaml", "-o", out]
        log = sonde("design", *study).stderr
        sonde("export", *study)
        for words in ("designs reused", "plans reused", "come from an earlier Sonde"):
            self.assertIn(words, log)
        self.assertIn("come from an earlier Sonde", (out / "report.html").read_text())
        self.assertTrue(contents(EARLIER / "stored").items() <= contents(out).items())
        log = sonde("run", *study).stderr
        self.assertEqual([line for line in log.splitlines() if "reused" in line or "earlier" in line], ["flow reused"])

    def test_corrections_leave_other_fingerprints_alone(self):
        study = [EARLIER / "named_inlet.yaml", "-o", self.folder / "chained"]
        # What Sonde 0.1.0 called these two, of which it misread the first.
        for where, earlier, kept in [
            ("0.2 < x < 0.6", "885c7a8e7119fa4d", False),
            ("x > 0.2 && x < 0.6", "0f9b41ee80794705", True),
        ]:
            sonde("simulate", *study, *settings(f"source.where={where}"))
            with h5py.File(self.folder / "chained" / "only" / "cache.h5") as cache:
                self.assertEqual(cache.attrs["input_hash"] == earlier, kept)

    def test_what_is_missing_or_too_large_is_named(self):
        out = self.copy()
        (out / "moderate" / "fields.h5").unlink()
        self.refused("fields.h5 is missing", "export", *self.study, "-o", out)
        self.refused("noise_std is missing", "check", *self.study, *settings("candidates.noise_std=null"))
        self.refused(
            "over the limit of 5e8", "check", *self.study, *settings("samples.inner=1e7", "receptors.count=99")
        )

    def test_bad_input_leaves_results_untouched(self):
        out = self.copy()
        (self.folder / "far.csv").write_text("name,x,y\nnear,0.9,0.5\nfar,3,0.5\n")
        (self.folder / "broken.geo").write_text("Point(1) = {0, 0;\n")
        for cause, assignment in [
            ("nearest valid key is 'time_step'", "transport.timestep=1"),
            ("line 3: the point 'far' lies outside the domain, 2 from", f"receptors={{file: {self.folder}/far.csv}}"),
            ("broken.geo", f"mesh.file={self.folder}/broken.geo"),
            ("drain", "flow.outflow=[drain]"),
            ("flow.inflow", "flow.inflow.inlet=['y*(', '0']"),
            ("receptors", "receptors.where=x > 2"),
        ]:
            with self.subTest(assignment):
                self.refused(cause, "run", *self.study, "-o", out, *settings(assignment))
        self.refused("sonde simulate", "design", *self.study, "-o", out / "new")
        self.refused("sonde design", "export", *self.study, "-o", out, *settings("design.objectives=KL"))
        self.assertTrue(contents(out) == contents(self.out))

    def test_a_write_that_fails_loses_nothing(self):
        out = self.copy()
        self.assertIn(
            "cannot write", sonde("export", *self.study, "-o", out, status=1, preexec_fn=full_disk(4096)).stderr
        )
        self.assertTrue(contents(out) == contents(self.out))


if __name__ == "__main__":
    unittest.main()
