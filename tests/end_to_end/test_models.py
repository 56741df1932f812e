"""A study on another model's flow, as a user meets it: starting, checking, maps in and out, and wrong files."""

import json
import shutil
import unittest

import numpy as np
from flow_files import Channel
from harness import ROOT, Case, datasets, read_csv, settings, sonde

AQUIFER, REACH = ROOT / "configs" / "aquifer.yaml", ROOT / "configs" / "reach.yaml"
DATA = ROOT / "tests" / "data" / "aquifers"
SMALL = ("samples={outer: 100, inner: 200}", "design={objectives: [U1], estimator: linearized, fresh_resamples: 0}")


def collection(*geometries):
    features = [{"type": "Feature", "properties": own, "geometry": geometry} for own, geometry in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features})


def box(x, y, half):
    return [
        [x - half, y - half],
        [x + half, y - half],
        [x + half, y + half],
        [x - half, y + half],
        [x - half, y - half],
    ]


class Models(Case):
    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def test_one_plan_serves_low_water_and_flood(self):
        out = self.folder / "reach"
        sonde("run", REACH, "-o", out, *settings(*SMALL), figures=True)
        low, flood = (datasets(out / name / "cache.h5")["diagnostics/prior_mean"][-2:] for name in ("low", "flood"))
        released = sum(
            float(r["rate"]) * np.exp(float(r["log_std"]) ** 2 / 2)
            for r in read_csv(REACH.parent / "reach/outfalls.csv")
        )
        np.testing.assert_allclose([low.mean(), flood.mean()], [released / 45, released / 260], rtol=0.12)
        for sheet in (out / "joint_plan.csv", out / "flood" / "plan.csv"):
            layer = json.loads(sheet.with_suffix(".geojson").read_text())
            self.assertEqual(layer["crs"]["properties"]["name"], "urn:ogc:def:crs:EPSG::25832")
            self.assertEqual(
                [(f["properties"]["name"], f["geometry"]["coordinates"]) for f in layer["features"]],
                [(row["name"], [float(row["x"]), float(row["y"])]) for row in read_csv(sheet)],
            )
        weights = [f["properties"]["U1"] for f in json.loads((out / "low" / "designs.geojson").read_text())["features"]]
        self.assertEqual(weights, [float(row["U1"]) for row in read_csv(out / "low" / "designs.csv")])
        self.assertIn("reach.slf (SELAFIN, 5280 cells, 53% wet)", (out / "report.html").read_text())

        again = sonde("simulate", out / "config.resolved.yaml", "-o", out, *settings("regimes.flood.flow.time=0"))
        self.assertIn("low: cache reused", again.stdout + again.stderr)
        self.assertNotIn("flood: cache reused", again.stdout + again.stderr)

    def test_layers_polygons_and_forbidden_areas(self):
        out, changes = self.folder / "aquifer", (*SMALL, "transport.time_step=200")
        sonde("run", AQUIFER, "-o", out, *settings(*changes), figures=True)
        self.assertTrue((out / "figures" / "steady_layers.png").exists())
        given = [row["layer"] for row in read_csv(AQUIFER.parent / "aquifer" / "wells.csv")]
        self.assertEqual([row["layer"] for row in read_csv(out / "steady" / "designs.csv")], given)
        fields = datasets(out / "steady" / "fields.h5")
        self.assertEqual(set(fields["strata"][fields["source"] > 0, 0]), {1})
        inside = fields["source"] > 0
        median = np.mean((fields["source"] / np.exp(fields["parameters"] @ fields["modes"]))[inside])
        self.assertAlmostEqual(2000 / median / (0.25 * fields["depth"][inside].mean()), 27000, delta=400)  # its area

        first, second, *_ = read_csv(out / "steady" / "plan.csv")
        rings = [box(float(first["x"]), float(first["y"]), 2000), box(float(second["x"]), float(second["y"]), 10)]
        areas = self.write("areas.geojson", collection(({}, {"type": "Polygon", "coordinates": rings})))
        sonde("design", AQUIFER, "-o", out, *settings(*changes, f"deployment.forbidden_areas={areas}"))
        self.assertEqual(
            {(row["x"], row["y"]) for row in read_csv(out / "steady" / "plan.csv")}, {(second["x"], second["y"])}
        )

    def test_init_writes_a_study_that_runs(self):
        fm = Channel(1500, 200, 25).ugrid(self.folder / "fm_map.nc", 0.5, 3)
        for index, flow in enumerate([fm, REACH.parent / "reach" / "reach.slf", DATA / "pumped" / "pumped.cbc"]):
            folder = self.folder / f"start {index}"
            sonde("init", folder, "--flow", flow)
            sonde("run", folder / "study.yaml", "-o", folder / "out", *settings(*SMALL))
            self.assertGreater(datasets(folder / "out/typical/cache.h5")["inner/predictions"].mean(), 0.01)
        self.assertIn("EPSG::28992", (self.folder / "start 0/out/typical/plan.geojson").read_text())
        printed = sonde("check", self.folder / "start 0" / "study.yaml").stdout
        for words in ("960 cells, 100% wet", "1 saved, from 3600 to 3600", "300 in and 300 out", "in EPSG:28992"):
            self.assertIn(words, printed)

    def test_a_budget_without_its_wells_is_named(self):
        data = (DATA / "valley" / "valley.cbc").read_bytes()
        budget = self.folder / "no wells.cbc"
        budget.write_bytes(data[: data.index(b"WEL".rjust(16)) - 8] + data[data.index(b"RIV".rjust(16)) - 8 :])
        printed = sonde("check", DATA / "valley" / "study.yaml", *settings(f"flow.file={budget}"))
        self.assertRegex(printed.stdout + printed.stderr, "does not close.* 650 leaves.*WEL")

    def test_wrong_files_are_named(self):
        valley, channel = DATA / "valley" / "study.yaml", Channel(100, 50, 10)
        cut = self.folder / "cut.cbc"
        cut.write_bytes((DATA / "valley" / "valley.cbc").read_bytes()[:100000])
        lonely = shutil.copy(DATA / "oblique" / "oblique.cbc", self.folder)
        self.refused("no .grb file lies beside it", "init", self.folder / "never", "--flow", lonely)
        filling = channel.selafin(self.folder / "filling.slf", [(0, 0, 0, 1), (9, 1 - channel.x / 100, 0, 2)])
        for cause, study, change in [
            ("cut.cbc", valley, f"flow.file={cut}"),
            ("oblique.dis.grb", valley, f"flow.grid={DATA}/oblique/oblique.dis.grb"),
            ("oblique.hds", valley, f"flow.heads={DATA}/oblique/oblique.hds"),
            ("give it as flow.heads", valley, f"flow.file={DATA}/valley/valley.hds"),
            ("flow.porosity is missing", valley, "flow.porosity=null"),
            ("flow.porosity", valley, "flow.porosity=25"),
            ("needs a third, vertical", valley, "regimes.base.dispersivity=[30, 3]"),
            ("[along, across, vertical]", valley, "regimes.base.dispersivity=30"),
            ("mesh.refine has no effect with flow.file", valley, "mesh.refine=1"),
            ("has no effect on a mesh", ROOT / "configs" / "quick.yaml", "transport.retardation=2"),
            ("past the record", DATA / "pumped" / "study.yaml", "transport.final_time=300"),
            ("the nearest are at 0 and 86400", REACH, "regimes.low.flow.time=5"),
            (
                "WATER DEPTH",
                REACH,
                f"flow.file={channel.selafin(self.folder / 'u.slf', [(0, 1, 0)], names=['VELOCITY U', 'VELOCITY V'])}",
            ),
            ("mesh2d_waterdepth", REACH, f"flow.file={channel.ugrid(self.folder / 'u.nc', 1, 1, omit=['waterdepth'])}"),
            ("steady", REACH, f"regimes.low.flow={{file: {filling}, time: last}}"),
        ]:
            with self.subTest(change):
                self.refused(cause, "check", study, *settings(change))

    def test_wrong_places_are_named(self):
        degrees = collection(({}, {"type": "Polygon", "coordinates": [box(7.7, 51.7, 0.01)]}))
        point = collection(({"name": "A", "layer": 1}, {"type": "Point", "coordinates": [7.71, 51.72]}))
        for cause, key, text in [
            ("longitude and latitude", "source.polygon", degrees),
            ("longitude and latitude", "deployment.forbidden_areas", degrees),
            ("feature 1: the point 'A' lies outside", "candidates.file", point),
            (
                "line 2: the point 'A' needs a layer from 1, at the top, to 3",
                "receptors.file",
                "name,x,y,layer\nA,412376,5735346,0",
            ),
            ("give its layer in place of z", "receptors.file", "name,x,y,z\nA,412376,5735346,95"),
        ]:
            with self.subTest(cause):
                self.refused(cause, "check", AQUIFER, *settings(f"{key}={self.write('places', text)}"))
        printed = sonde(
            "check", AQUIFER, *settings(f"receptors.file={self.write('places', 'x,y' + chr(10) + '412376,5735346')}")
        )
        self.assertIn("the uppermost wet layer was taken", printed.stdout + printed.stderr)


if __name__ == "__main__":
    unittest.main()
