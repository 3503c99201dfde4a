"""Overlap, presets and depth on the real disk and two emulated ones; the cost model; profiling."""

import json
import re
from dataclasses import replace

from engines.millgraph import Job, job
from harness.machine import remove
from harness.model import Case, Row, Sample, Trial, at_least, at_most, faster, figure, seconds
from suites.stage import NO_CACHE, STREAMED, Stage, pagerank

HDD = ("pipeline.device=hdd", "pipeline.throttle=150MB/s", "pipeline.seek=8ms")
SSD = ("pipeline.device=ssd", "pipeline.throttle=550MB/s")
DISKS = {"real": (), "emulated-hdd": HDD, "emulated-ssd": SSD}
DEPTHS = (0, 1, 2, 4, 8, 16, 32)


def overlap(stage: Stage) -> Case:
    rows = []
    for disk, keys in DISKS.items():
        rounds = 5 if keys else 10
        trial = stage.millgraph.trial(pagerank(stage.kron(24), 512, rounds, *STREAMED, *keys))
        work = f"{disk}: PageRank, against the longer of I/O and computing"
        rows.append(Row(work, seconds(trial), figure("bound", trial), at_most(1.1)))
        rows.append(Row("its overlap", figure("overlap", trial), target=at_least(0.9)))
    return Case("overlap", rows)


def tuned(stage: Stage, work: Job) -> Trial:
    """The job with the [pipeline] table that `mgrun tune` prints for it."""
    millgraph, advice = stage.millgraph, list[str]()

    def run() -> Sample:
        if not advice:
            file, table = (stage.machine.work / name for name in ("tune.toml", "advice.toml"))
            store = json.dumps(str(millgraph.store_of(work)), ensure_ascii=False)
            source = f"source = {work.graph.facts().source}\n" * (work.algorithm == "bfs")
            file.write_text(
                f'graph.input = {store}\n[algorithm]\nname = "{work.algorithm}"\n{source}'
            )
            with open(table, "wb") as output:
                command = millgraph.command("tune", file, memory=work.memory, keys=work.keys)
                stage.machine.run(*command, stdout=output)
            pairs = re.findall(r'^(\w+) *= *("[^"]*"|[^\s#]+)', table.read_text(), re.MULTILINE)
            advice.extend(f"pipeline.{key}={value}" for key, value in pairs)
        return millgraph.run(work.with_keys(*advice))

    return replace(millgraph.trial(work), name=f"{work}, tuned", run=run)


def presets(stage: Stage, disk: str) -> Case:
    graph, keys = stage.kron(22), DISKS[disk]
    rows = []
    for work in (pagerank(graph, 96, 3, *keys), job("bfs", graph, 96, *keys)):
        preset, best = seconds(stage.millgraph.trial(work)), seconds(tuned(stage, work))
        rows.append(Row(f"{work.algorithm} in 96 MiB, against tuned", preset, best, at_most(1.15)))
    return Case(f"preset-{disk}", rows)


def depth_curve(stage: Stage, disk: str) -> Case:
    """Without skipping, so that deeper buffers cannot gain by holding a part of the graph."""
    keys = (*STREAMED, "schedule.skip=false", *DISKS[disk])
    work, trial = pagerank(stage.kron(22), 512, 3, *keys), stage.millgraph.trial
    rows = []
    for depth in DEPTHS:
        ours = figure("round", trial(work.with_keys(f"pipeline.depth={depth}")))
        rows.append(
            Row(f"a round at depth {depth}, against the preset", ours, figure("round", trial(work)))
        )
    return Case(f"depth-{disk}", rows)


def cache(stage: Stage) -> Case:
    work = pagerank(stage.kron(24), 1024, 20, "run.mode=semi-external", *HDD)
    ours, off = (seconds(stage.millgraph.trial(each)) for each in (work, work.with_keys(NO_CACHE)))
    return Case("cache", [Row("emulated-hdd: 20 rounds, against no cache", ours, off, faster(6))])


def cost_model(stage: Stage) -> Case:
    """Before each run the model is deleted, and fitted to another run, from another source."""
    rows = []
    for work in (
        job("sssp", stage.weighted_road, 72, NO_CACHE),
        job("bfs", stage.kron(24), 320, NO_CACHE),
        pagerank(stage.kron(24), 512, 5, *STREAMED),
    ):
        learned, auto, sequential = (
            after_training(stage, work.with_keys(f"schedule.policy={policy}"))
            for policy in ("learned", "auto", "sequential")
        )
        rows += [
            Row(
                f"{work.algorithm} {work.graph}: model error",
                figure("model error", learned),
                target=at_most(0.2),
            ),
            Row("learned, against sequential", seconds(learned), seconds(sequential)),
            Row("auto, against sequential", seconds(auto), seconds(sequential), at_most(1.03)),
        ]
    return Case("cost-model", rows)


def after_training(stage: Stage, work: Job) -> Trial:
    def run() -> Sample:
        remove(stage.millgraph.store_of(work) / "work")
        other = [f"algorithm.source={work.graph.facts().other}"] * (work.algorithm != "pagerank")
        stage.millgraph.run(work.with_keys(*other))
        return stage.millgraph.run(work)

    return replace(stage.millgraph.trial(work), run=run)


def profiling(stage: Stage) -> Case:
    work = pagerank(stage.kron(24), 512, 20, *STREAMED)
    profiled = work.with_keys("output.profile=profile.html")
    ours, plain = (seconds(stage.millgraph.trial(each)) for each in (profiled, work))
    return Case(
        "profiling", [Row("20 rounds with a profile, against none", ours, plain, at_most(1.02))]
    )


def cases(stage: Stage) -> list[Case]:
    by_disk = [make(stage, disk) for make in (presets, depth_curve) for disk in DISKS]
    return [overlap(stage), *by_disk, cache(stage), cost_model(stage), profiling(stage)]
