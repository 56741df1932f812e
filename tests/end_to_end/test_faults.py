"""Other people's kinds of files, each with the value that its own program or a closed form gives."""

import json
import shutil
import unittest

import numpy as np
from harness import ROOT, Case, answer, read_csv, settings, sonde, write_csv

FAULTS = ROOT / "tests" / "data" / "faults"


class FlowModels(Case):
    def simulate(self, name, *assignments):
        folder = self.folder / name
        done = sonde("run", FAULTS / name / "study.yaml", "-o", folder, *settings(*assignments))
        rows = read_csv(folder / "r" / "numerical_error.csv")
        return [float(row["prior_mean"]) for row in rows if row["role"] == "candidate"], done.stderr

    def test_a_point_in_a_plume_that_is_thinner_than_its_layer(self):
        means, log = self.simulate("well_cross_flow")
        np.testing.assert_allclose(means, [2, 2], rtol=0.01)
        self.assertRegex(log, "numerical error could change the answer at 2 of 4 points. At 'p0'")

    def test_right_values(self):
        screens = write_csv(self.folder / "screens.csv", "x,y,top,bottom", [(75, 5, 0, -10), (165, 5, -12, -22)])
        for name, assignments, right in (
            ("fm_boundary_sign", (), [0, 1, 1]),
            ("rebuilt_edge_faces", (), [2]),
            ("yield_and_porosity", (), [2.79]),
            ("yield_and_porosity", ("flow.porosity=0.15",), [4.65]),
            ("yield_and_porosity", ("flow.porosity=0.1",), [6.98]),
            ("yield_and_porosity", ("flow.porosity=0.05",), [13.96]),
            ("thickstrt", (), [2, 2]),
            ("evapotranspiration", (), [2, 10]),
            ("evapotranspiration", ("flow.evapotranspiration=takes_solute",), [2, 2]),
            ("well_cross_flow", (f"candidates.file={screens}", f"receptors.file={screens}"), [2, 2]),
            ("saved_first_step", (), [1.25, 1.25]),
            ("zero_length_period", (), [2]),
        ):
            with self.subTest(name=name, assignments=assignments):
                means, log = self.simulate(name, *assignments)
                np.testing.assert_allclose(means, right, rtol=0.01, atol=1e-4)
                self.assertNotIn("warning", log)

    def test_water_that_comes_back(self):
        for name, term in (("mover", "WEL-TO-MVR"), ("child_model", "other models")):
            self.assertRegex(self.simulate(name)[1], rf"\d+% of the released mass leaves by {term}")
            results = json.loads((self.folder / name / "results.json").read_text())
            mass = results["regimes"][0]["diagnostics"]["mass"]
            self.assertAlmostEqual(sum(mass["left_by"].values()) / mass["left"], 1)
            self.assertGreater(mass["left_by"][term], 0.7 * mass["released"])

    def test_a_point_source_is_named(self):
        self.assertIn("enters near (1000, 25)", self.simulate("telemac_source")[1])

    def test_a_gap_is_refused(self):
        self.refused("stress period 2", "check", FAULTS / "unsaved_period" / "study.yaml")

    def test_init_on_a_column(self):
        sonde("init", self.folder / "column", "--flow", FAULTS / "init_vertical_flow" / "m.cbc")
        sonde("simulate", self.folder / "column" / "study.yaml", "-o", self.folder / "column" / "out")

    def test_a_layer_in_another_system(self):
        layer = self.folder / "points.geojson"
        crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
        point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [50, 5]}}
        layer.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [point]}))
        changes = settings("flow.crs=EPSG:25833", f"receptors.file={layer}")
        cause = "6.74e+05 from its boundary" if shutil.which("ogr2ogr") else "needs GDAL"  # as it has been projected
        self.refused(cause, "check", FAULTS / "thickstrt" / "study.yaml", *changes)


class Pest(Case):
    def plan(self, control, jacobian):
        cache = self.folder / "c.h5"
        sonde("import", "--pest", control, "--jacobian", jacobian, "--noise", 0.1, "-o", cache)
        plan = answer("plan", cache, "--objective", "U1", "--budget", 1)
        counts = dict(zip(plan["names"], plan["counts"], strict=True))
        return plan["regimes"][0]["curve"][0]["value"], plan["value"], counts

    def variant(self, old, new):
        text = (FAULTS / "inequality_groups" / "l_h.pst").read_text()
        self.assertIn(old, text)
        (self.folder / "case.pst").write_text(text.replace(old, new))
        return self.plan(self.folder / "case.pst", FAULTS / "inequality_groups" / "c.jcb")

    def test_wide_bounds(self):
        for name in ("b1e05", "b1e08", "b1e10"):
            now, then, counts = self.plan(FAULTS / "wide_bounds" / f"{name}.pst", FAULTS / "wide_bounds" / "c.jcb")
            np.testing.assert_allclose([now, then], [0.559, 0.4684], rtol=1e-3)
            self.assertEqual(counts["c2"], 1)

    def test_inequalities(self):
        for group in ("l_h", "less", "G_h", "greater_h", "<@h", ">@h"):
            self.assertAlmostEqual(self.variant("l_h", group)[0], 2.839, places=3)

    def test_the_prior_of_the_control_file(self):
        usual = self.variant("l_h", "l_h")[0]
        self.assertAlmostEqual(self.variant("++", "++par_sigma_range(8)\n++")[0], usual / 2)
        (self.folder / "prior.unc").write_text("START STANDARD_DEVIATION\na 0\nb 0\nc 0\nEND STANDARD_DEVIATION\n")
        with self.assertRaisesRegex(AssertionError, "never varies"):
            self.variant("++", "++parcov(prior.unc)\n++")
        with self.assertRaisesRegex(AssertionError, "takes its prior from parcov"):
            self.variant("++", "++parcov(absent.unc)\n++")

    def test_an_ensemble_by_variables(self):
        case = FAULTS / "ensemble_by_variables"
        files = ("--pest", case / "c.pst", "--ensemble", case / "c.0.obs.csv")
        done = sonde("import", *files, "--noise", 0.1, "-o", self.folder / "e.h5")
        self.assertIn("25 outer and 75 inner", done.stdout)


class Sheets(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        case = shutil.copytree(FAULTS / "sheets", cls.folder / "case")
        cls.cache, cls.sheet = cls.folder / "c.h5", cls.folder / "sheet.csv"
        sonde("import", "--pest", case / "c.pst", "--jacobian", case / "c.jcb", "--noise", 0.5, "-o", cls.cache)

    def forecast(self, text, *more):
        self.sheet.write_text(text)
        after = answer("forecast", self.cache, "--readings", self.sheet, "--effort", 0.3, *more)["receptors"][0][
            "after"
        ]
        return after["mean"], after["std"]

    def test_non_detects(self):
        for text in (
            *(
                f'name,value,{heading}\nmw-01,10,"{mark}"\n'
                for heading, mark in (
                    ("Flags", "U"),
                    ("MeasureQualifierCode", "U"),
                    ("Qual", "UJ"),
                    ("RESULT_LETTER", "<"),
                    ("remark_cd", "<"),
                    ("ResultDetectionConditionText", "Not Detected"),
                    ("detect_flag", "N"),
                    ("qualifier", "U,J"),
                    ("censored", "TRUE"),
                    ("Vorzeichen", "<"),
                )
            ),
            "name,value,ResultDetectionConditionText,DetectionQuantitationLimitMeasure/MeasureValue\n"
            "mw-01,0,Not Detected,10\n",
            "MonitoringLocationIdentifier,ResultDetectionConditionText,ResultMeasureValue,RL\nMW-01,Not Detected,,10\n",
            *(f"WellName,Result\nMW-01,{cell}\n" for cell in ("ND<10", "ND (10)", "10 UJ", "<10 U")),
        ):
            with self.subTest(text):
                np.testing.assert_allclose(self.forecast(text), [6.83, 2.44], rtol=0.04)

    def test_rejected_rows(self):
        for heading, kept, mark in (("qualifier", "", "R"), ("Flags", "", "Omit"), ("reportable_result", "Yes", "No")):
            text = f"name,value,{heading}\nmw-01,7,{kept}\nmw-02,8.5,{mark}\n"
            np.testing.assert_allclose(self.forecast(text), [7.05, 0.496], rtol=2e-3)

    def test_doubtful_columns_are_named(self):
        for heading, first, second in (
            ("CharacteristicName", "Benzene", "Toluene"),
            ("Stoff", "Chloride", "Nitrate"),
            ("ResultMeasure/MeasureUnitCode", "mg/l", "ug/l"),
            ("zone", "U", "L"),
            ("comments", "", "bottle broken - do not use"),
            ("ok", "Y", "N"),
            ("when", "12-Feb-2019", "12-Aug-2019"),
        ):
            with self.subTest(heading):
                text = f"name,value,{heading}\nmw-01,7,{first}\nmw-02,8,{second}\n"
                self.sheet.write_text(text)
                self.refused(f"'{heading}'", "forecast", self.cache, "--readings", self.sheet)
                self.assertEqual(
                    self.forecast(text, "--ignore", heading), self.forecast("name,value\nmw-01,7\nmw-02,8\n")
                )

    def test_each_column_is_accounted_for(self):
        self.sheet.write_text("Well ID,Result,Qual,crew\nmw-01,7,J,north\n")
        printed = sonde("forecast", self.cache, "--readings", self.sheet).stdout
        self.assertIn("'Well ID' as name, 'Result' as value, 'Qual' as qualifier; not used: 'crew'", printed)


if __name__ == "__main__":
    unittest.main()
