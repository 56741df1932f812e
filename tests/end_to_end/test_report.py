"""The river cookbook's report in a real browser, narrow and wide, and the labels on its maps."""

import hashlib
import html
import itertools
import json
import re
import shutil
import subprocess
import sys
import unittest

import numpy as np
from harness import ROOT, Case, results_of, settings, sonde

sys.path.insert(0, str(ROOT / "scripts" / "figures"))
import maps  # noqa: E402
from study import Study  # noqa: E402

TITLE = "<img src=x> " + "Wasserschutzgebiet" * 3
NAME = "</title><script>alert(1)</script>&amp;"
WATCH = """<script>const errors = []; addEventListener("error", event => errors.push(event.message), true)</script>"""
MEASURE = """<script>addEventListener("load", () => {
  const slider = document.querySelector("#map input"), budgets = [];
  const recommended = document.querySelector(".budget").textContent;
  for (let step = 0; step <= slider.max; step++) {
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
    const seen = [...document.querySelectorAll(".layout")].filter(layout => layout.getBoundingClientRect().width);
    budgets.push([document.querySelector(".budget").textContent, seen.map(g => g.querySelectorAll(".drill").length)]);
  }
  const tips = [...document.querySelectorAll("#map > svg .candidate, #map > svg .drill")].map(mark => {
    mark.dispatchEvent(new Event("pointerover", {bubbles: true}));
    return document.querySelector(".pointed").textContent;
  });
  parent.postMessage({
    errors, recommended, budgets, tips,
    width: innerWidth,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    title: document.querySelector("h1").textContent,
    answers: [...document.querySelectorAll(".answer")].map(answer => answer.textContent),
    images: [...document.images].map(image => image.width / image.naturalWidth || 0),
    broken: [...document.links].filter(link => !document.querySelector(link.hash)).length}, "*")})</script>"""
# A headless window cannot be as narrow as a phone, but a frame can.
FRAMES = """<pre></pre><script>
addEventListener("message", event => document.querySelector("pre").append(JSON.stringify(event.data) + "\\n"))</script>
<iframe src="measured.html" width="360"></iframe><iframe src="measured.html" width="1400"></iframe>"""


class River(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        changes = ["mesh.size_factor=2", "design.effort=0.05", "regimes=[{name: calm, diffusivity: 0.15}]"]
        heading, first, *others = (ROOT / "configs" / "river_wells.csv").read_text().splitlines()
        cls.wells = cls.folder / "wells.csv"
        cls.wells.write_text("\n".join([heading, NAME + first[first.index(",") :], *others]))
        changes += ["deployment={objective: U1, budget: 3}", f"report.title={TITLE}", f"candidates.file={cls.wells}"]
        sonde("run", ROOT / "configs" / "river.yaml", "-o", cls.folder, *settings(*changes), figures=True)

    def page(self):
        return (self.folder / "report.html").read_text()

    def test_it_reads_without_scripts_and_names_its_inputs(self):
        page = self.page()
        sections = ["answer", "performance", "assumptions", "checks", "inputs", "appendix", "settings"]
        self.assertEqual(re.findall(r'<section id="(\w+)"', page), sections)
        self.assertEqual(page.count('class="layout recommended shown"'), 1)
        for part in ("source", "flow", "receptor", "scale", "north"):
            self.assertIn(f'<path class="{part}"', page)
        self.assertIn("The flow is taken as known", page)
        self.assertIn(hashlib.sha256(self.wells.read_bytes()).hexdigest(), page)
        self.assertEqual(page.count("<script>"), 1)

    @unittest.skipUnless(shutil.which("chromium"), "needs Chromium")
    def test_in_a_browser(self):
        (self.folder / "measured.html").write_text(self.page().replace("<head>", "<head>" + WATCH) + MEASURE)
        (self.folder / "frames.html").write_text(FRAMES)
        offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", *offline]
        options += [f"--user-data-dir={self.folder / 'profile'}", "--virtual-time-budget=10000", "--dump-dom"]
        command = ["chromium", *options, (self.folder / "frames.html").as_uri()]
        page = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
        views = [json.loads(html.unescape(line)) for line in re.search("<pre>(.*)</pre>", page, re.S)[1].splitlines()]
        self.assertEqual(sorted(view["width"] for view in views), [360, 1400])
        curve = results_of(self.folder)["deployment"]["regimes"][0]["curve"]
        for view in views:
            self.assertEqual((view["overflow"], view["broken"], view["title"]), (0, 0, TITLE))
            self.assertEqual((view["errors"], len(view["answers"])), ([], 1))
            self.assertRegex(view["answers"][0], r"^Take 3 new samples at .* from 0\.\d+ .* to 0\.\d+ ± [\d.]+ mg/L\.$")
            self.assertIn("The recommended plan takes 3 measurements", view["recommended"])
            spent = [int(re.search(r"takes (\d+)", label)[1]) for label, _ in view["budgets"]]
            self.assertEqual(spent, [entry["spent"] for entry in curve[1:]])
            self.assertEqual(
                [seen for _, seen in view["budgets"]], [[np.count_nonzero(e["counts"])] for e in curve[1:]]
            )
            self.assertRegex(view["tips"][0], rf"^{re.escape(NAME)}: candidate\. Sampled alone, it lowers .* by \d")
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
                    box, point = (
                        boxes[f"{maps.short_name(name)}:{weight:.2f}".replace(" ", "")],
                        axes.transData.transform(place),
                    )
                    gap = np.hypot(*(np.clip(point, box.min, box.max) - point)) * 72 / figure.dpi
                    self.assertLess(gap - np.sqrt(420 * weight + 8) / 2, 10, name)
            self.assertFalse(any(a.overlaps(b) for a, b in itertools.combinations(boxes.values(), 2)))


if __name__ == "__main__":
    unittest.main()
