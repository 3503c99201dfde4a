"""A program that times the way from a Polars frame of edges to a frame of results.

    frames.py Millgraph|igraph|NetworKit pagerank|wcc EDGES.parquet THREADS MEMORY STORE

The peers take the ids as their vertex numbers, and have no memory limit.
"""

import re
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

DAMPING, TOLERANCE = 0.85, 1e-6  # Millgraph's defaults
ENGINE, ALGORITHM, EDGES, THREADS, MEMORY, STORE = sys.argv[1:]
del sys.path[0]  # this folder, whose millgraph.py is not the package
polars, engine = import_module("polars"), import_module(ENGINE.lower())


def frame_of(values: Any) -> Any:
    name = "rank" if ALGORITHM == "pagerank" else "component"
    return polars.DataFrame({"vertex": np.arange(len(values)), name: np.asarray(values)})


def vertex_count(edges: Any) -> int:
    return int(max(edges.max().row(0))) + 1


def with_millgraph(edges: Any) -> Any:
    with engine.Graph(edges, memory=MEMORY, threads=int(THREADS), store=STORE) as graph:
        return polars.DataFrame(graph.run(ALGORITHM))


def with_igraph(edges: Any) -> Any:
    graph = engine.Graph(vertex_count(edges), edges.to_numpy(order="c"), directed=True)
    if ALGORITHM == "pagerank":
        return frame_of(graph.pagerank(damping=DAMPING))
    return frame_of(graph.connected_components("weak").membership)


def with_networkit(edges: Any) -> Any:
    """Its components are quickest on an undirected graph."""
    engine.setNumberOfThreads(int(THREADS))
    ends = tuple(column.to_numpy().view(np.uint64) for column in edges)
    graph = engine.GraphFromCoo(ends, vertex_count(edges), directed=ALGORITHM == "pagerank")
    if ALGORITHM == "wcc":
        return frame_of(
            engine.components.ConnectedComponents(graph).run().getPartition().getVector()
        )
    ranking = engine.centrality.PageRank(graph, DAMPING, TOLERANCE)
    ranking.norm = engine.centrality.Norm.L1_NORM
    return frame_of(ranking.run().scores())


def resident(field: str) -> int:
    return int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) << 10


def main() -> None:
    edges = polars.read_parquet(EDGES)
    work = {"Millgraph": with_millgraph, "igraph": with_igraph, "NetworKit": with_networkit}[ENGINE]
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts again
    before, started = resident("VmRSS"), time.perf_counter()
    result = work(edges)
    print("seconds", time.perf_counter() - started)
    print("peak", resident("VmHWM") - before)
    if ALGORITHM == "wcc":
        print("largest", result["component"].value_counts()["count"].max())
    else:
        for vertex, rank in result.top_k(10, by="rank").rows():
            print("vertex", vertex, "rank", rank)


if __name__ == "__main__":
    main()
