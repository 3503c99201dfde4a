"""A folder includes only from itself and those before it, and the engine's files form no cycle."""

import os
import re
import unittest
from graphlib import TopologicalSorter
from pathlib import Path

from common import SOURCE

LAYERS = """
    include include/millgraph base
    io/device io/parquet io/input/common io/input/streams io/input/columns io/input/reader
    io/input/formats io/input io/sort io/store io/view io/import io/results io/update
    sched
    runtime/pipeline runtime/edges runtime/values runtime/cluster runtime/cluster/mpi
    runtime/operators runtime/operators/relax
    runtime/checkpoint runtime/profile runtime
    algos/helpers algos
    job
    python
    tools/mgrun tools/mgrun/generate tools/mgrun/profile
""".split()
PUBLIC_ONLY = ["algos", "examples", "bench"]
UNORDERED = ["include", "tools"]  # each is one layer, whose folders only sort its files
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)


def sources():
    tops = {layer.split("/")[0] for layer in LAYERS} | set(PUBLIC_ONLY)
    files = [
        file.relative_to(SOURCE)
        for top in tops
        for file in (SOURCE / top).rglob("*")
        if file.suffix in (".c", ".h", ".cpp")
    ]
    files.remove(Path("bench/serial.c"))  # it times the library's own locks and loops
    return files


def included(path, text):
    """The project's headers that a file at `path` includes: as spelled, and from the root."""
    for name in INCLUDE.findall(text):
        places = [(SOURCE / path).parent / name, SOURCE / name, SOURCE / "include" / name]
        header = next((place for place in places if place.is_file()), None)
        if header:
            yield name, Path(os.path.relpath(header, SOURCE))


def may_use(path, header):
    top, other = path.parts[0], header.parts[0]
    if other == "include" or (top == other and (top in UNORDERED or path.parent == header.parent)):
        return True
    if (top in PUBLIC_ONLY and other != top) or str(header.parent) not in LAYERS:
        return False
    return LAYERS.index(str(header.parent)) <= LAYERS.index(str(path.parent))


def breaches(path, text):
    return [name for name, header in included(path, text) if not may_use(path, header)]


class Layering(unittest.TestCase):
    def test_the_tree_keeps_to_its_layers(self):
        files = sources()
        self.assertGreater(len(files), 20)
        found = {str(file): breaches(file, (SOURCE / file).read_text()) for file in files}
        self.assertEqual({file: names for file, names in found.items() if names}, {})

    def test_no_files_of_the_engine_need_each_other(self):
        """A source and its header count as one."""
        needs = {}
        for file in (f for f in sources() if f.parts[0] in ("sched", "runtime", "algos")):
            headers = (header for _, header in included(file, (SOURCE / file).read_text()))
            unit = file.with_suffix("")
            needs.setdefault(unit, set()).update({h.with_suffix("") for h in headers} - {unit})
        self.assertGreater(len(list(TopologicalSorter(needs).static_order())), 20)

    def test_only_the_runs_own_files_see_inside_it(self):
        inside = [f for f in sources() if '"runtime/run.h"' in (SOURCE / f).read_text()]
        self.assertEqual({file.parent for file in inside}, {Path("runtime")})
        self.assertLessEqual(len(list((SOURCE / "runtime").glob("*.c"))), 6)

    def test_breaches_are_seen_however_they_are_spelled(self):
        for path, name in [
            ("algos/a.c", "base/common.h"),
            ("algos/helpers/a.c", "../catalogue.h"),
            ("examples/a.c", "../base/common.h"),
            ("include/millgraph/a.h", "base/common.h"),
            ("io/store/a.c", "runtime/engine.h"),
            ("runtime/pipeline/a.c", "runtime/edges/extent.h"),
            ("runtime/edges/a.c", "runtime/run.h"),
            ("tools/mgrun/a.c", "tests/support.h"),
        ]:
            self.assertEqual(breaches(Path(path), f'#include "{name}"'), [name])
            self.assertEqual(breaches(Path(path), f"#  include <{name}>"), [name])
        self.assertEqual(breaches(Path("algos/a.c"), "#include <millgraph.h>"), [])


if __name__ == "__main__":
    unittest.main()
