"""The source's layout, as docs/architecture.md draws it: nothing reaches upward, and nothing goes in a circle."""

import graphlib
import re
import unittest
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[1]
MAY_USE = {"oed": {"oed"}, "physics": {"physics"}, "pipeline": {"oed", "physics", "pipeline"}}
LINES = ["io", "config jobs cache", "study import", "results", "simulate design export", "starter experiments", "cli"]
HEIGHT = {folder: height for height, line in enumerate(LINES) for folder in line.split()}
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


def goes_upward(name, other):
    (layer, folder, *_), (other_layer, other_folder, *_) = PurePosixPath(name).parts, PurePosixPath(other).parts
    if layer == other_layer == "pipeline":
        return folder != other_folder and HEIGHT[other_folder] >= HEIGHT[folder]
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
        picture = (ROOT / "docs" / "architecture.md").read_text().split("```")[1]
        drawn = [set(re.findall(r"(\w+)/", line)) & set(HEIGHT) for line in picture.splitlines()]
        self.assertEqual([line for line in drawn if line], [set(line.split()) for line in reversed(LINES)])

    def test_slips_are_noticed(self):
        for name, other in [
            ("pipeline/io/text.c", "pipeline/cache/cache.h"),
            ("pipeline/export/export.c", "pipeline/design/design.h"),
            ("oed/support/support.c", "physics/physics.h"),
        ]:
            self.assertEqual(upward({name: f'#include "{other}"'}), [(name, other)])
        self.tree["pipeline/io/text.c"] += '#include "pipeline/io/points.h"\n'
        self.assertIn("pipeline/io/text", circle(modules(self.tree)))
        self.tree["physics/mesh/mesh.c"] += "sonde_mesh_load();\n"
        self.assertIn("physics/mesh/load.c", circle(calls(self.tree)))


if __name__ == "__main__":
    unittest.main()
