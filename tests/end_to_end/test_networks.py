"""The review of an existing network: dated sheets, GIS layers, screens, schedules and costs."""

import csv
import datetime
import io
import itertools
import shutil
import subprocess
import unittest

import numpy as np
from harness import ROOT, Case, datasets, read_csv, results_of, settings, sonde, write_config, write_csv

import uniform_model  # isort: skip

REVIEW = ROOT / "configs" / "review"
SMALL = ["flow.aquifer.cell_size=10", "source.variance=0.7", "design.effort=0.1", "samples={outer: 100, inner: 400}"]
WELLS = read_csv(REVIEW / "wells.csv")
WELLS = WELLS[:24:4] + WELLS[24::8]
SHEET = [row for row in read_csv(REVIEW / "lab.csv") if row["Well ID"] in {well["name"] for well in WELLS}][::4]
START = datetime.datetime(2018, 11, 12)


def day_of(row):
    return datetime.datetime.strptime(row["Sample date"], "%d-%b-%Y")


def ogr2ogr(*words):
    return subprocess.run(["ogr2ogr", *map(str, words)], capture_output=True, text=True, check=True).stdout


class Review(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.wells = write_csv(cls.folder / "wells.csv", ",".join(WELLS[0]), [well.values() for well in WELLS])
        cls.sheet = write_csv(cls.folder / "lab.csv", ",".join(SHEET[0]), [row.values() for row in SHEET])
        cls.out = cls.folder / "out"
        sonde("run", *cls.study(), "-o", cls.out, figures=True)

    @classmethod
    def study(cls, *changes):
        return [
            REVIEW / "study.yaml",
            *settings(*SMALL, f"candidates.file={cls.wells}", f"readings.file={cls.sheet}", *changes),
        ]

    def forecast(self, *changes):
        done = sonde("run", *self.study("deployment=null", *changes), "-o", self.folder / "forecast")
        forecast = results_of(self.folder / "forecast")["regimes"][0]["forecast"]
        return [receptor["after"]["mean"] for receptor in forecast["receptors"]], done.stderr

    def test_the_schedule_is_priced_by_the_sample_and_meets_the_target(self):
        plans = {plan["name"]: plan for plan in results_of(self.out)["deployment"]["regimes"][0]["plans"]}
        rows = read_csv(self.out / "base" / "schedule.csv")
        self.assertEqual(len({row["name"] for row in rows}), len(rows))
        for row in rows:
            self.assertEqual(float(row["cost"]), 400 * int(row["samples"]) + 6000 * (row["action"] == "drill"))
        self.assertEqual(sum(float(row["cost"]) for row in rows), plans["plan"]["spent"])
        self.assertLess(plans["plan"]["spent"], plans["programme"]["spent"])
        self.assertLessEqual(plans["plan"]["value"], 1.1 * plans["programme"]["value"])
        used = [(float(row["x"]), float(row["y"]), row["action"]) for row in rows if row["action"] != "drop"]
        for a, b in itertools.combinations(used, 2):
            self.assertTrue("drill" not in (a[2], b[2]) or np.hypot(a[0] - b[0], a[1] - b[1]) >= 10)
        self.assertRegex((self.out / "report.html").read_text(), r"\d+% less than the present programme")

    def test_other_spellings_of_the_sheet_give_the_same_forecast(self):
        chloride = [row for row in SHEET if row["Analyte"] == "Chloride"]
        plain = [
            (r["Well ID"], (day_of(r) - START).days, "<" * (r["Qualifier"] == "U") + r["Result"]) for r in chloride
        ]
        timed = write_csv(self.folder / "timed.csv", "name,time,value", plain)
        expected, _ = self.forecast(f"readings={{file: '{timed}'}}")
        spellings = (
            (lambda day: f"{day:%Y-%m-%d}", ";", "utf-16"),
            (lambda day: f"{day:%m/%d/%Y}", "\t", "cp1252"),
            (lambda day: (day - datetime.datetime(1899, 12, 30)).days, ",", "utf-8-sig"),
        )
        for spell, separator, encoding in spellings:
            lines = [["LOCATION", "Date sampled", "Parameter", "Value", "Unit", "Flag"]]
            for row in SHEET:
                scaled = row["Units"] == "mg/L" and {"Result": f"{1000 * float(row['Result']):.0f}", "Units": "µg/L"}
                lines.append((row | {"Sample date": spell(day_of(row))} | (scaled or {})).values())
            lines[1:] = [
                [str(cell).replace("Chloride", "CHLORIDE.", n % 2) for cell in line] for n, line in enumerate(lines[1:])
            ]
            path = self.folder / "other.csv"
            path.write_text("\r\n".join(separator.join(map(str, line)) for line in lines), encoding=encoding)
            np.testing.assert_allclose(self.forecast(f"readings.file={path}")[0], expected, rtol=1e-6)

    def test_doubtful_rows_are_named(self):
        rows = [
            ("MW-01", "3/4/2019", 1),
            ("MW-05", "5/6/2020", 2),
            ("Nowhere", "5/6/2020", 2),
            ("MW-01", "1/2/2001", 1),
        ]
        sheet = f"readings={{file: '{write_csv(self.folder / 'slashes.csv', 'well,date,result', rows)}'}}"
        self.assertIn("readings.date_order", sonde("check", *self.study(sheet), status=2).stderr)
        _, log = self.forecast(sheet, "readings.date_order=day_first")
        self.assertRegex(log, "does not have were left out: 1, .*'Nowhere'")
        self.assertRegex(log, "before time 0 were left out: 1, .*'MW-01'")

    def test_readings_that_persist_at_a_well_get_a_fitting_error_model(self):
        factors = dict(zip([well["name"] for well in WELLS], itertools.cycle([1.6, 0.6, 0.7, 1.5]), strict=False))
        rows = [
            row for row in read_csv(REVIEW / "lab.csv") if row["Well ID"] in factors and row["Analyte"] == "Chloride"
        ]
        rows = [(row | {"Result": float(row["Result"]) * factors[row["Well ID"]]}).values() for row in rows]
        biased = write_csv(self.folder / "biased.csv", ",".join(SHEET[0]), rows)
        self.assertRegex(self.forecast(f"readings.file={biased}")[1], "noise_relative.*bias_std")

    @unittest.skipUnless(shutil.which("ogr2ogr"), "needs GDAL")
    def test_layers_in_degrees_land_within_a_centimetre(self):
        places = np.unique(datasets(self.out / "base" / "cache.h5")["candidates/coordinates"], axis=0)
        options = ["-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y", "-oo", "KEEP_GEOM_COLUMNS=NO"]
        for name in ("wells.shp", "wells.gpkg", "wells.geojson"):
            ogr2ogr(self.folder / name, self.wells, *options, "-s_srs", "EPSG:32633", "-t_srs", "EPSG:4326")
            sonde("simulate", *self.study(f"candidates.file={self.folder / name}"), "-o", self.folder / "layer")
            found = datasets(self.folder / "layer" / "base" / "cache.h5")["candidates/coordinates"]
            np.testing.assert_allclose(np.unique(found.round(2), axis=0), places, atol=0.01, rtol=0)
        plan = ogr2ogr(
            "-f",
            "CSV",
            "/vsistdout/",
            self.out / "base" / "plan.gpkg",
            "-lco",
            "GEOMETRY=AS_XY",
            "-t_srs",
            "EPSG:32633",
        )
        listed = {(well["name"], float(well["x"]), float(well["y"])) for well in WELLS}
        planned = {(row["name"], float(row["X"]), float(row["Y"])) for row in csv.DictReader(io.StringIO(plan))}
        self.assertTrue(planned and planned <= listed)
        (self.folder / "wells.prj").unlink()
        self.refused("names no coordinate system", "check", *self.study(f"candidates.file={self.folder / 'wells.shp'}"))
        ogr2ogr("-update", "-nln", "roads", self.folder / "wells.gpkg", self.folder / "wells.geojson")
        self.refused("Which one is meant?", "check", *self.study(f"candidates.file={self.folder / 'wells.gpkg'}"))


class Screens(Case):
    def test_a_screen_reads_the_mean_by_flow(self):
        speeds = np.array([0.1, 0.3, 0.2])
        rows = [("screen", 80, 5, -4, -27, ""), *((f"layer {n}", 80, 5, "", "", n) for n in (1, 2, 3))]
        study = write_config(
            self.folder / "screen.yaml",
            flow=uniform_model.write(self.folder / "model", (3, 9, 20), 20, 10, [(speeds, 0)]),
            transport={"final_time": 2000},
            regimes=[{"name": "base", "diffusivity": 1e-9, "dispersivity": [10, 2, 0.3]}],
            source={"points": write_csv(self.folder / "leak.csv", "x,y,layer,rate", [(-90, 0, 1, 100)]), "log_std": 1},
            candidates={
                "file": write_csv(self.folder / "wells.csv", "name,x,y,top,bottom,layer", rows),
                "noise_std": 1,
            },
            receptors={"count": 1},
            samples={"outer": 4, "inner": 4},
        )
        sonde("simulate", study, "-o", self.folder / "screen")
        values, weights = (
            datasets(self.folder / "screen" / "base" / "cache.h5")["inner/observations"],
            speeds * [6, 10, 7],
        )
        self.assertGreater(values[0, 1], 1.5 * values[0, 3])
        np.testing.assert_allclose(values[:, 0], values[:, 1:] @ weights / weights.sum(), rtol=1e-6)


if __name__ == "__main__":
    unittest.main()
