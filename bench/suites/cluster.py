"""One job on several ranks. They share this machine, so each has an emulated disk of its own."""

from dataclasses import replace

from engines.millgraph import job
from engines.ranks import Ranks
from harness.graphs import Graph
from harness.model import Case, Row, at_most, faster, figure, seconds
from harness.network import MPIRUN, can_make_networks
from suites.stage import STREAMED, Stage, pagerank

DISK = "pipeline.throttle=100MB/s"


def disks(stage: Stage, social: Graph) -> Case:
    work = pagerank(social, 256, 5, *STREAMED, DISK)
    alone = seconds(stage.millgraph.trial(work))
    rows = []
    for links in ["", "1gbit"] if can_make_networks() else [""]:
        for count, aim in (2, 1.8), (4, 3):
            trial = Ranks(stage.millgraph, count, links).trial(work)
            name = f"5 rounds from emulated disks, {count} ranks" + ", 1 Gbit/s links" * bool(links)
            rows.append(Row(name, seconds(trial), alone, faster(aim)))
    rows.append(Row("sent by 4 ranks in a round", figure("sent", trial)))
    return Case("disks", rows)


def in_memory(stage: Stage, social: Graph) -> Case:
    two = Ranks(stage.millgraph, 2)
    jobs = {
        "10 PageRank rounds": (pagerank(social, 2048, 10), at_most(1.3)),
        "PageRank to convergence": (job("pagerank", social, 2048), at_most(1.3)),
        "bfs": (job("bfs", social, 2048), None),
        "wcc": (job("wcc", social, 2048), None),
    }
    rows = []
    for name, (work, target) in jobs.items():
        work = replace(work, page_cache=True)
        ours, alone = seconds(two.trial(work)), seconds(stage.millgraph.trial(work))
        rows.append(Row(f"{name}, 2 ranks against 2 threads", ours, alone, target))
    building = two.trial(pagerank(social, 2048, 1), builds_shares=True)
    return Case("memory", [*rows, Row("building 2 ranks' shares", figure("views", building))])


def balance(stage: Stage) -> Case:
    work = pagerank(stage.kron(24), 512, 5, *STREAMED)
    rows = []
    for count in 2, 4, 8:
        busiest = figure("busiest over mean", Ranks(stage.millgraph, count).trial(work))
        rows.append(Row(f"CPU time of the busiest of {count} ranks", busiest, target=at_most(1.15)))
    return Case("balance", rows)


def road(stage: Stage) -> Case:
    one, four = Ranks(stage.millgraph, 1), Ranks(stage.millgraph, 4)
    paths = job("sssp", stage.weighted_road, 512)
    rows = [
        Row(
            f"{work.algorithm}: the largest of 4 ranks' memory for values",
            figure("values", four.trial(work)),
            figure("values", one.trial(work)),
            at_most(0.4),
        )
        for work in (paths, job("pagerank", stage.road, 512))
    ]
    exchanges = figure("exchanges", four.trial(paths))
    rows.append(Row("sssp: exchanges on 4 ranks", exchanges, target=at_most(99)))
    rows.append(Row("its time, against 1", seconds(four.trial(paths)), seconds(one.trial(paths))))
    return Case("road", rows)


def without_mpi(stage: Stage, social: Graph) -> list[Case]:
    if not stage.release:
        return []
    earlier = replace(stage.millgraph, earlier=stage.release)
    rows = []
    for mode in STREAMED, ("run.mode=external",):
        work = pagerank(social, 128, 5, *mode)
        ours, theirs = stage.millgraph.trial(work), earlier.trial(work)
        rows.append(Row(f"5 rounds, {mode[0]}", seconds(ours), seconds(theirs), at_most(1.03)))
        rows.append(Row("its peak", figure("peak", ours), figure("peak", theirs), at_most(1.03)))
    return [Case("without-mpi", rows)]


def cases(stage: Stage) -> list[Case]:
    social = Graph(stage.machine, "social", 22 - 9 * stage.small, stage.seed)
    if not MPIRUN:
        return without_mpi(stage, social)
    across = [disks(stage, social), in_memory(stage, social), balance(stage), road(stage)]
    return across + without_mpi(stage, social)
