"""The solvers for large models, on small ones, against the direct solver."""

import os
import unittest

import numpy as np
from harness import QUICK, ROOT, Case, answer, coarse_mesh, datasets, mpirun, settings, sonde

DUCT = [ROOT / "configs" / "duct.yaml", *settings("samples={outer: 20, inner: 40}", "transport.time_step=2")]
DUCT += settings("candidates.count=10", "receptors.count=2")
ITERATIVE = ["-flow_direct_limit", 0, "-transport_direct_limit", 0]
TOLD = ["-flow_ksp_converged_reason", "-transport_panel_ksp_converged_reason", "-error_ksp_converged_reason"]


class Scale(Case):
    def simulate(self, name, *words, **options):
        done = sonde("simulate", "-o", self.folder / name, *words, **options)
        return datasets(next((self.folder / name).glob("*/cache.h5"))), done.stdout

    def assert_same(self, found, expected, tolerance):
        scale = expected["inner/observations"].max()
        for key in ("inner/observations", "inner/predictions", "diagnostics/prior_mean"):
            np.testing.assert_allclose(found[key], expected[key], rtol=0, atol=tolerance * scale)

    def test_iterations_agree_with_factors_on_one_rank_and_two(self):
        duct = [*DUCT, *settings("mesh.size_factor=1.8"), "--"]
        direct, _ = self.simulate("direct", *duct)
        for name, launcher in (("one", ()), ("two", mpirun(2))):
            found, told = self.simulate(name, *duct, *ITERATIVE, *TOLD, launcher=launcher)
            self.assertRegex(told, r"flow_ solve converged due to CONVERGED_RTOL iterations \d\d\n")
            self.assertIn("transport_panel_ solve converged", told)
            self.assertIn("error_ solve converged", told)
            self.assertNotIn("DIVERGED", told)
            self.assert_same(found, direct, 1e-5)
        found, told = self.simulate("stuck", *duct, *ITERATIVE, *TOLD, "-flow_ksp_max_it", 2)
        self.assertIn("DIVERGED_ITS", told)
        self.assert_same(found, direct, 1e-5)

    def test_a_parent_mesh_gives_about_the_size_of_the_error(self):
        duct = [*DUCT, *settings("mesh.size_factor=3", "mesh.refine=1"), "--"]
        finer, parent = (
            abs(self.simulate(name, *duct, *options)[0]["diagnostics/mesh_error"]).max()
            for name, options in (("finer", []), ("parent", ["-error_finer_limit", 0]))
        )
        self.assertTrue(finer < parent < 8 * finer, (finer, parent))

    def test_many_points_are_swept_by_panels_and_condensed(self):
        study = [QUICK, *settings(f"mesh.file={coarse_mesh(self.folder)}", "mesh.refine=1", "candidates.file=null")]
        study += settings("candidates.count=300", "candidates.noise_std=0.3")
        panels, _ = self.simulate("panels", *study)
        self.assert_same(panels, self.simulate("mumps", *study, "--", "-transport_pc_type", "lu")[0], 1e-11)
        words = ["evaluate", next(self.folder.glob("panels/*/cache.h5")), "--objective", "U1", "--estimator"]
        chains, normal = (answer(*words, name)["value"] for name in ("mcmc", "linearized"))
        self.assertAlmostEqual(chains / normal, 1, delta=0.04)

    def test_a_study_that_would_not_fit_says_what_would(self):
        words, small = ["simulate", *DUCT, "-o", self.folder / "never"], {**os.environ, "SONDE_MEMORY_GB": "0.02"}
        self.assertRegex(sonde(*words, status=2, env=small).stderr, r"a rank has 0.02 GB; about \d+ cells would fit")
        self.assertIn("as many would fit", sonde(*words, "--set", "samples.inner=200000", status=2, env=small).stderr)
        self.assertFalse((self.folder / "never").exists())


if __name__ == "__main__":
    unittest.main()
