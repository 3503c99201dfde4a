"""The peers for Leiden, GVE-Leiden and NetworKit: in memory. Times leave out loading the graph."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.graphs import Graph
from harness.machine import Machine
from harness.model import Failure, Sample, Trial

ROWS_AT_ONCE = 1 << 20


def matrix_market(graph: Graph) -> Path:
    """Each undirected edge once, with the ids counted from 1."""

    def convert(path: Path) -> None:
        ends = np.sort(np.fromfile(graph.binary(), "<u4").reshape(-1, 2), axis=1)
        edges = np.unique(ends.view("<u8")).view("<u4").reshape(-1, 2)[:, ::-1] + 1
        with open(path, "w") as file:
            file.write("%%MatrixMarket matrix coordinate pattern symmetric\n")
            file.write(f"{edges.max()} {edges.max()} {len(edges)}\n")
            for first in range(0, len(edges), ROWS_AT_ONCE):
                rows = edges[first : first + ROWS_AT_ONCE]
                file.write("%d %d\n" * len(rows) % tuple(rows.ravel().tolist()))

    return graph.machine.cached(f"graphs/{graph.stem}.mtx", convert)


@dataclass
class GveLeiden:
    machine: Machine
    folder: Path

    def leiden(self, graph: Graph) -> Trial:
        """Its program runs Louvain first, which is not counted."""

        def run() -> Sample:
            symmetric, weighted = 1, 0
            done = self.machine.run(
                self.folder / "leiden", matrix_market(graph), symmetric, weighted
            )
            if done.number(r"OMP_NUM_THREADS=(\d+)") != self.machine.threads:
                raise Failure(f"it must be built with MAX_THREADS={self.machine.threads}")
            seconds = done.number(r"^\{([\d.]+)ms.*leidenStaticOmp") / 1000
            modularity = done.number(r"([\d.]+) modularity.*leidenStaticOmp")
            return Sample(seconds, 0, done.peak, {"modularity": modularity})

        return Trial("GVE-Leiden", f"leiden {graph}", run, lambda: matrix_market(graph))


def networkit_leiden(python: Path | None, graph: Graph) -> Trial:
    def run() -> Sample:
        script = Path(__file__).with_name("parallel_leiden.py")
        done = graph.machine.run(python, "-I", script, graph.binary(), graph.machine.threads)
        figures = {"modularity": done.number(r"^modularity (\S+)")}
        return Sample(done.number(r"^seconds (\S+)"), 0, done.peak, figures)

    return Trial("NetworKit", f"ParallelLeiden {graph}", run, graph.binary, slow=not graph.file)
