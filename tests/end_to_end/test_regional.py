"""Large models, made small: a plume's part, a record read in pieces, distributed solves and local refinement."""

import re
import unittest

import numpy as np
from harness import Case, datasets, mpirun, settings, sonde, write_config, write_csv

import uniform_model  # isort: skip

WHOLE, CROPPED = ("-flow_crop_from", 10**9), ("-flow_crop_from", 0)
POINTS = np.array([[100, 0, -15], [160, 20, -15], [220, 10, -11], [900, 500, -15], [260, 30, -18]])


class Models(Case):
    def study(self, name, flow, points=POINTS, dispersivity=(20, 4, 0.4), **transport):
        return write_config(
            self.folder / f"{name}.yaml",
            flow=flow,
            transport={"final_time": 1000} | transport,
            regimes=[{"name": "base", "diffusivity": 1e-9, "dispersivity": dispersivity}],
            source={"points": write_csv(self.folder / "leak.csv", "x,y,z,rate", [(10, 10, -15, 100)]), "log_std": 1e-9},
            candidates={"file": write_csv(self.folder / f"{name} wells.csv", "x,y,z", points[:-1]), "noise_std": 1e-3},
            receptors={"file": write_csv(self.folder / f"{name} intake.csv", "x,y,z", points[-1:])},
            samples={"outer": 4, "inner": 4},
        )

    def simulate(self, study, *petsc, changes=(), **options):
        out = study.with_suffix("")
        log = sonde("simulate", study, "-o", out, "--force", *settings(*changes), "--", *petsc, **options).stderr
        found = datasets(out / "base" / "cache.h5")
        return np.append(found["inner/observations"][0], found["inner/predictions"][0]), log

    def test_the_plumes_part_gives_the_values_of_the_whole(self):
        flow = uniform_model.write(self.folder / "oblique", (2, 40, 56), 40, 15, [([0.3, 0.2], 0.05)])
        study = self.study("oblique", flow)
        whole, _ = self.simulate(study, *WHOLE)
        part, log = self.simulate(study, *CROPPED)
        np.testing.assert_allclose(part, whole, atol=1e-4 * whole.max())
        self.assertEqual(part[3], 0)
        self.assertEqual(log.count("the plume cannot reach '4'"), 1)
        cells = int(re.search(r"solving on the (\d+) cells", log)[1])
        self.assertLess(cells, 2 * 40 * 56 / 2)
        self.assertEqual(len(datasets(self.folder / "oblique" / "base" / "fields.h5")["concentration"]), cells)

    def test_a_cut_that_solute_crosses_is_widened(self):
        """The mean of this flow is 0, so the first margin for dispersion is too narrow."""
        flow = uniform_model.write(self.folder / "tide", (2, 50, 50), 40, 15, [(0.02, 0), (-0.02, 0)], 500)
        study = self.study("tide", flow | {"time": "all"}, POINTS[:3], (300, 300, 1), time_step=125)
        whole, _ = self.simulate(study, *WHOLE)
        part, log = self.simulate(study, *CROPPED)
        self.assertGreater(int(re.search(r"solving on the (\d+) cells", log)[1]), 400)
        np.testing.assert_allclose(part, whole, atol=1e-4 * whole.max())

    def test_each_realizations_cut_is_checked(self):
        """The first flow's part holds its own plume, and is far too narrow for the second's."""
        for name, back in (("flow 1", 1e-5), ("flow 2", -0.02)):
            flow = uniform_model.write(self.folder / name, (2, 50, 50), 40, 15, [(abs(back), 0), (back, 0)], 500)
        flows = {"realizations": str(self.folder / "flow *.cbc"), "grid": flow["grid"], "heads": flow["heads"]}
        flows |= {"porosity": flow["porosity"], "time": "all"}
        study = self.study(
            "flows", flows, [[100, 0, -15], [150, 20, -15], [500, 10, -15]], (1500, 1500, 1), time_step=125
        )
        found = []
        for option in (WHOLE, CROPPED):
            _, log = self.simulate(study, *option)
            found.append(datasets(self.folder / "flows" / "base" / "cache.h5")["inner/predictions"])
        self.assertLess(int(re.search(r"solving on the (\d+) cells", log)[1]), 400)
        self.assertIn("in the first or median flow, the plume cannot reach '1'", log)
        self.assertGreater(found[0].max(), 1e-3)
        np.testing.assert_allclose(found[1], found[0], atol=0.01 * found[0].max())

    def test_a_record_that_is_read_a_period_at_a_time(self):
        velocities = [(0.3, 0), (0.1, 0.2), (0.3, -0.1), (0.2, 0)]
        flow = uniform_model.write(self.folder / "record", (2, 30, 50), 40, 15, velocities, 250)
        study = self.study("record", flow | {"time": "all"}, time_step=125)
        held, _ = self.simulate(study, *WHOLE)
        streamed, log = self.simulate(study, *WHOLE, "-flow_held_numbers", 0)
        self.assertIn("solving on the", log)
        np.testing.assert_allclose(streamed, held, atol=1e-4 * held.max())

    def test_ranks_share_a_solve_that_is_too_large_to_factor(self):
        study = self.study(
            "shared", uniform_model.write(self.folder / "shared", (3, 8, 24), 25, 10, [(0.3, 0.02)]), POINTS[:3]
        )
        region = [
            "source={where: 'abs(x) < 30 && abs(y) < 30', rate: 100, log_std: 1e-9, correlation_length: 30, terms: 1}"
        ]
        for changes in ((), region, ["transport.method=march", "transport.time_step=100"]):
            factored, _ = self.simulate(study, changes=changes)
            iterated, _ = self.simulate(study, "-transport_factor_limit", 0, changes=changes, launcher=mpirun(2))
            np.testing.assert_allclose(iterated, factored, atol=1e-4 * factored.max())

    def test_a_tolerance_resolves_a_plume_that_is_thinner_than_its_cells(self):
        points, lengths = POINTS[[0, 1, 2, 4]], [20, 4, 0.1]
        study = self.study(
            "thin", uniform_model.write(self.folder / "thin", (3, 7, 15), 60, 10, [(0.3, 0)]), points, lengths
        )
        offsets = [points - [10, 10, -15 + 30 * image] for image in (-1, 0, 1)]
        exact = sum(100 * uniform_model.plume(offset, 0.3, lengths, 1000) for offset in offsets)
        coarse, log = self.simulate(study)
        self.assertRegex(log, r"set transport.tolerance to [\d.]+, which takes about \d+ times the cells")
        self.assertGreater(abs(coarse - exact).max(), 0.08 * exact.max())
        fine, log = self.simulate(study, changes=["transport.tolerance=0.04"])
        self.assertLess(abs(fine - exact).max(), 0.04 * exact.max())
        rounds = re.findall(r"refined to (\d+) cells", log)
        self.assertLess(int(rounds[-1]), 315 * 12 ** len(rounds) / 2)  # half of what cutting everything gives

    def test_relative_noise_counts_against_the_numerical_error(self):
        flow = uniform_model.write(self.folder / "noisy", (1, 15, 31), 20, 30, [(0.3, 0)])
        study = self.study("noisy", flow, POINTS[:3], (20, 4))
        self.assertIn("numerical error could change", self.simulate(study)[1])
        self.assertNotIn(
            "numerical error could change", self.simulate(study, changes=["candidates.noise_relative=20%"])[1]
        )


if __name__ == "__main__":
    unittest.main()
