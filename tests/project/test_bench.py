"""The benchmark runs, and its verifier accepts right results and rejects wrong ones."""

import json
import os
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from common import BUILD, SOURCE, run

sys.path.append(str(SOURCE / "bench"))
from harness.page_cache import PageCacheWatch  # noqa: E402

EDGES = [(1, 2), (1, 2), (1, 3), (3, 3), (3, 4), (2, 4), (7, 9)]
DEPTHS = {1: 0, 2: 1, 3: 1, 4: 2, 7: "inf", 9: "inf"}
COMPONENTS = {1: 1, 2: 1, 3: 1, 4: 1, 7: 7, 9: 7}


def ranks_over(edges):
    ranks = dict.fromkeys(DEPTHS, 1 / len(DEPTHS))
    targets = {u: [v for w, v in edges if w == u] or list(ranks) for u in ranks}
    for _ in range(200):
        old, ranks = ranks, dict.fromkeys(ranks, 0.15 / len(ranks))
        for u in old:
            for v in targets[u]:
                ranks[v] += 0.85 * old[u] / len(targets[u])
    return ranks


class Bench(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(dir="/var/tmp", prefix="millgraph-test.")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def accepts(self, algorithm, values, *more):
        edges, result = self.folder / "edges.bin", self.folder / "result.tsv"
        edges.write_bytes(b"".join(struct.pack("<II", *edge) for edge in EDGES))
        result.write_text("vertex\tx\n" + "".join(f"{v}\t{x}\n" for v, x in sorted(values.items())))
        command = [BUILD / "bench/verify", algorithm, edges, result, *more]
        code = subprocess.run(command, capture_output=True).returncode
        self.assertIn(code, (0, 1))
        return code == 0

    def test_the_page_cache_of_written_files_is_seen_and_that_of_inputs_is_not(self):
        given = self.folder / "input"
        given.write_bytes(bytes(1 << 20))
        os.utime(given, (0, 0))
        script = "exec 3< input 4> output; head -c 3145728 /dev/zero >&4; echo; read end"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        watch = PageCacheWatch()
        with subprocess.Popen(["sh", "-c", script], cwd=self.folder, **pipes) as child:
            child.stdout.readline()
            self.assertEqual(watch.look(), 3 << 20)

    def test_the_verifier_checks_depths(self):
        self.assertTrue(self.accepts("bfs", DEPTHS, "1"))
        for wrong in ({4: 1}, {4: 3}, {4: "inf"}, {7: 5, 9: 6}, {1: 1}, {5: 1}, {10: "inf"}):
            self.assertFalse(self.accepts("bfs", DEPTHS | wrong, "1"), wrong)

    def test_the_verifier_checks_components(self):
        self.assertTrue(self.accepts("wcc", COMPONENTS))
        for wrong in ({7: 1, 9: 1}, {7: 9, 9: 9}, {4: 4}):
            self.assertFalse(self.accepts("wcc", COMPONENTS | wrong), wrong)
        self.assertFalse(self.accepts("wcc", {v: x for v, x in COMPONENTS.items() if v != 9}))

    def test_the_verifier_checks_ranks(self):
        right = ranks_over(set(EDGES))
        self.assertTrue(self.accepts("pagerank", right))
        self.assertFalse(self.accepts("pagerank", ranks_over(EDGES)))
        self.assertFalse(self.accepts("pagerank", right | {9: right[9] + 1e-4}))

    def test_small_cases_run_and_agree(self):
        cases = ["pagerank/import", "traversal/road", "algorithms/plug-in", "scale/billion-128"]
        cases += ["scale/threads", "shapes", "cliffs/grid", "questions"]
        options = ["--small", "--repeat", 1, "--build", BUILD, "--work", self.folder]
        page = run(SOURCE / "bench/run", *cases, *options)
        results = json.loads((self.folder / "results.json").read_text())
        self.assertEqual(results["problems"], [])
        self.assertTrue(all(row["ours"] for rows in results["suites"].values() for row in rows))
        self.assertRegex(page, r"plain_pagerank .*\| as Millgraph \|")
        self.assertRegex(page, r"wcc .*\| verified \|")

    def test_the_chart_shows_losses_and_keeps_names_as_text(self):
        sys.path.insert(0, str(SOURCE / "bench"))
        from harness.chart import chart
        from harness.tables import Spread, Verdict

        ours = Spread("Millgraph", "seconds", 2, 1, 3)
        rows = [("<b>&", "GAP", 1), ("the same", "GAP", 1), ("the same", "ACGraph", 40)]
        verdicts = [
            Verdict("c", work, ours, Spread(peer, "seconds", t, t, t), None, "", None)
            for work, peer, t in rows
        ]
        texts = list(ElementTree.fromstring(chart(verdicts)).itertext())
        shown = [text for text in texts if text.strip()][-4:]
        self.assertEqual(shown, ["c: <b>&; GAP", "2.0x slower", "c: <b>&; ACGraph", "20x"])


if __name__ == "__main__":
    unittest.main()
