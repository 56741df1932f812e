"""The paper's study at full size, against a run with scikit-fem and PyApprox on other samples."""

import json
import unittest

from harness import ROOT, Case, answer, settings, sonde

# Objective: the best value and the uniform design's, in the advective regime.
ADVECTIVE = {
    "U1": (0.01027, 0.01640),
    "U2": (0.03707, 0.06775),
    "U3": (0.01196, 0.01917),
    "U4": (0.04306, 0.07978),
    "U5": (1.183e-4, 3.5e-4),
    "KL": (-3.647, -1.813),
}
BEST_U1_AND_KL = {"moderate": (0.01565, -1.914), "diffusive": (0.03268, -0.872)}


class Paper(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        shortened = settings("design.bootstrap=0", "design.random_designs=0", "design.fresh_resamples=0")
        sonde("run", ROOT / "configs" / "paper.yaml", "-o", cls.folder, *shortened)
        cls.results = json.loads((cls.folder / "results.json").read_text())
        cls.designs = {(r["name"], d["objective"]): d for r in cls.results["regimes"] for d in r["designs"]}

    def weights(self, objective):
        return dict(
            zip(self.results["candidates"]["names"], self.designs["advective", objective]["weights"], strict=True)
        )

    def test_values(self):
        for objective, (best, uniform) in ADVECTIVE.items():
            design = self.designs["advective", objective]
            with self.subTest(objective):
                self.assertAlmostEqual(design["value"] / best, 1, delta=0.04)
                self.assertAlmostEqual(design["uniform_value"] / uniform, 1, delta=0.04)
        for regime, values in BEST_U1_AND_KL.items():
            for objective, best in zip(("U1", "KL"), values, strict=True):
                self.assertAlmostEqual(self.designs[regime, objective]["value"] / best, 1, delta=0.04)

    def test_sensors(self):
        for objective in ("U1", "U2", "U3", "U4", "U5"):
            weights = self.weights(objective)
            self.assertEqual(set(sorted(weights, key=weights.get)[-2:]), {"26", "38"}, objective)
        for name in ("8", "6", "34", "38"):
            self.assertGreater(self.weights("KL")[name], 0.1, name)
        self.assertLess(self.weights("KL")["26"], 0.01)

    def test_twenty_measurements(self):
        """Against Hamiltonian Monte Carlo. Prior samples rank the two wrongly."""
        design = self.folder / "counts.csv"
        for counts, expected in [("26,8 38,8 6,2 45,1 27,1", 0.00668), ("8,5 6,4 34,4 38,4 31,3", 0.00759)]:
            design.write_text("\n".join(["name,count", *counts.split()]))
            question = ["evaluate", self.folder / "advective" / "cache.h5", "--objective", "U1", "--design", design]
            found = answer(*question)
            self.assertAlmostEqual(found["value"] / expected, 1, delta=0.02)
            self.assertTrue(0 < found["standard_error"] < 0.01 * expected and not found["warnings"])
            self.assertIn("too optimistic", answer(*question, "--estimator", "prior")["warnings"][0])

    def test_every_design_converges(self):
        self.assertEqual([key for key, design in self.designs.items() if not design["converged"]], [])
        self.assertEqual(len(self.designs), 18)


if __name__ == "__main__":
    unittest.main()
