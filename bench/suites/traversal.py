"""BFS, shortest paths and components; then the same with each mechanism off in turn."""

from dataclasses import replace

from engines.millgraph import Job, job
from harness.model import Case, Row, at_most, faster, figure, seconds
from suites.stage import NO_CACHE, Stage

MECHANISMS = ("filter", "resident", "converged", "reentry", "priority", "pull", "merge")


def skewed(stage: Stage) -> list[Case]:
    graph, trial = stage.kron(24), stage.millgraph.trial
    streamed, resident = [], []
    for algorithm, acgraph, gap in (
        ("bfs", stage.acgraph.bfs(graph, 128), stage.gap.bfs(graph)),
        ("wcc", stage.acgraph.wcc(graph, 128), stage.gap.wcc(graph)),
    ):
        ours = trial(job(algorithm, graph, 320, NO_CACHE))
        streamed += [
            Row(f"{algorithm}, streamed in 320 MiB", seconds(ours), seconds(acgraph), faster(4)),
            Row("the same", seconds(ours), seconds(acgraph), faster(8)),
            Row("its bytes read", figure("read", ours), figure("read", acgraph), at_most(1)),
        ]
        held = trial(Job(algorithm, graph, 2048, page_cache=True))
        work = f"{algorithm}, the store in the page cache"
        resident.append(Row(work, seconds(held), seconds(gap), at_most(1)))
    return [Case("kron", streamed), Case("kron-resident", resident)]


def road(stage: Stage) -> Case:
    trial = stage.millgraph.trial
    bfs = trial(job("bfs", stage.road, 72, NO_CACHE))
    sssp = trial(job("sssp", stage.weighted_road, 72, NO_CACHE))
    shuffled = trial(job("bfs", replace(stage.road, shuffled=True), 72, NO_CACHE))
    grid, gap = stage.gridgraph.bfs(stage.road), seconds(*stage.gap.sssp(stage.weighted_road))
    gap_bfs = seconds(stage.gap.bfs(stage.road))
    cached_bfs = seconds(trial(job("bfs", stage.road, 72)))
    cached_sssp = seconds(trial(job("sssp", stage.weighted_road, 72)))
    rows = [
        Row("bfs in 72 MiB", seconds(bfs), seconds(stage.acgraph.bfs(stage.road, 16)), faster(10)),
        Row("the same", seconds(bfs), seconds(grid), faster(50)),
        Row("the same", seconds(bfs), gap_bfs, at_most(2)),
        Row("its rounds", figure("rounds", bfs), figure("rounds", grid), at_most(0.1)),
        Row("sssp in 72 MiB", seconds(sssp), gap, at_most(4)),
        Row("the same", seconds(sssp), gap, at_most(2)),
        Row("bfs with the cache, as by default", cached_bfs, gap_bfs, at_most(2)),
        Row("sssp with the cache, as by default", cached_sssp, gap, at_most(2)),
        Row("bfs with shuffled ids, against ordered", seconds(shuffled), seconds(bfs), at_most(2)),
    ]
    return Case("road", rows)


def ablation(stage: Stage, name: str, work: Job, mechanisms: tuple[str, ...]) -> Case:
    whole = stage.millgraph.trial(work)
    rows = []
    for mechanism in mechanisms:
        less = stage.millgraph.trial(
            work.without(mechanism), slow=mechanism in ("reentry", "order")
        )
        rows.append(Row(f"no-{mechanism}, against all on", seconds(less), seconds(whole)))
        rows.append(Row("its bytes read", figure("read", less), figure("read", whole)))
    return Case(f"mechanisms-{name}", rows)


def cases(stage: Stage) -> list[Case]:
    shuffled = replace(stage.road, shuffled=True)
    # A random walk with restart is the pull in which few vertices are active, as filters need.
    local = job("pagerank", stage.road, 128, "algorithm.iterations=20", "algorithm.sources=[1, 2]")
    return [
        *skewed(stage),
        road(stage),
        ablation(stage, "kron-bfs", job("bfs", stage.kron(24), 320, NO_CACHE), MECHANISMS),
        ablation(stage, "road-bfs", job("bfs", stage.road, 72, NO_CACHE), MECHANISMS),
        ablation(stage, "road-sssp", job("sssp", stage.weighted_road, 72, NO_CACHE), MECHANISMS),
        ablation(stage, "shuffled-bfs", job("bfs", shuffled, 72, NO_CACHE), ("order",)),
        ablation(stage, "road-restart", local.with_keys(NO_CACHE), ("filter",)),
    ]
