"""The command line, and the commands on one cache."""

import json
import shutil
import unittest

import h5py
import numpy as np
from harness import PRIOR, ROOT, Case, answer, sonde

CACHE = ROOT / "tests" / "data" / "estimator.h5"


class CacheCommands(Case):
    def design(self, heading, amounts):
        path = self.folder / "design.csv"
        path.write_text(f"name,{heading}\n" + "".join(f"{k + 1},{amount!r}\n" for k, amount in enumerate(amounts)))
        return path

    def changed(self, name, **dataset):
        path = shutil.copy(CACHE, self.folder / "changed.h5")
        with h5py.File(path, "r+") as cache:
            cache.pop(name, None)
            cache.create_dataset(name, **dataset)
        return path

    def test_usage(self):
        self.assertRegex(sonde("--version").stdout, r"^sonde \d+\.\d+\.\d+\n$")
        for command in ("run", "simulate", "design", "export", "check", "evaluate", "optimize"):
            self.assertIn(command, sonde("--help").stdout)
            self.assertIn(f"Usage: sonde {command}", sonde(command, "--help").stdout)
        self.refused("name a command")
        self.refused("nearest is 'optimize'", "optimise")
        self.refused("needs --objective", "evaluate", CACHE)
        self.refused("nearest is '--gradient'", "evaluate", CACHE, "--gradeint")
        self.refused("--smoothing must", "evaluate", CACHE, "--objective=U3", "--smoothing", "much")
        self.refused("--json takes no value", "evaluate", CACHE, "--json=yes")
        self.refused("--objective needs a SPEC", "evaluate", CACHE, "--objective", "--json")
        self.refused("--objective is given twice", "evaluate", CACHE, "--objective=U1", "--objective=U2")
        self.refused("evaluate needs a CACHE", "evaluate", "--objective=U1")
        self.refused("takes one CACHE", "evaluate", CACHE, CACHE)
        self.refused("takes only options", "closed-forms", CACHE)
        self.refused("--seed must be a whole number", "closed-forms", "--seed=0.5")
        self.refused("must be auto, prior", "evaluate", CACHE, "--objective=U1", "--estimator=best")
        self.refused("turbo", "evaluate", CACHE, "--objective=U3", "--kernel", "turbo")

    def test_reference_values(self):
        reference = json.loads(CACHE.with_suffix(".json").read_text())
        options = ["--design", self.design("weight", reference["weights"]), "--smoothing", reference["smoothing"]]
        for case in reference["cases"]:
            with self.subTest(case["objective"]):
                found = answer("evaluate", CACHE, "--objective", case["objective"], "--gradient", *options, *PRIOR)
                np.testing.assert_allclose(found["value"], case["value"], rtol=1e-8)
                if expected := case.get("gradient"):
                    np.testing.assert_allclose(found["gradient"], expected, atol=1e-6 * np.linalg.norm(expected))

    def test_optimum_evaluates_to_its_value(self):
        best = answer("optimize", CACHE, "--objective", "U1", "--kernel", "plain", *PRIOR)
        self.assertEqual((best["converged"], best["kernel"]), (True, "plain"))
        design = self.design("weight", best["weights"])
        again = answer("evaluate", CACHE, "--objective", "U1", "--design", design, *PRIOR)
        self.assertAlmostEqual(again["value"], best["value"], places=10)
        self.assertLess(best["value"], answer("evaluate", CACHE, "--objective", "U1", *PRIOR)["value"])

    def test_the_screen_shows_what_json_holds(self):
        for question, key in ((["optimize"], "weights"), (["evaluate", "--gradient"], "gradient")):
            found, text = (ask(*question, CACHE, "--objective", "U2") for ask in (answer, sonde))
            self.assertIn(f"value        {found['value']:.10g}\n", text.stdout)
            shown = dict(line.split() for line in text.stdout.split(f"{key}\n")[1].splitlines())
            self.assertEqual(shown, {n: f"{x:.6g}" for n, x in zip(found["names"], found[key], strict=True) if x})

    def test_sharp_counts_with_zeros(self):
        design = self.design("count", [10000, 0, 10000])
        found = answer("evaluate", CACHE, "--objective", "KL", "--design", design, "--gradient", *PRIOR)
        self.assertIsNone(found["gradient"][1])
        self.assertAlmostEqual(found["gradient"][0] * 200, found["gradient_root"][0])
        self.assertIn("effective sample size", found["warnings"][0])
        self.assertIn("warning:", sonde("evaluate", CACHE, "--objective", "KL", "--design", design, *PRIOR).stderr)

    def test_other_ways_to_write_a_cache(self):
        path = self.folder / "single.h5"
        with h5py.File(CACHE) as original, h5py.File(path, "w") as cache:
            cache.attrs.update(format=np.bytes_("sonde-cache"), format_version=np.uint8(1))
            for group in original.values():
                for dataset in group.values():
                    cache.create_dataset(dataset.name, data=dataset[:], dtype=">f4", compression="gzip")
            cache["candidates/names"] = np.array([f"well {k}" for k in range(13)], dtype="S")
        found, expected = (answer("evaluate", cache, "--objective", "U1") for cache in (path, CACHE))
        self.assertAlmostEqual(found["value"], expected["value"], places=5)
        self.assertEqual(found["names"][12], "well 12")

    def test_a_writer_that_stopped_early(self):
        with h5py.File(CACHE) as cache:
            whole = cache["inner/predictions"][:]

        def written(part, values=whole, **options):
            path = self.changed("inner/predictions", shape=whole.shape, dtype="f8", **options)
            with h5py.File(path, "r+") as cache:
                cache["inner/predictions"][part] = values[part]
            return "evaluate", path, "--objective", "U1"

        self.refused("never written", *written(np.s_[:150], chunks=(50, 7)))
        self.refused("never written", *written(np.s_[:, :6], chunks=(203, 1), compression="gzip"))
        self.refused("from row 180", *written(np.s_[:180], chunks=(120, 7), compression="gzip"))
        self.refused("from row 202", *written(np.s_[:202], fillvalue=-999))
        expected = answer("evaluate", CACHE, "--objective", "U1")
        self.assertEqual(answer(*written(np.s_[:], chunks=(50, 4), compression="gzip")), expected)
        for zeros, options in (([5, 202], {}), (np.s_[120:], {}), ([202], {"fillvalue": np.nan})):
            values = whole.copy()
            values[zeros] = 0
            expected = answer(*written(np.s_[:], values))
            self.assertEqual(answer(*written(np.s_[:], values, chunks=(120, 7), **options)), expected)

    def test_datasets_that_are_there_are_not_called_missing(self):
        name, question = "inner/predictions", ("--objective", "U1")
        path = self.changed(name, data=np.ones((203, 7)))
        with h5py.File(path) as cache:
            address = cache[name].id.get_offset().to_bytes(8, "little")
        # Layout messages of version 5 are what HDF5 2.0 writes with libver="latest"; no HDF5 knows 99.
        path.write_bytes(path.read_bytes().replace(b"\3\1" + address, b"\x63\1" + address))
        self.refused('without libver="latest"', "evaluate", path, *question)
        with h5py.File(self.changed("source", data=np.ones((203, 7))), "r+") as cache:
            layout = h5py.VirtualLayout((203, 7), "f8")
            layout[:] = h5py.VirtualSource(cache["source"])
            del cache[name]
            cache.create_virtual_dataset(name, layout)
        self.refused("is virtual", "evaluate", path, *question)

    def test_a_design_from_a_study(self):
        path = self.folder / "designs.csv"
        path.write_text("name,x,y,U1,KL\n1,0,0,0.25,1\n2,1,0,0.75,0\n")
        for objective, weights in (("U1", [0.25, 0.75]), ("KL", [1])):
            ask = ("evaluate", CACHE, "--objective", objective, "--design")
            self.assertEqual(answer(*ask, path), answer(*ask, self.design("weight", weights)))

    def test_bad_caches(self):
        for cause, name, dataset in [
            ("outer/noise is 13 x 101", "outer/noise", {"data": np.ones((13, 101))}),
            ("noise_std is 12 x 1", "candidates/noise_std", {"data": np.ones(12)}),
            ("two dimensions", "inner/predictions", {"data": np.ones(203)}),
            ("limit", "inner/predictions", {"shape": (10**9, 10**9), "dtype": "f8", "chunks": (1, 1)}),
            ("never filled", "inner/predictions", {"shape": (203, 7), "dtype": "f8"}),
            ("inner/weights has -1 in row 0", "inner/weights", {"data": -np.ones(203)}),
            ("real numbers", "receptors/weights", {"data": [b"a"] * 7}),
            ("row 1 ", "candidates/names", {"data": [b"a"] * 13}),
        ]:
            self.refused(cause, "optimize", self.changed(name, **dataset), "--objective", "U1")
        with h5py.File(path := shutil.copy(CACHE, self.folder / "newer.h5"), "r+") as cache:
            cache.attrs["format_version"] = 4
        self.refused("newer Sonde", "evaluate", path, "--objective", "U1")
        for cause, attribute in (("format_version = 1", "format_version"), ("is not a cache", "format")):
            with h5py.File(path, "r+") as cache:
                del cache.attrs[attribute]
            self.refused(cause, "evaluate", path, "--objective", "U1")
        self.refused("not an HDF5 file", "evaluate", __file__, "--objective", "U1")


if __name__ == "__main__":
    unittest.main()
