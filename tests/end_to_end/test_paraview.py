"""Real ParaView reads the export and draws it, after the folder has moved."""

import json
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

import h5py
import numpy as np
from harness import DISPLAY, QUICK, ROOT, SKIPPED, Case, coarse_mesh, read_csv, settings, sonde
from matplotlib.image import imread

NAMES = ['<b>&"=1+1', "Brücke $x$", "plain"]
OBJECTIVE = "std/avar:0.5/mean"


def pvpython(*words):
    done = subprocess.run([*DISPLAY, "pvpython", *words], capture_output=True, text=True, check=False)
    if done.returncode or "ERR|" in done.stdout + done.stderr:
        raise AssertionError(done.stdout + done.stderr)
    return done.stdout


class ParaView(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        wells = cls.folder / "wells.csv"
        wells.write_text(f"Name;X;Y\n{NAMES[0]};0,5;0,4\n{NAMES[1]};0,6;0,9\n{NAMES[2]};0,05;0,1\n", encoding="cp1252")
        changes = settings(
            f"mesh.file={coarse_mesh(cls.folder)}",
            f"candidates={{file: {wells}, noise_std: 0.1}}",
            f"design.objectives=['{OBJECTIVE}', KL]",
            "deployment={budget: 3, curve: [3]}",
        )
        sonde("run", QUICK, "-o", cls.folder / "made", *changes)
        cls.out = (cls.folder / "made").rename(cls.folder / "it's moved")

    def test_arrays_read_back(self):
        regime = self.out / "moderate"
        files = [regime / name for name in ("fields.vtu", "sensors.vtp", "receptors.vtp")]
        fields, sensors, receptors = json.loads(pvpython(Path(__file__).with_name("read_back.py"), *files))
        with h5py.File(regime / "fields.h5") as stored:
            for name in ("points", "cells", "velocity", "pressure", "source", "concentration"):
                np.testing.assert_array_equal(np.ravel(fields[name]), np.ravel(stored[name]), name)
            np.testing.assert_array_equal(fields["kl_mode_10"], stored["modes"][9])
        table = read_csv(regime / "designs.csv")
        self.assertEqual(sensors["name"], NAMES)
        self.assertEqual([row["name"] for row in table], NAMES)
        self.assertEqual(sensors["points"][1], [0.6, 0.9, 0])
        self.assertEqual(sensors[f"weight_{OBJECTIVE}"], [float(row[OBJECTIVE]) for row in table])
        planned = {row["name"]: int(row["count"]) for row in read_csv(regime / "plan.csv")}
        self.assertEqual(sensors["count_plan"], [planned.get(name, 0) for name in NAMES])
        self.assertEqual(sensors["worth_KL"], [float(row["KL"]) for row in read_csv(regime / "worth.csv")])
        self.assertEqual(receptors["name"], list("123456"))

    def test_sensors_are_drawn_with_areas_by_weight(self):
        pvpython(self.out / "view.py", "moderate", OBJECTIVE)
        red, green, blue = imread(self.out / "view.png")[:, :1150, :3].transpose(2, 0, 1)  # left of the legend
        self.assertGreater(np.mean(blue > red + 0.1), 0.1)  # the plume
        orange = (red > green + 0.2) & (green > blue + 0.1)
        weights = [float(row[OBJECTIVE]) for row in read_csv(self.out / "moderate" / "designs.csv")]
        self.assertAlmostEqual(orange[:300].sum() / orange.sum(), weights[1], delta=0.05)  # the only one at the top

    def test_an_aquifer_keeps_its_cells_and_layers(self):
        out, study = self.folder / "valley", ROOT / "tests" / "data" / "aquifers" / "valley" / "study.yaml"
        sonde(
            "run",
            study,
            "-o",
            out,
            *settings("transport.time_step=200", "source.log_std=0.1", "design.estimator=linearized"),
        )
        (fields,) = json.loads(pvpython(Path(__file__).with_name("read_back.py"), out / "base" / "fields.vtu"))
        with h5py.File(out / "base" / "fields.h5") as stored:
            np.testing.assert_array_equal(fields["concentration"], stored["concentration"])
            heights = [sorted({fields["points"][k][2] for k in cell}) for cell in fields["cells"]]
            np.testing.assert_array_equal(np.column_stack([fields["layer"], heights]), stored["strata"])
        np.testing.assert_allclose(np.min(fields["points"], axis=0)[:2], [301000, 4650000])
        pvpython(out / "view.py")
        red, _, blue = imread(out / "view.png")[:, :1150, :3].transpose(2, 0, 1)
        self.assertTrue(all(np.mean(third) > 0.005 for third in np.array_split(blue > red + 0.06, 3)))

    def test_the_window_builds_the_scene(self):
        script = self.out / "view and quit.py"
        script.write_text(
            "import os\ntry:\n"
            f"    exec({(self.out / 'view.py').read_text()!r})\n"
            "    os._exit(0 if pv.FindSource('chosen sensors') else 3)\n"
            "finally:\n    os._exit(4)\n"
        )
        command = [*DISPLAY, "paraview", "--dr", f"--script={script}"]
        self.assertEqual(subprocess.run(command, timeout=300, check=False).returncode, 0)


if __name__ == "__main__":
    if not (shutil.which("pvpython") and shutil.which("xvfb-run")):
        print("skipped: needs the packages paraview, python3-paraview, xvfb and xauth")
        sys.exit(SKIPPED)
    unittest.main()
