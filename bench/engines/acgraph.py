"""ACGraph, which reads edges directly into a pool of blocks. Times leave out loading its index."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engines.questions import CORE, Answers, exact
from harness.graphs import Graph
from harness.machine import Finished, Machine, evict, remove
from harness.model import Sample, Trial

FIRST, SECOND = r"ans: \((\d+),", r"ans: \(\d+, (\d+)\)"


@dataclass
class AcGraph:
    machine: Machine
    folder: Path

    def convert(self, graph: Graph, path: Path) -> Sample:
        rows = path.with_suffix(".csr")
        rows.mkdir(exist_ok=True)
        try:
            flags = ["-u"] * (not graph.directed)
            steps = [
                self.machine.run(self.folder / "el2csr", evict(graph.text()), rows, *flags),
                self.machine.run(self.folder / "formatter", rows, path),
            ]
        finally:
            remove(rows)
        seconds, read = sum(step.seconds for step in steps), sum(step.read for step in steps)
        return Sample(seconds, read, max(step.peak for step in steps))

    def converted(self, graph: Graph) -> Path:
        return self.machine.cached(f"acgraph/{graph}", lambda path: self.convert(graph, path))

    def importing(self, graph: Graph) -> Trial:
        def run() -> Sample:
            return self.machine.replace(f"acgraph/{graph}", lambda path: self.convert(graph, path))

        return Trial("ACGraph", f"import {graph} from text", run, graph.text)

    def kernel(
        self, graph: Graph, command: str, pool: int, answer: Callable[[Finished], Answers]
    ) -> Trial:
        program, *flags = command.split()

        def run() -> Sample:
            store = self.converted(graph)
            words: list[object] = [*flags, "-tn", self.machine.threads, "-cmb", pool]
            if program == "bfs":  # it takes its own number for the source
                words += ["-src", np.memmap(store / "v2id", "<u4", "r")[graph.facts().source]]
            done = self.machine.run(self.folder / program, evict(store), *words)
            seconds = done.number(r"calc: ([\d.]+)ms") / 1000
            return Sample(seconds, done.number(r"IO_read: (\d+)B"), done.peak, {}, answer(done))

        name = f"{command} {graph}, pool of {pool} MiB"
        return Trial("ACGraph", name, run, lambda: self.converted(graph))

    def bfs(self, graph: Graph, pool: int) -> Trial:
        def answer(done: Finished) -> Answers:
            return exact(graph, reached=done.number(FIRST), depth=done.number(SECOND))

        return self.kernel(graph, "bfs", pool, answer)

    def wcc(self, graph: Graph, pool: int) -> Trial:
        """Labels follow the stored edges only, so it needs both directions."""
        both = graph.undirected()
        return self.kernel(
            both, "wcc_lp", pool, lambda done: exact(both, largest_component=done.number(SECOND))
        )

    def kcore(self, graph: Graph, pool: int) -> Trial:
        def answer(done: Finished) -> Answers:
            return exact(graph, vertices_in_core=done.number(r"ans: (\d+)"))

        return self.kernel(graph, f"kcore -k {CORE}", pool, answer)

    def mis(self, graph: Graph, pool: int) -> Trial:
        """A graph has many maximal independent sets, so there is no answer to compare."""
        return self.kernel(graph, "mis", pool, lambda _: {})
