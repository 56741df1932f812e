"""The linear-Gaussian experiments, at their quick settings."""

import unittest

import numpy as np
from harness import Case, answer, read_csv, sonde

PYAPPROX = {"U1": 0.433253066900362, "U3": 0.747102125669533, "U6": 0.583497538126059, "KL": -0.772084705939618}


class Experiments(Case):
    def test_closed_forms(self):
        for name, found in answer("closed-forms").items():
            self.assertAlmostEqual(found["value"], PYAPPROX[name], delta=1e-12)
            self.assertAlmostEqual(found["estimate"] / PYAPPROX[name], 1, delta=0.03)

    def test_errors_fall_with_more_samples_and_with_halton(self):
        sonde("convergence", "--quick", "-o", self.folder, figures=True)
        rows = read_csv(self.folder / "convergence.csv")
        errors = np.array([float(row["squared_bias"]) + float(row["variance"]) for row in rows]).reshape(4, 2, 2, 7)
        self.assertTrue((errors[..., -1] < errors[..., 0] / 2).all())
        self.assertTrue((errors[:, 1, :, -1] < errors[:, 0, :, -1]).all())
        self.assertTrue((self.folder / "figures" / "convergence.pdf").exists())

    def test_the_matched_curve_rises_and_meets_its_ends(self):
        sonde("ig-sweep", "--quick", "-o", self.folder, figures=True)
        rows = read_csv(self.folder / "ig_sweep.csv")
        for method in ("estimator", "exact"):
            matched, low, high, converged = (
                np.array([float(row[key]) for row in rows if row["method"] == method])
                for key in ("matched", "i_optimal", "g_optimal", "converged")
            )
            self.assertTrue((np.diff(matched) > 0).all() and converged.all())
            self.assertEqual((matched[0], matched[-1]), (low[0], high[-1]))
            self.assertTrue(low[0] < low[-1] and high[-1] < high[0])  # each end is the better at its own criterion
        self.assertTrue((self.folder / "figures" / "ig_sweep.png").exists())


if __name__ == "__main__":
    unittest.main()
