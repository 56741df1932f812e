"""The river cookbook's report in a real browser, narrow and wide, and the labels on its maps."""

import html
import itertools
import json
import re
import shutil
import subprocess
import sys
import unittest

import numpy as np
from harness import ROOT, Case, settings, sonde

sys.path.insert(0, str(ROOT / "scripts" / "figures"))
import maps  # noqa: E402
from study import Study  # noqa: E402

TITLE = "<img src=x> " + "Wasserschutzgebiet" * 3
MEASURE = """<script>addEventListener("load", () => parent.postMessage({
  width: innerWidth,
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  title: document.querySelector("h1").textContent,
  opening: document.querySelector("h1 + .answer").textContent,
  images: [...document.images].map(image => image.width / image.naturalWidth || 0),
  broken: [...document.links].filter(link => !document.querySelector(link.hash)).length}, "*"))</script>"""
# A headless window cannot be as narrow as a phone, but a frame can.
FRAMES = """<pre></pre><script>
addEventListener("message", event => document.querySelector("pre").append(JSON.stringify(event.data) + "\\n"))</script>
<iframe src="measured.html" width="360"></iframe><iframe src="measured.html" width="1400"></iframe>"""


class River(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        changes = ["mesh.size_factor=2", "design.effort=0.05", "regimes=[{name: calm, diffusivity: 0.15}]"]
        changes += ["deployment={objective: U1, budget: 3}", f"report.title={TITLE}"]
        sonde("run", ROOT / "configs" / "river.yaml", "-o", cls.folder, *settings(*changes), figures=True)

    @unittest.skipUnless(shutil.which("chromium"), "needs Chromium")
    def test_in_a_browser(self):
        (self.folder / "measured.html").write_text((self.folder / "report.html").read_text() + MEASURE)
        (self.folder / "frames.html").write_text(FRAMES)
        offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", *offline]
        options += [f"--user-data-dir={self.folder / 'profile'}", "--virtual-time-budget=10000", "--dump-dom"]
        command = ["chromium", *options, (self.folder / "frames.html").as_uri()]
        page = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
        views = [json.loads(html.unescape(line)) for line in re.search("<pre>(.*)</pre>", page, re.S)[1].splitlines()]
        self.assertEqual(sorted(view["width"] for view in views), [360, 1400])
        for view in views:
            self.assertEqual((view["overflow"], view["broken"], view["title"]), (0, 0, TITLE))
            self.assertRegex(
                view["opening"], r"With a budget of 3, .* lowers the uncertainty .* from 0\.\d+ to 0\.\d+\s±"
            )
            self.assertGreater(len(view["images"]), 5)
            self.assertGreater(min(view["images"]), 0.45)  # of 130 dots an inch, so that letters keep 7 pixels

    def test_every_sensor_has_its_label_beside_it(self):
        study = Study(self.folder)
        figure = maps.designs(study, study.regimes[0]).figure
        figure.canvas.draw()
        for axes, design in zip(figure.axes, study.regimes[0]["designs"], strict=False):
            boxes = {re.sub(r"\s", "", text.get_text()): text.get_window_extent() for text in axes.texts}
            for name, weight, place in zip(study.names, design["weights"], study.places("candidates"), strict=True):
                if weight > 0.015:
                    box, point = boxes[f"{name}:{weight:.2f}".replace(" ", "")], axes.transData.transform(place)
                    gap = np.hypot(*(np.clip(point, box.min, box.max) - point)) * 72 / figure.dpi
                    self.assertLess(gap - np.sqrt(420 * weight + 8) / 2, 10, name)
            self.assertFalse(any(a.overlaps(b) for a, b in itertools.combinations(boxes.values(), 2)))


if __name__ == "__main__":
    unittest.main()
