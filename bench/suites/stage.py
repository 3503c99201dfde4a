"""What every suite draws on: the engines and the standard graphs."""

from dataclasses import dataclass, replace
from pathlib import Path

from engines.acgraph import AcGraph
from engines.communities import GveLeiden
from engines.gap import Gap
from engines.gridgraph import GridGraph
from engines.millgraph import Job, Millgraph, job
from harness.graphs import Graph
from harness.machine import Machine

NO_CACHE = "pipeline.cache=off"
STREAMED = ("run.mode=semi-external", NO_CACHE)


def pagerank(graph: Graph, memory: int, rounds: int, *keys: str) -> Job:
    return job("pagerank", graph, memory, f"algorithm.iterations={rounds}", *keys)


@dataclass
class Stage:
    machine: Machine
    millgraph: Millgraph
    gap: Gap
    gridgraph: GridGraph
    acgraph: AcGraph
    gve: GveLeiden
    real_graphs: list[Path]
    seed: int
    small: bool
    python: Path | None = None  # one with pyarrow and the peers that are Python packages
    release: Path | None = None  # an earlier mgrun

    def kron(self, scale: int) -> Graph:
        return Graph(self.machine, "kron", scale - 9 * self.small, self.seed)

    @property
    def road(self) -> Graph:
        return Graph(self.machine, "road", 128 if self.small else 2048, self.seed)

    @property
    def weighted_road(self) -> Graph:
        return replace(self.road, weighted=True)
