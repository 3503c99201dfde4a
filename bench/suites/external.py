"""Vertex values on disk: PageRank in 32 MiB, bimodal blocks, time against budget, eigenpairs."""

from dataclasses import replace

from engines.arpack import eigsh
from engines.millgraph import job
from harness.graphs import Graph
from harness.model import Case, Row, at_most, faster, figure, seconds
from suites.stage import STREAMED, Stage, pagerank

EXTERNAL = "run.mode=external"
BUDGETS = (16, 24, 32, 48, 64, 128, 256, 512)  # MiB; the last holds all of the medium graph


def in_32_mib(stage: Stage) -> list[Case]:
    graph, millgraph = stage.kron(24), stage.millgraph
    whole = replace(millgraph.from_text(graph, 32, 5), slow=True)
    roomy = millgraph.importing(graph, 512, "text", graph.text)
    tight = replace(millgraph.importing(graph, 32, "text", graph.text), slow=True)
    external = figure("round", millgraph.trial(pagerank(graph, 32, 5, EXTERNAL)))
    semi = figure("round", millgraph.trial(pagerank(graph, 512, 10, *STREAMED)))
    grid = figure("round", stage.gridgraph.pagerank(graph))
    from_text = [
        Row("text to all ranks in 32 MiB, 5 rounds", seconds(whole)),
        Row("its peak RSS", figure("peak", whole), target=at_most(whole.budget)),
    ]
    imports = [Row("import in 32 MiB, against 512 MiB", seconds(tight), seconds(roomy), at_most(3))]
    rounds = [
        Row("a round in 32 MiB, against semi-external", external, semi, at_most(3)),
        Row("a round in 32 MiB", external, grid, faster(3)),
    ]
    return [Case("import", imports), Case("whole-job", from_text), Case("round", rounds)]


def bimodal(stage: Stage, graph: Graph, memory: int) -> Case:
    work, trial = pagerank(graph, memory, 5, EXTERNAL), stage.millgraph.trial
    ours = figure("round", trial(work))
    pure = {word: trial(replace(work, experiment=word)) for word in ("all-dense", "all-sparse")}
    rows = [Row(f"a round, against {word}", ours, figure("round", pure[word])) for word in pure]
    rows.append(Row("against the better", ours, figure("round", *pure.values()), at_most(1.1)))
    return Case(f"bimodal-{graph.kind}", rows)


def budget_curve(stage: Stage) -> Case:
    graph = stage.kron(22)
    rounds = [figure("round", stage.millgraph.trial(pagerank(graph, size, 10))) for size in BUDGETS]
    rows = [
        Row(f"a round on {graph} in {size} MiB, against {BUDGETS[-1]} MiB", each, rounds[-1])
        for size, each in zip(BUDGETS, rounds)
    ]
    return Case("budget-curve", rows)


def eigenpairs(stage: Stage) -> list[Case]:
    graph = stage.kron(22).undirected()
    roomy, tight = (
        seconds(stage.millgraph.trial(job("eigen", graph, size, "algorithm.k=20"), slow=True))
        for size in (2048, 64)
    )
    return [
        Case("eigen", [Row("20 eigenpairs in 2 GiB", roomy, seconds(eigsh(graph, 20)), faster(1))]),
        Case("eigen-on-disk", [Row("the same values in 64 MiB, against 2 GiB", tight, roomy)]),
    ]


def cases(stage: Stage) -> list[Case]:
    blocks = [bimodal(stage, stage.kron(24), 32), bimodal(stage, stage.road, 16)]
    return [*in_32_mib(stage), *blocks, budget_curve(stage), *eigenpairs(stage)]
