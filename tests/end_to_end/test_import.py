"""Samples from elsewhere: their forms, their units, and the study that a cache gets."""

import io
import json
import os
import resource
import shutil
import subprocess
import unittest
import xml.etree.ElementTree as xml

import numpy as np
from harness import DISPLAY, ROOT, Case, answer, contents, datasets, full_disk, read_csv, settings, sonde

COOKBOOK, TABLES = ROOT / "configs" / "imported.yaml", ROOT / "configs" / "imported"
MARKUP = '<b>&"=1+1'


def npy(array, version=None):
    stream = io.BytesIO()
    np.lib.format.write_array(stream, array, version)
    return stream.getvalue()


def text(array, separator=","):
    return "".join(separator.join(map(repr, row)) + "\n" for row in array.tolist())


class Importing(Case):
    def setUp(self):
        self.cache = self.folder / "made here" / "samples.h5"
        self.observations = np.random.default_rng(3).normal(size=(240, 4)).astype("f4").astype(float)
        self.predictions = self.observations[:, :2] + 0.3 * self.observations[:, 2:] ** 2

    def file(self, name, content):
        content = npy(content) if isinstance(content, np.ndarray) else content
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def command(self, *more, observations=None, predictions=None, noise=0.7):
        observed = self.file("observed", self.observations if observations is None else observations)
        predicted = self.file("predicted", self.predictions if predictions is None else predictions)
        level = ["--noise", noise] if noise is not None else []
        return ["import", "--observations", observed, "--predictions", predicted, *level, "-o", self.cache, *more]

    def imported(self, *more, **tables):
        sonde(*self.command(*more, **tables))
        return datasets(self.cache)


class Tables(Importing):
    def read(self, content):
        outer = self.file("outer", np.ones((3, 4)))
        return self.imported("--outer-observations", outer, observations=content)["inner/observations"]

    def test_npy_as_numpy_writes_it(self):
        whole = np.clip(40 * self.observations, -128, 127).round()
        for index, kind in enumerate("<f4 >f4 >f8 <f8 |i1 <i2 >i4 >i8 |u1 >u2 <u4 <u8".split()):
            values = {"f": self.observations, "i": whole, "u": whole + 128}[kind[1]]
            with self.subTest(kind):
                content = npy(values.astype(kind, "CF"[index % 2]), (1 + index % 3, 0))
                np.testing.assert_array_equal(self.read(content), values)

    def test_text_as_people_save_it(self):
        plain, european = text(self.observations), text(self.observations, ";").replace(".", ",")
        forms = [
            plain.rstrip(),
            ("a,b,c,d\n" + plain).replace("\n", "\r\n").encode("utf-8-sig"),
            ("Run of May\n\na\tb\tc\td\n" + text(self.observations, "\t")).encode("utf-16"),
            ("Süd;b;c;d\n;;;\n" + european + ";;;\n").encode("cp1252"),
            "# 101 102 103 104\n" + text(self.observations, "   "),
            plain.replace("\n", ",,\n\n").replace("-", "\N{MINUS SIGN}"),
        ]
        for form in forms:
            with self.subTest(form[:30]):
                np.testing.assert_array_equal(self.read(form), self.observations)

    def test_one_column_and_many_rows(self):
        column = np.linspace(0.5, 2, 150001)[:, None]
        found = self.imported("--outer", 1, observations="flux\n" + text(column), predictions=2 * column[:, 0])
        np.testing.assert_array_equal(2 * found["inner/observations"], found["inner/predictions"])
        self.assertEqual((len(found["inner/predictions"]), list(found["candidates/names"])), (150000, [b"flux"]))

    def test_a_split_uses_each_row_once_and_follows_the_seed(self):
        self.observations[:, 0].sort()
        found = self.imported(predictions=self.observations[:, 1])
        rows = np.concatenate([found["outer/observations"], found["inner/observations"]])
        np.testing.assert_array_equal(rows[rows[:, 0].argsort()], self.observations)
        np.testing.assert_array_equal(found["inner/predictions"][:, 0], found["inner/observations"][:, 1])
        self.assertEqual(found["outer/noise"].shape, (60, 4))
        self.assertLess(abs(found["outer/observations"][:, 0].mean()), 0.4)  # the first quarter's is -1.3
        self.assertLess(abs(found["outer/noise"].mean()) + abs(found["outer/noise"].std() - 1), 0.25)
        for seed in (1, 2):
            again = self.imported("--seed", seed)
            for name in ("outer/noise", "outer/observations"):
                self.assertEqual(np.array_equal(again[name], found[name]), seed == 1)

    def test_a_linear_model_gives_its_exact_posterior(self):
        theta = np.random.default_rng(1).normal(size=(6000, 1))
        self.imported(observations=2 * theta, predictions=3 * theta, noise=1.5)
        exact = 3 / np.sqrt(1 + (2 / 1.5) ** 2)
        self.assertAlmostEqual(answer("evaluate", self.cache, "--objective", "U1")["value"] / exact, 1, delta=0.02)

    def test_noise_levels(self):
        levels = np.array([0.5, 1.5, 2, 0.25])
        named = "name,noise_std\n" + "".join(f"w{k},{level}\n" for k, level in enumerate(levels))
        for form in (levels, text(levels[None]), "sigma\n" + text(levels[:, None]), named):
            np.testing.assert_array_equal(self.imported(noise=self.file("n", form))["candidates/noise_std"], levels)
        self.refused("candidate 2 is 0", *self.command(noise=self.file("n", "1\n0\n1\n1\n")))
        self.refused("one row or column of 4", *self.command(noise=self.file("n", levels[:3])))
        self.refused("above 0", *self.command(noise=-1))
        self.refused("neither a number", *self.command(noise="0,1"))
        self.refused("give --noise", *self.command(noise=None))

    def test_columns_are_matched_by_name(self):
        outer, order = self.observations[:9] + 1, [2, 0, 3, 1]
        points = "a,0,0\nb,1,0\nü,2,0\nd,3,0\n"
        expected = self.imported(
            *("--candidates", self.file("wells", "name,x,y\n" + points), "--outer-observations", self.file("o", outer)),
            noise=self.file("n", np.arange(1.0, 5)),
        )
        levels = "D,4\nÜ,3\na,1\nb,2\n"
        for noise in (
            "name,noise_std\n" + levels,
            "Well,noise_std\n" + levels,
            "well,sd\n" + levels,
            "d,ü,A,b\n4,3,1,2",
        ):
            more = ["--outer-observations", self.file("o", "d,Ü,b,a\n" + text(outer[:, ::-1]))]
            tables = {"observations": "Ü,A,D,B\n" + text(self.observations[:, order]), "noise": self.file("n", noise)}
            np.testing.assert_equal(self.imported("--candidates", self.folder / "wells", *more, **tables), expected)
        found = self.imported("--candidates", self.file("wells", "Well ID,x,y\n" + points), *more, **tables)
        np.testing.assert_equal(found, expected)
        tables["noise"] = self.file("n", "well,sd\np,1\nq,2\nr,3\ns,4\n")
        self.refused("use the same names", *self.command(**tables))

    def test_rows_are_matched_by_label(self):
        def labelled(heading, values, rows, first=0):
            names = ",".join(map(str, range(values.shape[1]))) if not heading else ",".join("abcd"[: values.shape[1]])
            return f"{heading},{names}\n" + "".join(f"{first + row},{text(values[row][None])}" for row in rows)

        expected, rows = self.imported(), range(240)
        for heading, order in (("real_name", rows[::-1]), ("", rows[::-1]), ("anything", rows)):
            observations = labelled(heading, self.observations, rows)
            found = self.imported(observations=observations, predictions=labelled(heading, self.predictions, order))
            for name in ("inner/observations", "inner/predictions", "outer/observations"):
                np.testing.assert_array_equal(found[name], expected[name])
        for cause, predictions in (
            ("the sample '0' is not once", labelled("run", self.predictions, rows, first=1)),
            ("different orders", labelled("run", self.predictions, rows[::-1])),
        ):
            self.refused(cause, *self.command(observations=observations, predictions=predictions))

    def test_refusals_name_the_place_and_keep_the_old_cache(self):
        self.imported()
        before, holed = self.cache.read_bytes(), self.observations.copy()
        holed[6, 2] = np.nan
        for cause, content in (
            ("observed, row 7, column 3", holed),
            ("observed, line 7, column 3", text(holed)),
            ("line 1, column 1", "NA,NA\n1.5,2\n"),
            ("line 2, column 1", "a,b\n#DIV/0!,2\n1.5,2\n"),
            ("either could be the header", "a,b\nc,e\n1.5,2\n"),
            ("line 2: the value is missing", "1.5\n\n2.5\n"),
            ("save it as UTF-8", "Мост,b\n1.5,2\n".encode("cp1251")),
            ("240 rows of predictions", self.observations[1:]),
            ("cut short", npy(self.observations)[:-1]),
            ("version 4", b"\x93NUMPY\4" + npy(holed)[7:]),
            ("3 dimensions", np.ones((2, 2, 2))),
            ("astype(float)", np.ones(3, complex)),
            ("line 2: expected 2 numbers", "1.5,2\n3\n"),
            ("start decimals", "0,5\n1,25\n"),
            ("thousands", "1,234\t2.5\n"),
            ("header or a sample", "0,1,2\n0.5,0.25,1.5\n"),
            ("two columns are called", "a,b,a,c\n" + text(self.observations)),
        ):
            with self.subTest(cause):
                self.refused(cause, *self.command(observations=content))
        wells = self.file("wells", "name,x,y\na,0,0\nc,1,0\ne,2,0\nd,3,0\n")
        self.refused(
            "same names", *self.command("--candidates", wells, observations="a,b,c,d\n" + text(holed[:1]) * 240)
        )
        self.refused("lists 4 points", *self.command("--receptors", wells))
        self.refused("repeats the samples", *self.command("--outer-observations", self.folder / "observed"))
        self.refused("lower --outer", *self.command("--outer", 239))
        self.refused("is not a cache", *self.command()[:-1], wells)
        self.assertEqual(self.cache.read_bytes(), before)

    def test_limits_come_before_memory(self):
        def little_memory():
            resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))

        def header(*shape):
            stream = io.BytesIO()
            np.lib.format.write_array_header_1_0(stream, {"descr": "|u1", "fortran_order": False, "shape": shape})
            return stream.getvalue()

        for cause, content, padding in (
            ("cut short", header(2**61, 8), 0),
            ("cut short", header(10**7, 20), 0),
            ("beyond the limit", header(60_000_000), 60_000_000),
            ("beyond the limit", b"1.5," * 100_001, 0),
            ("limit of 1024 MB", b"1.5\n", 1 << 30),
        ):
            command = self.command(observations=content)
            os.truncate(self.folder / "observed", len(content) + padding)
            one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
            self.assertIn(cause, sonde(*command, status=2, preexec_fn=little_memory, env=one_thread).stderr)


class Units(Importing):
    def values(self, specs, **tables):
        self.imported(**tables)
        return np.array([answer("evaluate", self.cache, "--objective", spec)["value"] for spec in specs])

    def test_tiny_predictions_give_the_same_designs(self):
        for spec in ("U1", "U4", "avar:0.8/mean/mean"):
            found = []
            for scale in (1, 1e-9):
                self.imported(predictions=scale * self.predictions)
                found.append(answer("optimize", self.cache, "--objective", spec))
            self.assertGreater(np.ptp(found[0]["weights"]), 0.1)
            np.testing.assert_allclose(found[1]["weights"], found[0]["weights"], atol=1e-4)
            self.assertAlmostEqual(1e9 * found[1]["value"] / found[0]["value"], 1, places=6)

    def test_offsets_change_no_value(self):
        specs = ("U1", "U4", "U5", "U6", "avar:0.8/mean/mean", "KL")
        plain = self.values(specs)
        np.testing.assert_allclose(self.values(specs, observations=text(self.observations + 1e8)), plain, rtol=1e-5)
        np.testing.assert_allclose(self.values(specs, predictions=text(self.predictions + 1e8)), plain, rtol=1e-5)

    def test_extremes_stay_finite(self):
        constant = np.column_stack([self.predictions, np.full(240, 7.0)])
        for spec, tables in (
            ("entropic:1/mean/mean", {"predictions": 1e4 * self.predictions}),
            ("U4", {"predictions": constant}),
            ("U1", {"predictions": constant[:, 2]}),
            ("U1", {"noise": 1e-8}),
            ("KL", {"noise": 1e-8}),
        ):
            self.imported(**tables)
            for estimator, warning in (("auto", "too few"), ("prior", "effective sample size")):
                question = [self.cache, "--objective", spec, "--estimator", estimator]
                at_uniform, best = answer("evaluate", *question, "--gradient"), answer("optimize", *question)
                numbers = [at_uniform["value"], *at_uniform["gradient"], best["value"], *best["weights"]]
                self.assertTrue(np.isfinite(np.array(numbers, dtype=float)).all(), spec)
                if "noise" in tables and (spec, estimator) != ("KL", "auto"):
                    self.assertTrue(all(warning in found["warnings"][0] for found in (at_uniform, best)))


class Studies(Importing):
    def test_the_cookbook(self):
        tables = ["--observations", "observations.csv", "--predictions", "predictions.csv", "--noise", 0.2]
        sonde(
            "import", *tables, "--candidates", "wells.csv", "--receptors", "intakes.csv", "-o", self.cache, cwd=TABLES
        )
        made, shipped = datasets(self.cache), datasets(TABLES / "samples.h5")
        np.testing.assert_allclose(made.pop("outer/noise"), shipped.pop("outer/noise"), atol=1e-12)
        np.testing.assert_equal(made, shipped)
        runs = np.hstack([np.loadtxt(TABLES / table, delimiter=",", skiprows=1) for table in tables[1:4:2]])
        outer = np.hstack([made["outer/observations"], made["outer/predictions"]])
        self.assertLessEqual(set(map(tuple, outer)), set(map(tuple, runs)))

        out = self.folder / "cookbook"
        self.assertIn("250 outer and 750 inner", sonde("check", COOKBOOK).stdout)
        sonde("run", COOKBOOK, "-o", out)
        (regime,) = json.loads((out / "results.json").read_text())["regimes"]
        self.assertEqual((regime["diagnostics"], "diffusivity" in regime), (None, False))
        self.assertEqual(out / regime["cache"], TABLES / "samples.h5")
        self.assertEqual({path.name for path in out.rglob("*.vt?")}, {"sensors.vtp", "receptors.vtp"})
        self.assertIn("other half", (out / "report.html").read_text())
        goal, _, baseline = (design["weights"] for design in regime["designs"])
        np.testing.assert_allclose(goal, answer("optimize", self.cache, "--objective", "U1")["weights"], atol=1e-6)
        self.assertLess(goal[0], baseline[0] / 2)  # Quarry watches the pond whose plume misses the intakes
        self.assertIn("reused", sonde("design", out / "config.resolved.yaml", "-o", out).stderr)

    def test_regimes_without_places_get_figures_but_no_scene(self):
        self.imported()
        shutil.copy(self.cache, self.folder / "dry.h5")
        self.imported("--seed", 2)
        config = self.file("two.yaml", "cache: [{name: dry, file: dry.h5}, {name: wet, file: made here/samples.h5}]")
        out = self.folder / "two"
        sonde("run", config, "-o", out, "--set", "cache=dry.h5", figures=True)
        self.assertTrue((out / "figures" / "samples_designs.png").exists())
        sonde("run", config, "-o", out)
        self.assertEqual([*out.rglob("*.vt?"), *out.glob("view.py")], [])
        self.assertEqual(list(read_csv(out / "dry" / "designs.csv")[0]), ["name", "U1", "KL"])
        self.imported("--seed", 3)
        self.refused("another cache", "export", config, "-o", out)
        self.imported(noise=2)
        self.refused("regimes share them", "run", config, "-o", out)
        self.refused("nothing to simulate", "simulate", config, "-o", out)
        for setting in ("samples.inner=9", "candidates.noise_std=1", "regimes=[{name: a, diffusivity: 1}]"):
            self.refused("with a cache", "check", config, "--set", setting)

    def test_names_stay_text(self):
        names = [MARKUP, "=1+1", "c", "d"]
        quoted = ['"' + name.replace('"', '""') + '"' for name in names]
        rows = [f"{name},{k},{k % 2}\n" for k, name in enumerate(quoted)]
        wells, intakes = self.file("w", "name,x,y\n" + "".join(rows)), self.file("i", "name,x,y\n" + "".join(rows[:2]))
        self.imported("--candidates", wells, "--receptors", intakes)
        config = {"cache": [{"name": MARKUP, "file": str(self.cache)}], "report": {"title": MARKUP}}
        out, more = self.folder / "names", settings("design.budgets=[4]", "design.bootstrap=1")
        sonde("run", self.file("names.yaml", json.dumps(config)), "-o", out, *more)
        page = (out / "report.html").read_text()
        self.assertNotIn('<b>&"', page)
        self.assertIn("<h1>&#60;b&#62;&#38;&#34;=1+1</h1>", page)
        self.assertEqual((out / "view.py").read_text(), (ROOT / "pipeline" / "export" / "view.py").read_text())
        for table in ("designs.csv", "rounded.csv", "bootstrap.csv"):
            self.assertEqual([row["name"] for row in read_csv(out / MARKUP / table)[:2]], [MARKUP, "'=1+1"])
        for cloud, expected in (("sensors.vtp", names), ("receptors.vtp", names[:2])):
            codes = xml.parse(out / MARKUP / cloud).find(".//*[@Name='name']").text.split()
            self.assertEqual(bytes(map(int, codes)).decode().split("\0")[:-1], expected)
        if not (shutil.which("pvpython") and shutil.which("xvfb-run")):
            self.skipTest("the rest needs ParaView")
        subprocess.run([*DISPLAY, "pvpython", out / "view.py", MARKUP], check=True, capture_output=True)
        self.assertTrue((out / "view.png").exists())

    def test_failed_writes_lose_nothing(self):
        self.imported()
        run = ["run", self.file("one.yaml", "cache: made here/samples.h5"), "-o", self.cache.parent]
        sonde(*run)
        before = contents(self.cache.parent)
        for words in (self.command("--seed", 2), [*run, "--force"]):
            self.assertIn("cannot write", sonde(*words, status=1, preexec_fn=full_disk(2048)).stderr)
            self.assertTrue(before.items() <= contents(self.cache.parent).items())
        # No user, not even root, can make a folder inside a file.
        for words in (self.command()[:-1], run[:-1], ["init"]):
            self.assertIn("cannot write to the folder", sonde(*words, self.cache / "in" / "side", status=1).stderr)


if __name__ == "__main__":
    unittest.main()
