"""The main work again, against GAP, on graphs unlike those that the targets are set on."""

from dataclasses import replace

from engines.millgraph import Job
from harness.graphs import Graph
from harness.model import Case, Row, figure, seconds
from suites.stage import Stage, pagerank


def shape(stage: Stage, kind: str) -> Case:
    graph, millgraph, gap = replace(stage.kron(22), kind=kind), stage.millgraph, stage.gap
    importing = millgraph.importing(graph, 512, "text", graph.text)
    ranking = millgraph.trial(pagerank(graph, 1024, 20))
    rows = [
        Row("import from text", seconds(importing), figure("import", gap.from_text(graph, 1))),
        Row("a PageRank round", figure("round", ranking), figure("round", gap.pagerank(graph, 20))),
    ]
    for algorithm, theirs in (("bfs", gap.bfs(graph)), ("wcc", gap.wcc(graph))):
        rows.append(
            Row(algorithm, seconds(millgraph.trial(held(algorithm, graph))), seconds(theirs))
        )
    return Case(kind, rows)


def held(algorithm: str, graph: Graph) -> Job:
    return Job(algorithm, graph, 1024, page_cache=True)


def weighted(stage: Stage) -> Case:
    graph = replace(stage.kron(22), weighted=True)
    ours = stage.millgraph.trial(held("sssp", graph))
    return Case("weighted", [Row("sssp on kron22", seconds(ours), seconds(*stage.gap.sssp(graph)))])


def cases(stage: Stage) -> list[Case]:
    return [*(shape(stage, kind) for kind in ("uniform", "crawl", "mesh")), weighted(stage)]
