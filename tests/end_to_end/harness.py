"""Runs the program as a user would."""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import h5py

ROOT = Path(__file__).resolve().parents[2]
SONDE = os.environ.get("SONDE", str(ROOT / "build" / "sonde"))
QUICK = ROOT / "configs" / "quick.yaml"
sys.path.append(str(ROOT / "scripts" / "benchmark"))  # for uniform_model
PRIOR = ("--estimator", "prior")
SKIPPED = 77
# An X server resets when its last client leaves, and refuses one that reconnects just then.
DISPLAY = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24 -noreset"]


def sonde(*words, status=0, launcher=(), figures=False, **options):
    if not figures:
        options["env"] = {**options.get("env", os.environ), "SONDE_PYTHON": "none"}
    command = [*launcher, SONDE, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)
    if done.returncode != status:
        raise AssertionError(f"{command} gave {done.returncode}, not {status}:\n{done.stderr}")
    return done


def mpirun(ranks):
    options = ["--oversubscribe", "--allow-run-as-root", "--mca", "mpi_yield_when_idle", "1"]
    return ["mpirun", *options, "-n", str(ranks)]


def answer(*words):
    return json.loads(sonde(*words, "--json").stdout)


def settings(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def coarse_mesh(folder):
    """The channel with few cells, for tests that do not depend on accuracy."""
    text = (ROOT / "meshes" / "obstructed_channel.geo").read_text()
    path = folder / "coarse mesh.geo"
    path.write_text(text + "\nMesh.MeshSizeFactor = 3;\n")
    return path


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]} if isinstance(item, h5py.Dataset) else {}))
    return found


def write_csv(path, heading, rows):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return str(path)


def write_config(path, **sections):
    path.write_text(json.dumps(sections))
    return path


def results_of(folder):
    return json.loads((folder / "results.json").read_text())


def full_disk(room):
    """For preexec_fn: no file may grow beyond that many bytes."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Case(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="sonde test ")
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)

    def refused(self, cause, *words):
        """Bad input: status 2 and one message, which names the cause."""
        done = sonde(*words, status=2)
        self.assertIn(cause, done.stderr)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertEqual(done.stdout, "")
