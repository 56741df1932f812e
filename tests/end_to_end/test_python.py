"""The Python package against closed forms and against the program. scripts/check_python.sh runs this on wheels too."""

import ctypes
import json
import os
import pickle
import re
import signal
import subprocess
import threading
import unittest
import warnings

import h5py
import harness
import numpy as np
import pandas as pd
import sonde
from harness import ROOT, Case, answer, datasets, settings
from sonde import _header

DATA = ROOT / "tests" / "data"
NAMES = ["Öst", "west", "mixed", "=idle"]
GAUGES = np.array([[1.0, 0], [0, 1], [0.5, 0.5], [0.01, 0]])


def runs(count=1200):
    parameters = np.random.default_rng(3).standard_normal((count, 2))
    index = [f"run{row}" for row in range(count)]
    intakes = np.exp(0.3 * parameters @ [[0.2, 0], [1, 1]])
    return pd.DataFrame(2 + parameters @ GAUGES.T, index, NAMES), pd.DataFrame(intakes, index, ["town", "farm"])


class Quiet(Case):
    def setUp(self):
        warnings.simplefilter("ignore", sonde.Doubt)

    def assert_same(self, found, program, amounts=None):
        self.assertAlmostEqual(found.value / program["value"], 1, places=9)
        self.assertAlmostEqual(found.standard_error, program["standard_error"], places=9)
        self.assertEqual(found.estimator, program["estimator"])
        if amounts:
            self.assertEqual(found.names, program["names"])
            np.testing.assert_allclose(getattr(found, amounts), program[amounts], atol=1e-9)

    def refuses(self, cause, function, *arguments, **named):
        with self.subTest(cause), self.assertRaisesRegex(sonde.InputError, cause):
            function(*arguments, **named)


class Wells(Quiet):
    def test_scenarios_give_the_programs_plan(self):
        problem = sonde.Problem.from_cache(DATA / "format3.h5")
        problem.save(self.folder / "copy.h5")
        for path in (DATA / "format3.h5", self.folder / "copy.h5"):
            self.assert_same(
                problem.plan("delay", 2), answer("plan", path, "--objective", "delay", "--budget", 2), "counts"
            )

    def test_a_table_with_costs_and_spacing(self):
        impacts = pd.DataFrame({"a": [1, np.nan, np.nan], "b": [np.nan, 1, np.nan], "c": [np.nan, 4, 9]})
        problem = sonde.Problem.from_scenarios(impacts, 10, coordinates=[[0, 0], [1, 0], [50, 0]])
        self.assertAlmostEqual(problem.plan("impact", 2).value, 12 / 3)
        self.assertAlmostEqual(problem.plan("impact", 2, min_spacing=5).value, 14 / 3)
        cheapest = problem.plan("impact", target=8, existing={"c": True}, drill_cost=100, sample_cost=1)
        self.assertEqual(list(cheapest.chosen().index), ["c"])


class Arrays(Quiet):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.read, cls.predicted = runs()
        cls.problem = sonde.Problem(cls.read, cls.predicted, noise_std=0.5)

    def test_a_linear_model_has_its_closed_form(self):
        slopes = pd.DataFrame(GAUGES, NAMES, ["a", "b"])
        problem = sonde.Problem.from_slopes(slopes, pd.DataFrame({"b": [2.0], "a": [0.0]}), 0.5, observation_means=1)
        self.assertAlmostEqual(problem.evaluate("U1", counts={"west": 3}).value, 2 / np.sqrt(1 + 3 / 0.25))
        plan = problem.plan("U1", budget=3)
        self.assertEqual((plan.chosen().to_dict(), plan.present.value), ({"west": 3}, 2))
        after = problem.condition({"WEST": [2.0, 3.0]}).forecast.after
        np.testing.assert_allclose(after[["mean", "std"]].iloc[0], [2 * 12 / 9, 2 / 3], rtol=1e-6)

    def test_frames_become_the_cache_that_the_program_imports(self):
        self.read.to_csv(self.folder / "read.csv")
        self.predicted.to_csv(self.folder / "predicted.csv")
        tables = ["--observations", self.folder / "read.csv", "--predictions", self.folder / "predicted.csv"]
        harness.sonde("import", *tables, "--noise", 0.5, "-o", self.folder / "imported.h5")
        self.problem.save(self.folder / "saved.h5")
        np.testing.assert_equal(datasets(self.folder / "saved.h5"), datasets(self.folder / "imported.h5"))
        question = [self.folder / "saved.h5", "--objective", "U1"]
        design = self.problem.optimize("U1")
        self.assertEqual(design.chosen().index[0], "west")
        self.assert_same(design, answer("optimize", *question), "weights")
        self.assert_same(self.problem.evaluate("U1"), answer("evaluate", *question))
        plan = self.problem.plan("U1", budget=2, max_per_site=1)
        self.assert_same(plan, answer("plan", *question, "--budget", 2, "--max-per-site", 1), "counts")

    def test_order_and_type_do_not_matter(self):
        read, predicted = (1000 * self.read).round(), self.predicted.astype("float32")
        noise = pd.Series([400, 500, 600, 700], NAMES)
        clean = sonde.Problem(read.to_numpy(), predicted.to_numpy(float), list(noise)).evaluate("U3").value
        forms = [
            (np.asfortranarray(read, dtype=">i4"), np.repeat(predicted.to_numpy(), 2, axis=1)[:, ::2], noise.values),
            (read.astype("Int64"), predicted[::-1], noise[::-1].rename(str.upper)),
            (read.astype(str), predicted.to_numpy().tolist(), noise.reset_index(drop=True)),
        ]
        self.assertEqual([sonde.Problem(*form).evaluate("U3").value for form in forms], [clean] * 3)

    def test_it_owns_its_arrays_and_can_be_pickled(self):
        read, noise = self.read.to_numpy(copy=True), np.full(4, 0.5)
        problem = sonde.Problem(read, self.predicted, noise)
        read[:], noise[:] = 0, 9
        self.assertEqual(pickle.loads(pickle.dumps(problem)).evaluate("U1").value, self.problem.evaluate("U1").value)

    def test_bad_input_is_named(self):
        read, predicted, problem = self.read, self.predicted, self.problem
        holed = read.copy()
        holed.loc["run7", "mixed"] = np.nan
        self.refuses("row 'run7', column 'mixed'", sonde.Problem, holed, predicted, 1)
        self.refuses("row 0, column 1", sonde.Problem, np.ma.masked_equal([[1, -9]] * 9, -9), predicted[:9], 1)
        self.refuses("row 0, column 0", sonde.Problem, read.to_numpy(complex), predicted, 1)
        self.refuses("index_col=0", sonde.Problem, read.reset_index(names="real_name"), predicted, 1)
        self.refuses("no run is called 'run0'", sonde.Problem, read, predicted[1:], 1)
        self.refuses("4 runs and predictions has 1200", sonde.Problem, read.to_numpy().T, predicted, 1)
        self.refuses("two candidates are called 'a'", sonde.Problem, read, predicted, 1, names="abca")
        self.refuses("needs a number for 'Öst'", sonde.Problem, read, predicted, {"west": 1})
        self.refuses("noise_std", sonde.Problem, read, predicted, 0)
        self.refuses("U9", problem.optimize, "U9")
        self.refuses("exceed.*threshold|threshold.*exceed", problem.optimize, "exceed")
        self.refuses("sum to 4", problem.evaluate, "U1", weights=[1, 1, 1, 1])
        self.refuses(r"shape \(3,\)", problem.evaluate, "U1", weights=[0, 0, 1])
        self.refuses("did you mean 'west'", problem.plan, "U1", 2, forbidden=["wets"])
        self.refuses("budget", problem.plan, "U1", -1)
        self.refuses("no detection_limit", problem.condition, {"west": "ND"})
        self.refuses("without a unit", problem.condition, {"west": "2 mg/L"})
        self.assertRaisesRegex(TypeError, "the options are", problem.optimize, "U1", efort=2)

    def test_doubts_are_warnings(self):
        with self.assertWarnsRegex(sonde.Doubt, "effective sample size") as caught:
            found = sonde.Problem(self.read, self.predicted, 0.001).evaluate("U1", estimator="prior")
        self.assertEqual((caught.filename, found.warnings[0]), (__file__, str(caught.warning)))

    def test_terms_and_instruments_reach_the_program(self):
        traits = {"sites": {"Öst": "A", "mixed": "A", "=idle": "A"}, "installed": {"=idle": 1}, "bias_std": 0.1}
        traits |= {"noise_relative": {"west": 0.1}, "detection_limit": 1, "threshold": {"farm": 1.1}}
        problem = sonde.Problem(self.read, self.predicted, 0.5, **traits)
        problem.save(self.folder / "traits.h5")
        (self.folder / "terms.csv").write_text("name,cost,cap\nA,0.5,\nwest,2,1\n")
        (self.folder / "readings.csv").write_text("name,value\nwest,2.4\nmixed,ND\nwest,<3\n")
        files = ["--sites", self.folder / "terms.csv", "--readings", self.folder / "readings.csv"]
        program = answer("plan", self.folder / "traits.h5", "--objective", "exceed", "--budget", 3, *files)
        later = problem.condition(pd.read_csv(self.folder / "readings.csv"))
        self.assert_same(later.plan("exceed", 3, cost={"A": 0.5, "west": 2}, cap={"west": 1}), program, "counts")
        farm = program["forecast"]["receptors"][1]["after"]
        self.assertEqual(later.forecast.after.loc["farm"].to_dict(), farm)
        self.assertIsNone(problem.forecast)

    def test_one_plan_serves_two_regimes(self):
        first, second = (sonde.Problem.from_slopes(GAUGES[:2], [row], 0.5) for row in np.eye(2))
        plan = first.plan("U1", 4, other_regimes=[second])
        self.assertEqual(list(plan.counts), [2, 2])
        self.assertAlmostEqual(plan.other_regimes[0].value, 1 / 3)


class Files(Quiet):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.folder / "points.csv").write_text("name,x,y\n007,0.2,0.5\nNA,0.55,0.8\n=A1,0.9,0.4\n")
        changes = [f"mesh.file={harness.coarse_mesh(cls.folder)}", "candidates.count=null", "design.bootstrap=0"]
        changes += [f"candidates.file={cls.folder / 'points.csv'}", "candidates.noise_std=0.01", "design.effort=0.05"]
        harness.sonde("run", harness.QUICK, "-o", cls.folder / "out", *settings(*changes, "design.objectives=[U1]"))
        cls.study, cls.cache = sonde.Study(cls.folder / "out"), cls.folder / "out" / "moderate" / "cache.h5"

    def test_an_output_folder_loads_as_tables(self):
        designs = self.study.tables["moderate"]["designs"]
        self.assertEqual(list(designs["name"]), ["007", "NA", "=A1"])
        self.assertEqual(list(designs["U1"]), self.study.results["regimes"][0]["designs"][0]["weights"])
        self.refuses("results.json", sonde.Study, self.folder)

    def test_a_simulated_cache_gives_the_programs_answers(self):
        problem, question = self.study.problem(), [self.cache, "--objective", "U1", "--effort", 0.05, "--seed", 5]
        options = {"effort": 0.05, "seed": 5, "estimator": "mcmc", "scale": "spread"}
        question += ["--estimator", "mcmc", "--scale", "spread"]
        self.assert_same(problem.optimize("U1", **options), answer("optimize", *question), "weights")
        self.assert_same(problem.plan("U1", 4, **options), answer("plan", *question, "--budget", 4), "counts")

    def test_every_format_is_read_and_written(self):
        for name in ("format1.h5", "format2.h5", "estimator.h5"):
            problem = sonde.Problem.from_cache(DATA / name)
            problem.save(self.folder / "copy.h5")
            for path in (DATA / name, self.folder / "copy.h5"):
                self.assert_same(problem.evaluate("U1"), answer("evaluate", path, "--objective", "U1"))
        self.refuses("not a cache", problem.save, self.folder / "points.csv")

    def damaged(self, name, **dataset):
        path = self.folder / "damaged.h5"
        path.write_bytes((DATA / "format1.h5").read_bytes())
        with h5py.File(path, "r+") as file:
            del file[name]
            if dataset:
                rows = dataset.pop("rows", 0)
                file.create_dataset(name, **dataset)[:rows] = 1
        return path

    def test_damaged_caches_are_refused(self):
        read, name = sonde.Problem.from_cache, "inner/observations"
        self.refuses("absent.h5: cannot be read: No such file", read, self.folder / "absent.h5")
        self.refuses("no whole HDF5 file", read, self.folder / "points.csv")
        self.refuses("not a cache", read, self.cache.with_name("fields.h5"))
        self.refuses("outer/noise is missing", read, self.damaged("outer/noise"))
        self.refuses(r"need \(16, 4\)", read, self.damaged(name, data=np.ones((16, 3))))
        self.refuses("from 1 to", read, self.damaged(name, shape=(10**12, 4), dtype="f8", chunks=(8, 4)))
        for rows in (0, 8, 12):
            self.refuses("never written", read, self.damaged(name, shape=(16, 4), dtype="f8", chunks=(8, 4), rows=rows))
        self.refuses("damaged.h5: ", read, self.damaged(name, data=np.full((16, 4), np.inf)))

    def test_a_long_call_can_be_stopped(self):
        def endless(progress):
            self.study.problem().evaluate("U1", estimator="mcmc", effort=1000, progress=progress)

        def interrupt_once(stage, share):
            heard.append((threading.current_thread(), _header.library.openblas_get_num_threads()))
            if len(heard) == 1:
                threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()

        heard = []
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        _header.library.openblas_set_num_threads(2)
        self.assertRaises(sonde.Stopped, endless, lambda stage, share: False)
        self.assertRaises(ZeroDivisionError, endless, lambda stage, share: 1 / 0)
        self.assertRaises(KeyboardInterrupt, endless, interrupt_once)
        self.assertEqual(set(heard), {(threading.main_thread(), 1)})
        self.assertEqual((_header.library.openblas_get_num_threads(), threading.active_count()), (2, 1))


class Binding(Quiet):
    def test_the_structures_are_the_headers(self):
        lines = ['#include "sonde.h"']
        for name, kind in vars(_header).items():
            if isinstance(kind, type) and ctypes.Structure in kind.__bases__:
                twin = "sonde_risk" if name == "Level" else "sonde" + re.sub("(?=[A-Z])", "_", name).lower()
                claims = [
                    f"offsetof({twin}, {member}) == {getattr(kind, member).offset}" for member, _ in kind._fields_
                ]
                claims.append(f"sizeof({twin}) == {ctypes.sizeof(kind)}")
                lines += [f'_Static_assert({claim}, "");' for claim in claims]
        self.assertGreater(len(lines), 70)
        command = ["cc", "-fsyntax-only", "-I", ROOT / "oed", "-x", "c", "-"]
        subprocess.run(command, input="\n".join(lines), text=True, check=True)

    def test_the_manual(self):
        names = {"print": lambda *_: None}
        exec((ROOT / "docs" / "install.md").read_text().split("```")[1].removeprefix("python"), names)
        self.assertEqual(names["plan"].chosen().index[0], "south")
        forecast = names["later"].forecast
        self.assertGreater(forecast.after["exceedance"]["intake"], forecast.before["exceedance"]["intake"] + 0.2)

    def test_the_notebook(self):
        os.environ["MPLBACKEND"] = "agg"
        warnings.filterwarnings("ignore", ".*(non-interactive|non-GUI)")
        names = {}
        for cell in json.loads((ROOT / "docs" / "examples" / "ensemble_to_plan.ipynb").read_text())["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
        self.assertEqual(list(names["plan"].chosen()), [1] * 4)
        self.assertLess(names["plan"].value, 0.6 * names["plan"].present.value)
        after, truth = names["later"].forecast.after, names["plume"](names["supplies"]).iloc[0]
        self.assertTrue((abs(after["mean"] - truth) < 3 * after["std"]).all())
        self.assertEqual(len(names["axes"].texts), 6)


if __name__ == "__main__":
    unittest.main()
