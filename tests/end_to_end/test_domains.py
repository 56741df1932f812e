"""One channel, drawn and described in the ways that users do, against its plainest form."""

import json
import shutil
import subprocess
import sys
import unittest

import numpy as np
from harness import DISPLAY, ROOT, Case, datasets, read_csv, settings, sonde

OUTLINE = [(0, 0), (2, 0), (2, 1), (0, 1)]
SURFACE = """
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("inlet") = {4}; Physical Curve("outlet") = {2}; Physical Surface("water") = {1};
"""
REGULAR = "Transfinite Curve{1, 3} = 11; Transfinite Curve{2, 4} = 6; Transfinite Surface{1};\n"
POND = """
Point(5) = {3, 0, 7, 1}; Point(6) = {4, 0, 7, 1}; Point(7) = {3, 1, 7, 1};
Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 5}; Curve Loop(2) = {5:7}; Plane Surface(2) = {2};
Physical Surface("pond") = {2};
"""
WELLS = [("Mill", 0.5, 0.25), ("Bridge", 1.25, 0.5), ("Farm", 0.75, 0.625)]
STUDY = """
mesh: {file: channel.geo}
flow: {viscosity: 0.08, inflow: {inlet: ["UP*(1-UP)", "0"]}, outflow: [outlet]}
transport: {final_time: 2, time_step: 0.5}
regimes: [{name: only, diffusivity: 0.05}]
source: {where: ALONG < 0.6, log_mean: UP, correlation_length: 0.3, log_std: 1e-6, terms: 3}
candidates: {file: wells.csv, noise_std: 0.1}
receptors: {count: 2, where: 1.5 < ALONG < 1.9 and not UP > 0.7}
samples: {outer: 20, inner: 40}
design: {objectives: [U1]}
"""


class Domains(Case):
    def study(self, name, plane="xy", extra=REGULAR, wells=WELLS, scale=1, shift=0):
        """The channel in that plane, at 7 along the third axis."""

        def place(*pair):
            return ", ".join(str(dict(zip(plane, pair, strict=True)).get(axis, 7)) for axis in "xyz")

        folder = self.folder / name
        folder.mkdir()
        corners = [place(shift + scale * along, shift + scale * up) for along, up in OUTLINE]
        points = "".join(f"Point({k + 1}) = {{{corner}, {0.2 * scale}}};\n" for k, corner in enumerate(corners))
        (folder / "channel.geo").write_text(points + SURFACE + extra)
        (folder / "wells.csv").write_text("name,x,y,z\n" + "".join(f"{w[0]}, {place(*w[1:])}\n" for w in wells))
        (folder / "study.yaml").write_text(STUDY.replace("ALONG", plane[0]).replace("UP", plane[1]))
        return folder / "study.yaml"

    def readings(self, study):
        sonde("run", study, "-o", study.parent / "out")
        return datasets(study.parent / "out/only/cache.h5")["inner/observations"].mean(axis=0)

    def test_other_forms_give_the_plain_result(self):
        plain = self.readings(self.study("plain"))
        mixed = "Mesh.RecombinationAlgorithm = 0; Recombine Surface{1};"
        for name, form, tolerance in [
            ("front", {"plane": "xz"}, 1e-5),
            ("side", {"plane": "yz"}, 1e-5),
            ("pond", {"extra": REGULAR + POND}, 1e-5),
            ("mixed", {"extra": mixed}, 0.05),
        ]:
            with self.subTest(name):
                np.testing.assert_allclose(self.readings(self.study(name, **form)), plain, atol=tolerance)

    def test_a_section_speaks_of_z(self):
        study = self.study("section", "xz")
        checked = sonde("check", study)
        self.assertRegex(checked.stdout, r"x from 0 to 2\s+z from 0 to 1\n")
        self.assertEqual(checked.stderr, "")
        self.assertIn(
            "source.log_mean uses y, which is 7", sonde("check", study, *settings("source.log_mean=y")).stderr
        )
        self.readings(study)
        first = read_csv(study.parent / "out/only/designs.csv")[0]
        self.assertEqual([float(first[axis]) for axis in "xyz"], [0.5, 7, 0.25])
        fields = datasets(study.parent / "out/only/fields.h5")
        z = fields["points"][:, 2]
        np.testing.assert_allclose(fields["velocity"], np.outer(z * (1 - z), [1, 0, 0]), atol=1e-9)
        (study.parent / "wells.csv").write_text("x,y\n1,0.5\n")
        self.refused("needs a column z, as the mesh is a vertical section", "check", study)

    def test_init_guesses_for_a_section(self):
        folder = self.study("guessed", "yz").parent
        sonde("init", folder / "new", "--mesh", folder / "channel.geo")
        text = (folder / "new/study.yaml").read_text()
        for expected in ("# z from 0 to 1", ": [1, 0]}", "where: y < 0.5", "name, y and z"):
            self.assertIn(expected, text)
        sonde("check", folder / "new/study.yaml")

    def test_points_just_outside_are_moved(self):
        near = self.study("near", wells=[("Bank", 1, 1.002), ("Corner", 2.03, -0.04), WELLS[0]])
        exact = self.study("exact", wells=[("Bank", 1, 1), ("Corner", 2, 0), WELLS[0]])
        np.testing.assert_allclose(self.readings(near), self.readings(exact), atol=1e-10)
        self.assertEqual(
            sonde("check", near).stderr,
            "warning: wells.csv: the points 'Bank', 'Corner' lie up to 0.05 outside the domain, and were moved to its "
            "boundary\n",
        )
        many = self.study("many", wells=[(f"W{k}", k / 5, -0.01) for k in range(9)])
        self.assertIn("'W4' and 4 more lie up to 0.01", sonde("check", many).stderr)
        self.refused("0.15 from its boundary; move or", "check", self.study("far", wells=[("Far", 1.1, 1.15)]))

    def test_degrees_are_named(self):
        wells = [("A", 8.541, 47.376), ("B", 8.549, 47.379)]
        anywhere = settings("source.where=1", "source.log_mean=0", "receptors={count: 2}")
        for name, size in [("projected", {"scale": 1000, "shift": 500000}), ("small", {})]:
            self.refused("look like longitude and latitude", "check", self.study(name, wells=wells, **size), *anywhere)
        local = self.study("local", wells=wells, scale=1000)
        self.assertIn("if they are longitude and latitude", sonde("check", local, *anywhere).stderr)

    def test_a_velocity_that_makes_water(self):
        study = self.study("velocity")
        self.assertIn(
            "makes 0.8 of water per unit time, 80% of the throughflow of 1, most strongly at x from 0 to 2",
            sonde("check", study, *settings('flow={velocity: ["0.2 + 0.4*x", "0"]}')).stderr,
        )
        eddies = 'flow={velocity: ["sin(20*x)*cos(20*y)", "-cos(20*x)*sin(20*y)"]}'
        self.assertEqual(sonde("check", study, *settings(eddies)).stderr, "")

    def test_a_typo_in_a_long_formula(self):
        self.refused("not by one &", "check", self.study("typo"), *settings(f"source.where=x < 0.6 & {'x+' * 1500}1"))

    def test_pictures_show_outfalls_and_peaks(self):
        study = self.study("pictures", "xz")
        out = study.parent / "out"
        self.readings(study)
        results = json.loads((out / "results.json").read_text())
        outfalls = [{"name": "Works", "coordinates": [0.3, 7, 0.5], "rate": 1}]
        results["regimes"][0]["diagnostics"] |= {"outfalls": outfalls, "concentration_shown": "peak"}
        (out / "results.json").write_text(json.dumps(results))
        subprocess.run([sys.executable, ROOT / "scripts/figures/draw.py", "study", out], check=True)
        captions = {f["kind"]: f["caption"] for f in json.loads((out / "figures/index.json").read_text())["figures"]}
        self.assertIn("the outfalls", captions["source_and_flow"])
        self.assertIn("highest concentration", captions["designs"])
        if shutil.which("pvpython") and shutil.which("xvfb-run"):
            subprocess.run([*DISPLAY, "pvpython", out / "view.py"], check=True, capture_output=True)
            self.assertTrue((out / "view.png").exists())


if __name__ == "__main__":
    unittest.main()
