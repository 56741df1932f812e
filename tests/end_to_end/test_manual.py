"""Runs each command of the first study and the how-to pages as it is written, and follows every link of the manual."""

import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import ROOT, SONDE, Case

DOCS = ROOT / "docs"


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Manual(Case):
    def test_the_commands_run(self):
        environment = {**os.environ, "PATH": f"{Path(SONDE).parent}:{os.environ['PATH']}", "SONDE_PYTHON": "none"}
        for page in [DOCS / "first-study.md", *sorted(DOCS.glob("how-to-*.md"))]:
            with self.subTest(page.name):
                folder = self.folder / page.stem
                for name in ("configs", "meshes"):
                    shutil.copytree(ROOT / name, folder / name)
                blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S)
                self.assertTrue(blocks)
                command = ["bash", "-euc", "".join(blocks)]
                done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertTrue(list(folder.glob("out/*/report.html")))

    def test_the_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
            for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(
                    target.exists() and (not anchor or anchor in anchors(target)), (page.name, path, anchor)
                )


if __name__ == "__main__":
    unittest.main()
