"""The source's layout, as docs/architecture.md draws it: nothing reaches upward, and nothing goes in a circle."""

import graphlib
import re
import unittest
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[1]
MAY_USE = {"oed": {"oed"}, "physics": {"physics"}, "pipeline": {"oed", "physics", "pipeline"}}
# From the bottom up. A folder includes only those on lower lines. "." stands for the files at a layer's top.
LINES = {
    "pipeline": [
        *("io", "config jobs cache", "study import", "results", "report"),
        *("simulate design export", "starter experiments", "cli"),
    ],
    "oed": ["support", "risk kernel", "problem", "inference", "estimators", "design plan forecast", "api"],
    "physics": [".", "mesh", "network flow", "source", "transport", "network/transport"],
}
# At the start of a line: a function with its body, or a table, that other files can see.
DEFINITION = re.compile(r"^(?!static|typedef|extern)\w[^;{}()=\n]*?\b(sonde_\w+)(?:\([^;{}]*\)\n{|\[\w*\] =| =)", re.M)


def read_tree():
    paths = (path for layer in MAY_USE for path in (ROOT / layer).rglob("*.[ch]"))
    return {path.relative_to(ROOT).as_posix(): path.read_text() for path in paths}


def includes(tree):
    return {name: set(re.findall(r'^#include "(\w+/[^"]+)"', text, re.M)) for name, text in tree.items()}


def modules(tree):
    """The includes, with a source file and its header taken as one."""
    graph = {}
    for name, included in includes(tree).items():
        graph.setdefault(name[:-2], set()).update(other[:-2] for other in included if other[:-2] != name[:-2])
    return graph


def calls(tree):
    """Files that share a header can need each other without an include to show it."""
    code = {name: re.sub(r"/\*.*?\*/", "", text, flags=re.S) for name, text in tree.items() if name.endswith(".c")}
    home = {symbol: name for name, text in code.items() for symbol in DEFINITION.findall(text)}
    return {
        name: {home[word] for word in re.findall(r"sonde_\w+", text) if word in home} - {name}
        for name, text in code.items()
    }


def circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as found:
        return set(found.args[1])
    return set()


def place(name):
    """The layer, the line and the folder of a file. The installed header lies below everything."""
    layer, *folders, _ = PurePosixPath(name).parts
    heights = {".": -1} | {folder: height for height, line in enumerate(LINES[layer]) for folder in line.split()}
    folder = "/".join(folders) if "/".join(folders) in heights else next(iter(folders), ".")
    if folders[:1] == ["estimators"] and folders[1:]:  # an estimator sees what they share, and no other estimator
        return layer, heights[folder] + 0.5, folders[1]
    return layer, heights[folder], folder


def goes_upward(name, other):
    (layer, height, folder), (other_layer, other_height, other_folder) = place(name), place(other)
    if layer == other_layer:
        return folder != other_folder and other_height >= height
    return other_layer not in MAY_USE[layer]


def upward(tree):
    return [(name, other) for name, others in includes(tree).items() for other in others if goes_upward(name, other)]


class Layout(unittest.TestCase):
    def setUp(self):
        self.tree = read_tree()

    def test_no_include_goes_upward(self):
        self.assertEqual(upward(self.tree), [])

    def test_nothing_goes_in_a_circle(self):
        self.assertEqual(circle(modules(self.tree)), set())
        self.assertEqual(circle(calls(self.tree)), set())

    def test_the_manual_draws_these_lines(self):
        pictures = (ROOT / "docs" / "architecture.md").read_text().split("```")[1::2]
        for picture, lines in zip(pictures, LINES.values(), strict=True):
            drawn = [set(re.findall(r"([\w./]+)/(?!\w)", line)) for line in picture.splitlines()]
            self.assertEqual([line for line in drawn if line], [set(line.split()) for line in reversed(lines)])

    def test_slips_are_noticed(self):
        for name, other in [
            ("pipeline/io/text.c", "pipeline/cache/cache.h"),
            ("pipeline/export/export.c", "pipeline/design/design.h"),
            ("oed/support/support.c", "physics/physics.h"),
            ("oed/plan/search.c", "oed/design/design.h"),
            ("oed/estimators/mcmc/mcmc.c", "oed/estimators/prior/nested.h"),
            ("oed/estimators/table.c", "oed/estimators/prior/nested.h"),
            ("physics/network/cells.c", "physics/network/transport/stepper.h"),
        ]:
            self.assertEqual(upward({name: f'#include "{other}"'}), [(name, other)])
        self.tree["pipeline/io/text.c"] += '#include "pipeline/io/points.h"\n'
        self.assertIn("pipeline/io/text", circle(modules(self.tree)))
        self.tree["physics/mesh/mesh.c"] += "sonde_mesh_load();\n"
        self.assertIn("physics/mesh/load.c", circle(calls(self.tree)))


if __name__ == "__main__":
    unittest.main()
