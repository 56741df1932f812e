"""One, two and three MPI ranks."""

import shutil
import subprocess
import time
import unittest

import numpy as np
from harness import QUICK, SONDE, Case, coarse_mesh, contents, datasets, mpirun, read_csv, settings, sonde


class Ranks(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.study = [QUICK, *settings(f"mesh.file={coarse_mesh(cls.folder)}", "samples.rule=halton")]
        cls.one = cls.folder / "1"
        sonde("run", *cls.study, "-o", cls.one)

    def assert_same_arrays(self, out, name):
        expected, found = (datasets(folder / "moderate" / name) for folder in (self.one, out))
        self.assertEqual(expected.keys(), found.keys())
        for key, array in expected.items():
            if key.split("/")[-1] in ("names", "coordinates", "noise", "parameters", "cells"):
                np.testing.assert_array_equal(found[key], array, key)
            else:
                np.testing.assert_allclose(found[key], array, rtol=0, atol=1e-9, err_msg=key)

    def test_more_ranks_give_the_same_study(self):
        for ranks in (2, 3):
            out = self.folder / str(ranks)
            done = sonde("run", *self.study, "-o", out, launcher=mpirun(ranks))
            self.assertEqual(done.stdout.count("Lower values"), 1)
            self.assertEqual(contents(out).keys(), contents(self.one).keys())
            for name in ("cache.h5", "fresh.h5", "fields.h5"):
                self.assert_same_arrays(out, name)
            for name, first in [("designs.csv", 1), ("bootstrap.csv", 1), ("random_designs.csv", 0)]:
                expected, found = (
                    np.array([list(row.values())[first:] for row in read_csv(folder / "moderate" / name)], dtype=float)
                    for folder in (self.one, out)
                )
                np.testing.assert_allclose(found, expected, rtol=0, atol=1e-3, err_msg=name)

    def test_ranks_share_the_plans_and_a_kill_loses_only_those_in_flight(self):
        study = [*self.study, *settings("deployment.budget=8", "design.estimator=mcmc", "design.effort=0.3")]
        alone, killed = (shutil.copytree(self.one, self.folder / name) for name in ("alone", "killed"))
        sonde("design", *study, "-o", alone)
        command = [SONDE, "design", *map(str, study), "-o", killed]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as running:
            while not any(path.stat().st_size for path in killed.glob(".journal/*scores*")):
                self.assertIsNone(running.poll())
                time.sleep(0.005)
            running.kill()
        self.assertIn("their scores: resuming after", sonde("design", *study, "-o", killed, launcher=mpirun(2)).stderr)
        self.assertEqual(contents(killed), contents(alone))

    def test_an_error_on_one_rank_ends_all_with_one_message(self):
        second = 'if [ "$OMPI_COMM_WORLD_RANK" = 1 ]; then exec "$@" --set samples.inner=0; fi; exec "$@"'
        launcher = [*mpirun(3), "sh", "-c", second, "-"]
        failed = sonde("run", *self.study, "-o", self.folder / "never", launcher=launcher, status=2)
        self.assertEqual(failed.stderr.count("sonde:"), 1)
        self.assertIn("samples.inner", failed.stderr)

    def test_a_question_is_answered_once(self):
        question = ["evaluate", self.one / "moderate" / "cache.h5", "--objective", "U1"]
        self.assertEqual(sonde(*question, launcher=mpirun(2)).stdout, sonde(*question).stdout)

    def test_an_error_on_all_ranks_is_told_once(self):
        failed = sonde("design", *self.study, "-o", self.one, "--set", "samples.seed=2", launcher=mpirun(2), status=2)
        self.assertEqual(failed.stderr.count("sonde:"), 1)


if __name__ == "__main__":
    unittest.main()
