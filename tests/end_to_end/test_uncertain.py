"""Uncertain flows, against quadrature of a closed form and against a Darcy solve of the test's own."""

import unittest

import numpy as np
from harness import ROOT, Case, datasets, mpirun, results_of, settings, sonde, write_config, write_csv

import uniform_model  # isort: skip

POINTS = np.array([[80, 60], [100, 75], [120, 50], [140, 62]])
AQUIFER = {"extent": [0, 0, 200, 120], "cell_size": 5, "thickness": 10, "conductivity": 10, "gradient": 0.003}
RANDOM = AQUIFER | {"cell_size": 8, "log_std": 1, "correlation_length": 30}


class Flows(Case):
    def study(self, name, flow, realizations, **more):
        return write_config(
            self.folder / f"{name}.yaml",
            flow=flow | {"porosity": 0.25},
            transport={"final_time": 900},
            regimes=[{"name": "base", "diffusivity": 1e-9, "dispersivity": [8, 3]}],
            source={"points": write_csv(self.folder / "leak.csv", "x,y,rate", [(42, 61, 100)]), "log_std": 1e-6},
            candidates={"file": write_csv(self.folder / "wells.csv", "x,y", POINTS[:3]), "noise_std": 0.1},
            receptors={"file": write_csv(self.folder / "intake.csv", "x,y", POINTS[3:]), "threshold": 2},
            samples={"realizations": realizations, "outer": 100, "inner": 300},
            **more,
        )

    def simulate(self, study, out, *words, **options):
        log = sonde("simulate", study, "-o", self.folder / out, *words, **options).stderr
        return datasets(self.folder / out / "base" / "cache.h5"), log

    def test_an_uncertain_speed_and_direction_agree_with_quadrature(self):
        count, drawn = 200, {"g": "uniform(0.002, 0.004)", "a": "uniform(-20, 20)"}
        study = self.study("plane", {"aquifer": AQUIFER | {"gradient": "g", "direction": "a"}}, count, uncertain=drawn)
        found, _ = self.simulate(study, "plane")
        nodes, weights = np.polynomial.legendre.leggauss(12)
        turned = ((POINTS - [42, 61]) @ [1, 1j])[:, None] * np.exp(-1j * np.radians(20 * nodes))
        offsets = np.stack([turned.real, turned.imag], axis=-1)
        values = np.array([10 * uniform_model.plume(offsets, 40 * (0.003 + 0.001 * n), [8, 3], 900) for n in nodes])
        mean, square = (np.einsum("s,spa,a->p", weights / 2, values**power, weights / 2) for power in (1, 2))
        std = np.sqrt(square - mean**2)
        np.testing.assert_array_less(abs(found["diagnostics/prior_mean"] - mean), 3 * std / np.sqrt(count) + mean / 100)
        np.testing.assert_allclose(found["diagnostics/prior_std"], std, rtol=0.15)

    def test_darcy_flow_through_the_conductivities_that_were_drawn(self):
        self.simulate(self.study("darcy", {"aquifer": RANDOM | {"direction": 20}}, 2), "darcy")
        fields = datasets(self.folder / "darcy" / "base" / "fields.h5")
        centres = fields["points"][fields["cells"].astype(int)].mean(axis=1)[:, :2]
        k, gaps = fields["realizations/conductivity"][1], centres[None] - centres[:, None]
        conductances = 2 / (1 / k + 1 / k[:, None]) * np.isclose(np.linalg.norm(gaps, axis=2), 8)
        inner = (conductances > 0).sum(axis=1) == 4
        matrix = np.where(inner[:, None], np.diag(conductances.sum(axis=1)) - conductances, np.eye(len(k)))
        heads = np.linalg.solve(matrix, ~inner * (centres @ [np.cos(np.radians(20)), np.sin(np.radians(20))]) * -0.003)
        velocities = np.einsum("ij,ijd->id", conductances * (heads[:, None] - heads), gaps) / (2 * 8**2 * 0.25)
        self.assertGreater(np.log(k).std(), 0.5)
        speeds = fields["realizations/speed"][1]
        np.testing.assert_allclose(speeds[inner], np.linalg.norm(velocities, axis=1)[inner], rtol=1e-7)

    def test_ranks_and_reuse_change_nothing(self):
        study = self.study("random", {"aquifer": RANDOM}, 12, design={"objectives": ["U1"]})
        whole, _ = self.simulate(study, "whole")
        self.simulate(study, "parts", *settings("samples.realizations=8"), launcher=mpirun(2))
        parts, log = self.simulate(study, "parts")
        self.assertIn("8 of 12 reused", log)
        np.testing.assert_array_equal(parts["inner/observations"], whole["inner/observations"])
        log = sonde("run", study, "-o", self.folder / "parts", figures=True).stderr
        self.assertRegex(log, r"warning: .*12 .*(flows|realisations)")
        self.assertGreater(results_of(self.folder / "parts")["regimes"][0]["flow"]["variance_share"][0], 0.9)
        self.assertIn("12 possible flows were simulated", (self.folder / "parts" / "report.html").read_text())
        self.assertTrue((self.folder / "parts" / "figures" / "base_realizations.png").exists())

    def test_a_models_own_ensemble(self):
        speeds = (0.08, 0.12, 0.16)
        flows = [
            uniform_model.write(self.folder / f"run{i}", (1, 60, 100), 6, 10, [(u, 0)]) for i, u in enumerate(speeds)
        ]
        flow = {"realizations": str(self.folder / "run?.cbc"), "grid": flows[0]["grid"], "heads": flows[0]["heads"]}
        study = self.study("files", flow, 3)
        found, log = self.simulate(study, "files", "--", "-flow_crop_from", 0)
        self.assertIn("that the plume can reach", log)
        expected = np.array([10 * uniform_model.plume(POINTS[:3] - [42, 61], u, [8, 3], 900) for u in speeds])
        np.testing.assert_allclose(found["inner/observations"], expected[found["inner/realizations"]], rtol=0.03)
        self.assertEqual(len(datasets(self.folder / "files" / "base" / "fields.h5")["realizations/concentration"]), 3)
        uniform_model.write(self.folder / "run2", (1, 60, 101), 6, 10, [(0.1, 0)])
        refusal = sonde("simulate", study, "-o", self.folder / "files", status=2).stderr
        self.assertRegex(refusal, r"realisation 3, .*run2\.cbc: it is on another grid")

    def test_a_krylov_space_agrees_with_marching(self):
        for name in ("oblique", "valley"):
            study = ROOT / "tests" / "data" / "aquifers" / name / "study.yaml"
            stepless, marched = (
                self.simulate(study, name + method, *settings(f"transport.method={method}"))[0]["inner/observations"][0]
                for method in ("auto", "march")
            )
            self.assertLess(abs(stepless - marched).max(), 0.005 * marched.max())
            self.assertFalse(np.array_equal(stepless, marched))


if __name__ == "__main__":
    unittest.main()
