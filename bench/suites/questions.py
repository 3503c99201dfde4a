"""Leiden and betweenness against their peers, a search with a cutoff, and a job of several."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from engines.communities import networkit_leiden
from engines.millgraph import job
from harness.graphs import Graph
from harness.machine import evict, remove
from harness.model import MIB, Case, Row, Sample, Trial, at_least, at_most, figure, seconds
from suites.stage import Stage

SOURCES, GAP_SOURCES = 64, 16


def social(stage: Stage, scale: int) -> Graph:
    return replace(stage.kron(scale), kind="social")


def communities(stage: Stage, graph: Graph, limit: float) -> Case:
    graph = graph.undirected()
    ours = stage.millgraph.trial(job("leiden", graph, 256))
    gve, networkit = stage.gve.leiden(graph), networkit_leiden(stage.python, graph)
    modularity = figure("modularity", ours)
    rows = [
        Row("leiden in 256 MiB", seconds(ours), seconds(gve), at_most(limit)),
        Row("its modularity", modularity, figure("modularity", gve), at_least(0.99)),
        Row("its memory", figure("memory", ours), figure("memory", gve)),
        Row("leiden in 256 MiB", seconds(ours), seconds(networkit), at_most(1)),
        Row("its modularity", modularity, figure("modularity", networkit)),
    ]
    return Case(f"leiden-{graph.kind}", rows)


def real_communities(stage: Stage, path: Path) -> Case:
    return communities(stage, Graph(stage.machine, path.name.split(".")[0], 0, 1, file=path), 1.5)


def large_communities(stage: Stage) -> Case:
    ours = stage.millgraph.trial(job("leiden", social(stage, 24).undirected(), 1024), slow=True)
    rows = [
        Row("leiden in 1 GiB", seconds(ours)),
        Row("its peak RSS", figure("peak", ours), target=at_most(1024 * MIB)),
        Row("its modularity", figure("modularity", ours)),
    ]
    return Case("leiden-large", rows)


def brokers(stage: Stage) -> Case:
    graph = social(stage, 22)
    work = job("betweenness", graph, 1024, f"algorithm.samples={SOURCES}")
    ours = figure("a source", stage.millgraph.trial(work, slow=True))
    theirs = figure("a source", stage.gap.betweenness(graph, GAP_SOURCES))
    return Case("betweenness", [Row("a source, in 1 GiB", ours, theirs, at_most(1 / 3))])


def processes(stage: Stage, name: str, graph: Graph, jobs: Callable[[], list[str]]) -> Trial:
    """Whole processes, one after another, each from a store on disk to a file of text."""

    def run() -> Sample:
        store, result = evict(stage.millgraph.store(graph)), stage.machine.work / "result.tsv"
        total = Sample(0, 0, 0)
        for algorithm, *words in map(str.split, jobs()):
            command = stage.millgraph.command(algorithm, store, *words, "-o", result, memory=1024)
            done = stage.machine.run(*command)
            remove(result)
            total = Sample(
                total.seconds + done.seconds, total.read + done.read, max(total.peak, done.peak)
            )
        return total

    return Trial(
        "Millgraph",
        f"{name}, {graph}",
        run,
        lambda: stage.millgraph.store(graph),
        budget=1024 * MIB,
    )


def neighbourhood(stage: Stage) -> Case:
    """The first row's source is a vertex drawn at random."""
    graph = social(stage, 22)

    def search(words: str) -> Trial:
        def jobs() -> list[str]:
            return [f"bfs --source {np.fromfile(graph.binary(), '<u4', 1)[0]} {words}"]

        return processes(stage, f"bfs {words}".strip(), graph, jobs)

    near = seconds(search("--set algorithm.cutoff=2"))
    rows = [
        Row("two hops, against a full search", near, seconds(search("")), at_most(0.1)),
        Row("against one that lists 100 vertices", near, seconds(search("--top 100"))),
    ]
    return Case("two-hops", rows)


def several(stage: Stage) -> Case:
    graph, names = social(stage, 22), ["pagerank", "wcc", "kcore"]
    together = processes(stage, ",".join(names), graph, lambda: [",".join(names)])
    apart = processes(stage, ", then ".join(names), graph, lambda: names)
    with_view = replace(together, prepare=together.run)  # kcore's view is kept for both
    return Case(
        "several", [Row("one job, against three", seconds(with_view), seconds(apart), at_most(1))]
    )


def cases(stage: Stage) -> list[Case]:
    return [
        communities(stage, social(stage, 20), 0.8),
        *(real_communities(stage, path) for path in stage.real_graphs),
        large_communities(stage),
        brokers(stage),
        neighbourhood(stage),
        several(stage),
    ]
