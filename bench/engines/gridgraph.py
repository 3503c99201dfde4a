"""GridGraph, with its least budget of 1 GB. It reads a larger grid directly, and a smaller one
through the page cache, where it then stays."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engines.questions import exact, leading_ranks
from harness.graphs import Graph
from harness.machine import Machine, evict, remove
from harness.model import Sample, Trial

BUDGET_GB = 1
PARTITIONS = 32


@dataclass
class GridGraph:
    machine: Machine
    folder: Path

    def converted(self, graph: Graph) -> Path:
        """Relative to the work folder, since GridGraph hands this path to a shell unquoted."""

        def convert(path: Path) -> None:
            pairs = path.with_suffix(".bin")
            try:
                graph.distinct_pairs().tofile(pairs)
                grid = path.relative_to(self.machine.work)
                shape = ["-v", graph.facts().ids, "-p", PARTITIONS, "-t", 0]
                self.machine.run(self.folder / "preprocess", "-i", pairs, "-o", grid, *shape)
            finally:
                remove(pairs)
            for block in path.glob("block-*"):  # only their sizes are read again
                size = block.stat().st_size
                os.truncate(block, 0)
                os.truncate(block, size)

        return self.machine.cached(f"gridgraph/{graph}", convert).relative_to(self.machine.work)

    def pagerank(self, graph: Graph, rounds: int = 5) -> Trial:
        """The time leaves out the pass that counts degrees."""

        def run() -> Sample:
            grid = self.converted(graph)
            evict(self.machine.work / grid)
            done = self.machine.run(self.folder / "pagerank", grid, rounds, BUDGET_GB)
            whole = done.number(r"pagerank took (\S+)")
            seconds = whole - done.number(r"degree calculation used (\S+)")
            ranks = np.fromfile(self.machine.work / grid / "pagerank", "<f4", graph.facts().ids)
            top = {int(vertex): float(ranks[vertex]) for vertex in np.argpartition(ranks, -5)[-5:]}
            read = done.read * rounds / (rounds + 1)
            answers = leading_ranks(graph, top, rounds)
            return Sample(seconds, read, done.peak, {"round": seconds / rounds}, answers)

        name = f"pagerank {graph}, {rounds} rounds"
        return Trial("GridGraph", name, run, lambda: self.converted(graph))

    def bfs(self, graph: Graph) -> Trial:
        def run() -> Sample:
            grid = self.converted(graph)
            evict(self.machine.work / grid)
            done = self.machine.run(self.folder / "bfs", grid, graph.facts().source, BUDGET_GB)
            rounds = done.number(r"^ *(\d+): \d+$")
            answers = exact(graph, reached=done.number(r"discovered (\d+)"), depth=rounds - 1)
            seconds = done.number(r"in (\S+) seconds")
            return Sample(seconds, done.read, done.peak, {"rounds": rounds}, answers)

        return Trial("GridGraph", f"bfs {graph}", run, lambda: self.converted(graph), slow=True)
