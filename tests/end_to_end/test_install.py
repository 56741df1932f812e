"""An installed copy that has been moved: its program, its library and the two examples."""

import hashlib
import os
import re
import subprocess
import sys
import unittest
from pathlib import Path

from harness import ROOT, SONDE, Case

EXAMPLES = ROOT / "docs" / "examples"


class Installed(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        subprocess.check_output(["cmake", "--install", Path(SONDE).parent, "--prefix", cls.folder / "first"])
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")
        cls.library = next(cls.prefix.rglob("libsonde.so"))

    def output(self, *command):
        places = {
            "PATH": f"{self.prefix / 'bin'}:{os.environ['PATH']}",
            "PKG_CONFIG_PATH": str(self.library.parent / "pkgconfig"),
            "LD_LIBRARY_PATH": str(self.library.parent),
        }
        return subprocess.check_output(command, cwd=self.folder, env=os.environ | places, text=True)

    def assert_chooses_the_second_gauge(self, output):
        self.assertGreater(float(re.search(r"gauge 2: (\S+)", output)[1]), 0.95)

    def test_the_c_example_is_still_that_of_release_0_1_0(self):
        """So the next two tests show that its programs still build. Put a new example in a new file."""
        self.assertEqual(hashlib.sha256((EXAMPLES / "embed.c").read_bytes()).hexdigest()[:16], "f6fd4a00c3ce63b7")

    def test_the_c_example_with_cmake(self):
        self.output("cmake", "-S", EXAMPLES, "-B", "built", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.output("cmake", "--build", "built")
        self.assert_chooses_the_second_gauge(self.output(self.folder / "built" / "embed"))

    def test_the_c_example_with_pkg_config(self):
        self.output("bash", "-c", 'eval "cc \\"\\$0\\" $(pkg-config --cflags --libs sonde) -lm"', EXAMPLES / "embed.c")
        self.assert_chooses_the_second_gauge(self.output(self.folder / "a.out"))

    def test_the_python_example(self):
        self.assert_chooses_the_second_gauge(self.output(sys.executable, EXAMPLES / "own_cache.py"))

    def test_the_library_exports_its_header_and_needs_no_solver(self):
        declared = re.findall(r"SONDE_API [^(;]*\b(sonde_\w+)\(", (self.prefix / "include" / "sonde.h").read_text())
        exported = [line.split()[-1] for line in self.output("nm", "-D", "--defined-only", self.library).splitlines()]
        self.assertEqual(sorted(exported), sorted(declared))
        self.assertNotRegex(self.output("ldd", self.library), "petsc|libmpi|hdf5")

    def test_the_program_finds_its_files(self):
        self.output("sonde", "init", "mine")
        self.assertIn("inlet", self.output("sonde", "check", "mine/study.yaml"))
        self.output("sonde", "ig-sweep", "--quick")
        self.assertTrue((self.folder / "out" / "ig-sweep" / "figures" / "ig_sweep.png").exists())

    def test_manual_and_completion(self):
        self.assertIn(r"\-\-max\-sites", (self.prefix / "share" / "man" / "man1" / "sonde.1").read_text())
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _sonde sonde; echo "${COMPREPLY[*]}"'
        complete = ["bash", "-c", script, self.prefix / "share" / "bash-completion" / "completions" / "sonde", "sonde"]
        self.assertEqual(self.output(*complete, "e"), "export evaluate\n")
        self.assertEqual(self.output(*complete, "plan", "--o"), "--objective --output\n")


if __name__ == "__main__":
    unittest.main()
