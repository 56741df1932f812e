"""Getting started: the studies that `sonde init` writes, and the config reference."""

import json
import os
import unittest

from harness import QUICK, ROOT, Case, contents, full_disk, settings, sonde

SMALL = settings("samples.outer=100", "samples.inner=400", "design.bootstrap=0", "design.random_designs=0")
STRIP = """
Point(1) = {500000, 4000000, 0, 12}; Point(2) = {500060, 4000000, 0, 12};
Point(3) = {500060, 4000300, 0, 12}; Point(4) = {500000, 4000300, 0, 12};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve(%s) = {1}; Physical Curve(%s) = {3}; Physical Surface(9) = {1};
"""


class Start(Case):
    def regime(self, study, *more):
        """Runs it, and checks that its design learns something."""
        out = study / "out"
        sonde("simulate", study / "study.yaml", "-o", out, *SMALL, *more)
        sonde("design", study / "study.yaml", "-o", out, *SMALL, *more)
        (regime,) = json.loads((out / "results.json").read_text())["regimes"]
        self.assertGreater(regime["designs"][0]["fresh"]["gain_over"]["prior"]["value"], 0.2)
        return regime

    def test_the_starter_stands_alone_and_is_never_replaced(self):
        sonde("init", self.folder / "first")
        study = (self.folder / "first").rename(self.folder / "moved")
        self.assertNotIn(str(ROOT), sonde("check", study / "study.yaml").stdout)
        self.regime(study, *settings("mesh.size_factor=3"))
        os.unlink(study / "study.yaml")
        before = contents(study)
        self.refused("channel.geo exists already", "init", study)
        self.assertTrue(contents(study) == before)

    def test_a_mesh_fills_in_its_groups(self):
        for name, groups, flowing in (("named", ('"South: inlet #1"', '"Outflow"'), True), ("bare", (7, 8), False)):
            mesh = self.folder / f"{name} strip.geo"
            mesh.write_text(STRIP % groups)
            sonde("init", self.folder / name, "--mesh", mesh)
            text = (self.folder / name / "study.yaml").read_text()
            self.assertIn('inflow: {"South: inlet #1": [0, 1]}' if flowing else '# boundary "7"', text)
            self.assertEqual(self.regime(self.folder / name)["diagnostics"]["max_speed"] > 0.99, flowing)
            self.refused("exists already", "init", self.folder / name, "--mesh", mesh)

    def test_water_enters_straight_through_the_inlet_whichever_way_that_faces(self):
        mesh = self.folder / "turned.geo"
        mesh.write_text(
            STRIP % ('"outlet"', '"inlet"') + "Rotate {{0, 0, 1}, {500000, 4000000, 0}, Pi/6} {Surface{1};}"
        )
        sonde("init", self.folder / "turned", "--mesh", mesh)
        text = (self.folder / "turned" / "study.yaml").read_text()
        self.assertIn('inflow: {"inlet": [0.5, -0.866]}', text)
        self.assertIn("\n  where: y > ", text)  # the source is upstream
        self.regime(self.folder / "turned")

    def test_a_region_called_source_is_taken_for_it(self):
        sonde("init", self.folder / "channel", "--mesh", ROOT / "meshes" / "obstructed_channel.geo")
        study = self.folder / "channel" / "study.yaml"
        self.assertIn('\n  region: "source"', study.read_text())
        sonde("check", study)

    def test_options_after_two_dashes_reach_petsc(self):
        done = sonde("check", QUICK, "--", "-log_view")
        self.assertIn("PETSc Performance Summary", done.stdout)

    def test_a_failure_leaves_nothing_in_the_way(self):
        study = self.folder / "failed"
        self.refused("cannot read", "init", study, "--mesh", self.folder / "none.msh")
        self.assertIn("cannot write", sonde("init", study, status=1, preexec_fn=full_disk(1024)).stderr)
        self.assertEqual(contents(study), {})

    def test_the_reference_is_current(self):
        page = (ROOT / "docs" / "config.md").read_text(encoding="utf-8")
        self.assertTrue(page == sonde("reference").stdout, "Renew the page: build/sonde reference > docs/config.md")


if __name__ == "__main__":
    unittest.main()
