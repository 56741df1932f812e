"""Importing PEST models, checked against the linear-Gaussian formulas."""

import struct
import unittest

import h5py
import numpy as np
from harness import Case, datasets, sonde
from pest_files import (
    Observation,
    small_model,
    write_bores,
    write_control,
    write_control_2,
    write_ensemble,
    write_matrix,
)


def texts(array):
    return [name.decode() for name in array]


class Importing(Case):
    def setUp(self):
        self.model = small_model()
        self.control, self.jacobian = self.model.write(self.folder)
        self.cache = self.folder / "case.h5"
        self.readings = self.model.names[1:-1]

    def file(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def command(self, *more, noise=0.1):
        source = [] if "--ensemble" in more else ["--jacobian", self.jacobian]
        return [
            "import",
            "--pest",
            self.control,
            *source,
            *(["--noise", noise] if noise else []),
            "-o",
            self.cache,
            *more,
        ]

    def imported(self, *more, **options):
        self.notes = sonde(*self.command(*more, **options)).stderr
        return datasets(self.cache)

    def assert_prior(self, found, covariance, tolerance=1e-12):
        rows = self.model.rows(texts(found["candidates/names"]) + texts(found["receptors/names"]))
        expected = rows @ covariance @ rows.T
        scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
        np.testing.assert_allclose(
            found["linear/slopes"] @ found["linear/slopes"].T / scale, expected / scale, atol=tolerance
        )


class Jacobians(Importing):
    def test_roles_and_spreads(self):
        found = self.imported()
        self.assertEqual(
            (texts(found["candidates/names"]), texts(found["receptors/names"])), (self.readings, ["level", "flux"])
        )
        np.testing.assert_array_equal(found["candidates/installed"], [1, 0, 1] + [0] * 9)
        np.testing.assert_array_equal(found["candidates/noise_std"], [0.5, 0.1, 2] + [0.1] * 9)
        self.assert_prior(found, self.model.prior())
        slopes = found["linear/slopes"]
        seen = slopes[:-2] * (found["candidates/installed"] / found["candidates/noise_std"])[:, None]
        variances = np.diag(slopes[-2:] @ np.linalg.solve(np.eye(5) + seen.T @ seen, slopes[-2:].T))
        np.testing.assert_allclose(np.sqrt(variances), self.model.spreads(), rtol=1e-10)
        with h5py.File(self.cache) as cache:
            self.assertEqual((cache.attrs["format_version"], sorted(cache)), (2, ["candidates", "linear", "receptors"]))
        self.assertEqual(self.notes, "")

    def test_every_layout_in_any_order_and_letter_case(self):
        expected = self.imported()
        rows, columns = ([name.upper() for name in names[::-1]] for names in (self.model.names, self.model.adjustable))
        for layout in ("classic", "long", "dense", "text"):
            with self.subTest(layout):
                write_matrix(self.jacobian, self.model.jacobian[::-1, ::-1], rows, columns, layout)
                np.testing.assert_equal(self.imported(), expected)

    def test_control_files_as_people_save_them(self):
        expected, text = self.imported(), self.control.read_text()
        for form in (
            text.upper().replace("\n", "\r\n").encode("utf-16"),
            text.replace(" ", "\t").replace("\n", "  # Süd\n\n").encode("cp1252"),
            text.replace(" 0.5 ", " 5.0D-01 ").replace("++forecasts(level,", "++a(1) ++Predictions( level, "),
        ):
            self.file("case.pst", form)
            np.testing.assert_equal(self.imported(), expected)

    def test_version_2(self):
        expected, m = self.imported(), self.model
        write_control_2(self.control, m.parameters, m.observations, m.forecasts)
        np.testing.assert_equal(self.imported(), expected)
        rows = "".join(f"{o.name} 1 {o.weight} {o.group} {0.25 if '_1' in o.name else -9}\n" for o in m.observations)
        self.file("the heads.txt", "name value weight group Standard-Deviation\n" + rows)
        self.file(
            "case.pst",
            self.control.read_text().replace("case.obs_data.csv", '".\\the heads.txt" sep=w missing_values=-9'),
        )
        np.testing.assert_array_equal(self.imported()["candidates/noise_std"][:5], [0.25, 0.1, 0.25, 0.1, 0.1])
        listed = self.imported("--candidates", self.file("few", "w2_1\n"), noise=None)
        np.testing.assert_array_equal(listed["candidates/noise_std"], [0.25] * 3)
        (self.folder / "case.par_data.csv").unlink()
        self.refused("case.pst, line 6: cannot read", *self.command())

    def test_no_forecast_of_either_list_is_a_candidate(self):
        found = self.imported("--forecasts", "W5_2,w0_1")
        self.assertEqual(texts(found["receptors/names"]), ["w5_2", "w0_1"])
        self.assertEqual(texts(found["candidates/names"]), self.readings[1:-1])
        self.assertIn("do not count as installed: 'w0_1'", self.notes)
        self.refused("the nearest is 'flux'", *self.command("--forecasts", "flox"))
        write_control(self.control, self.model.parameters, self.model.observations)
        self.refused("lists no forecasts", *self.command())

    def test_what_is_left_out_is_said(self):
        m = self.model
        observations = [*m.observations, Observation("smooth", 1, "regul_k")]
        write_control(self.control, m.parameters, observations, m.forecasts)
        m.jacobian[4] = 0
        write_matrix(
            self.jacobian, np.pad(m.jacobian, (0, 1), constant_values=1), [*m.names, "pi"], [*m.adjustable, "held"]
        )
        self.assertEqual(self.imported()["linear/slopes"].shape, (14, 5))
        for words in (
            "inequalities: 'smooth'",
            "tied: 'held'",
            "control file: 'pi'",
            "nothing: 'w1_2'",
        ):
            self.assertIn(words, self.notes)
        self.refused("'w1_2' never varies", *self.command("--forecasts", "w1_2"))

    def test_mismatched_jacobians(self):
        m = self.model
        for cause, values, rows, columns in [
            ("no row for the observation 'level'", m.jacobian[:-1], m.names[:-1], m.adjustable),
            ("no column for the adjustable parameter 'k0'", m.jacobian[:, 1:], m.names, m.adjustable[1:]),
            ("'extra', which is no parameter", np.ones((14, 6)), m.names, [*m.adjustable, "extra"]),
            ("two rows are called 'flux'", m.jacobian, [*m.names[:-1], "FLUX"], m.adjustable),
            ("slope of 'w0_1' by 'k0' is nan", m.jacobian * np.nan, m.names, m.adjustable),
        ]:
            write_matrix(self.jacobian, values, rows, columns)
            self.refused(cause, *self.command())
        m.observations[2] = Observation("a_name_of_over_twenty_letters")
        m.write(self.folder)
        self.refused("with long names", *self.command())

    def test_cut_files(self):
        whole, text = self.jacobian.read_bytes(), self.control.read_text()
        for content in (whole[:-1], whole[:7], struct.pack("<3i", -(2**24), -(2**31), 2**31 - 1)):
            self.file("case.jco", content)
            self.refused("cut short", *self.command())
        self.file("case.jco", bytes(range(128, 256)))
        self.refused("is not a PEST matrix", *self.command())
        for end in ("k3", "w3_1", "* model", "flux)"):
            self.file("case.pst", text[: text.index(end)])
            self.refused("cut short", *self.command())

    def test_usage(self):
        self.refused("needs --jacobian FILE or --ensemble FILE", "import", "--pest", self.control, "-o", self.cache)
        self.refused("--jacobian goes only with --pest", "import", "--jacobian", self.jacobian, "-o", self.cache)
        self.refused("needs --observations", "import", "-o", self.cache)
        self.refused("not both", *self.command("--outer", 3))
        self.refused("'w0_2' needs the standard deviation", *self.command(noise=None))
        self.refused("--noise is -1", *self.command(noise=-1))
        self.refused("neither a number", *self.command(noise="0,1"))


class Priors(Importing):
    def setUp(self):
        super().setUp()
        root = np.random.default_rng(2).normal(size=(5, 5)) * np.logspace(-3, 3, 5)[:, None]
        self.covariance, self.names = root @ root.T, self.model.adjustable

    def given(self, values, names=None, layout="text"):
        return "--covariance", write_matrix(
            self.folder / "prior.cov", values, names or self.names, names or self.names, layout
        )

    def test_matrices(self):
        wider = np.pad(self.covariance[::-1, ::-1], (1, 0))
        for layout in ("text", "classic", "long"):
            self.assert_prior(self.imported(*self.given(wider, ["held", *self.names[::-1]], layout)), self.covariance)
        self.assert_prior(
            self.imported(*self.given(self.covariance, layout="diagonal")), np.diag(np.diag(self.covariance))
        )

    def test_a_singular_matrix_rounded_to_eight_digits(self):
        root = np.random.default_rng(2).normal(size=(5, 2))
        self.assert_prior(self.imported(*self.given((root @ root.T).round(7))), root @ root.T, 1e-4)

    def test_an_uncertainty_file(self):
        expected = np.diag([1.0, 36, 0, 0, 0])
        expected[2:, 2:] = 3 * self.covariance[2:, 2:]
        text = "# prior\nSTART STANDARD_DEVIATION\n K0 0.5\n std_multiplier 2\n k1 3\n held 1\nEND STANDARD_DEVIATION\n"
        text += 'START COVARIANCE_MATRIX\n file "prior.cov"\n variance_multiplier 3\n{}END COVARIANCE_MATRIX\n'
        for names, span in ((self.names[2:], ""), (["a", "b", "c"], "first_parameter k2\nlast_parameter k4\n")):
            self.given(self.covariance[2:, 2:], names)
            self.assert_prior(self.imported("--covariance", self.file("prior.unc", text.format(span))), expected)
        for cause, content in [
            ("must span the 3 rows", text.format("first_parameter k1\nlast_parameter k4\n")),
            ("line 5: 'k0' has its uncertainty already", text.replace("k1", "k0")),
            ("cut short", text[: text.index("END")]),
        ]:
            self.refused(cause, *self.command("--covariance", self.file("prior.unc", content)))

    def test_matrices_that_are_no_prior(self):
        self.refused("lacks 'k4'", *self.command(*self.given(self.covariance[:4, :4], self.names[:4])))
        self.refused("must be equal", *self.command(*self.given(np.tril(self.covariance))))
        self.refused("variance of 'k0' is -1", *self.command(*self.given(-np.eye(5))))
        self.refused("negative variance", *self.command(*self.given(1.9 * np.eye(5) - 0.9)))
        self.refused("which is square", *self.command("--covariance", self.jacobian))


class Listings(Importing):
    def test_bores_narrow_place_and_join(self):
        places = {"W1": (1, 2), "w3": (3, 4), "level": (5, 6), "dry": (7, 8)}
        found = self.imported("--candidates", write_bores(self.folder / "bore.crds", places))
        self.assertEqual(texts(found["candidates/names"]), ["w0_1", "w1_1", "w1_2", "w3_1", "w3_2"])
        self.assertEqual(texts(found["candidates/sites"]), ["w0_1", "w1", "w1", "w3", "w3"])
        np.testing.assert_array_equal(found["candidates/coordinates"], [[np.nan] * 2, [1, 2], [1, 2], [3, 4], [3, 4]])
        np.testing.assert_array_equal(found["receptors/coordinates"], [[5, 6], [np.nan] * 2])
        self.assert_prior(found, self.model.prior())
        self.assertIn("bores without an observation: 'dry'", self.notes)

    def test_tables_give_sites_noise_and_weights(self):
        wells = self.file(
            "wells.csv", "Name;Easting;Northing;Site;noise_std\nw0;1,5;2;;0,3\nw2;;;Farm;\nw3_2;5;6;Farm;0,4\n"
        )
        levels = self.file("noise.csv", "name,noise_std\nw2,0.6\nw2_2,0.7\nw3,9\n")
        receptors = self.file("forecasts.csv", "name,weight\nflux,1\nlevel,3\n")
        found = self.imported("--candidates", wells, "--receptors", receptors, noise=levels)
        self.assertEqual(texts(found["candidates/sites"]), ["w0", "w0", "w1_1", "Farm", "Farm", "Farm"])
        np.testing.assert_array_equal(found["candidates/noise_std"], [0.5, 0.3, 2, 0.6, 0.7, 0.4])
        np.testing.assert_array_equal(found["candidates/coordinates"][:, 0], [1.5, 1.5, np.nan, np.nan, np.nan, 5])
        np.testing.assert_array_equal(found["receptors/weights"], [3, 1])

    def test_bad_listings(self):
        for cause, content in [
            ("line 3: 'w9' stands for no observation", "name\nw2\nw9\n"),
            ("lists 'w2' twice", "w2\nW2\n"),
            ("leaves no candidate", "w0_1\n"),
            ("line 2: expected a name, x, y", "w2 1 2 1\nw3 1 2\n"),
            ("line 2: the row has 4 cells", "name,x,y\nw2,1,5,2\n"),
            ("project longitude", "name,lon,lat\nw2,8,50\n"),
            ("noise_std is 0", "name,noise_std\nw2,0\n"),
        ]:
            self.refused(cause, *self.command("--candidates", self.file("wells", content)))
        self.refused(
            "no weight for the forecast 'level'", *self.command("--receptors", self.file("r", "name,weight\nflux,1\n"))
        )


class Ensembles(Importing):
    def setUp(self):
        super().setUp()
        self.runs, self.labels = self.model.runs(50), [*map(str, range(49)), "base"]

    def saved(self, name="case.0.obs.csv"):
        return "--ensemble", write_ensemble(self.folder / name, self.runs, self.model.names, self.labels)

    def assert_runs(self, found, expected):
        loops = [
            np.hstack([found[f"{loop}/observations"], found[f"{loop}/predictions"]]) for loop in ("outer", "inner")
        ]
        columns = [
            self.model.names.index(n) for n in texts(found["candidates/names"]) + texts(found["receptors/names"])
        ]
        self.assertCountEqual(np.vstack(loops).tolist(), expected[:, columns].tolist())

    def test_every_draw_is_kept_in_every_layout(self):
        found = self.imported(*self.saved())
        self.assert_runs(found, self.runs[:49])
        self.assertEqual((found["outer/noise"].shape, found["candidates/installed"].sum()), ((12, 12), 2))
        self.assertIn("'base' is left out", self.notes)
        for layout in ("classic", "long", "dense"):
            path = write_matrix(self.folder / "case.0.obs.jcb", self.runs, self.labels, self.model.names, layout)
            np.testing.assert_equal(self.imported("--ensemble", path), found)

    def test_failed_runs_dry_cells_and_constants(self):
        self.runs[0, -1], self.runs[3], self.runs[5], self.runs[7, 1] = np.nan, np.nan, -9999, np.inf
        self.runs[9, 6], self.runs[:, 8] = -1e30, np.where(np.arange(50) == 5, -9999, 4)
        found = self.imported(*self.saved())
        self.assertEqual(texts(found["candidates/names"]), [name for name in self.readings if name != "w2_2"])
        self.assert_runs(found, np.delete(self.runs, [0, 3, 5, 7, 49], axis=0))
        for words in ("installed reading: 4, such as '0'", "no value there: 'w2_2'", "nothing: 'w3_2'"):
            self.assertIn(words, self.notes)
        self.runs[:, 0] = np.nan
        self.refused("0 usable runs, and 49 that lack", *self.command(*self.saved()))

    def test_other_files_of_the_run(self):
        self.refused("not the model's runs", *self.command(*self.saved("case.obs+noise.csv")))
        self.imported(*self.saved("case.3.obs.csv"))
        self.assertIn("count twice", self.notes)
        parameters = write_ensemble(self.folder / "case.0.par.csv", self.runs[:, :5], self.model.adjustable)
        self.refused("no column for the observation 'w0_1'", *self.command("--ensemble", parameters))

    def test_cut_files(self):
        text = self.saved()[1].read_text()
        self.refused("cut short", *self.command("--ensemble", self.file("cut.csv", text[:-60])))
        self.imported("--ensemble", self.file("cut.csv", text[:-5]))
        self.assertIn("without a line break", self.notes)
        whole = write_matrix(self.folder / "case.bin", self.runs, self.labels, self.model.names, "dense").read_bytes()
        self.refused("cut short within row 50", *self.command("--ensemble", self.file("cut.bin", whole[:-8])))


if __name__ == "__main__":
    unittest.main()
