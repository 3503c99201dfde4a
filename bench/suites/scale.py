"""A billion edges, checked by the streaming verifier; over 2^32 rows; one thread against two,
and the serial share."""

import shlex
import subprocess
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from engines.millgraph import job
from engines.readings import figures_of
from harness.graphs import Graph
from harness.machine import evict, files_in, remove
from harness.model import (
    MIB,
    Case,
    Failure,
    Figure,
    Row,
    Sample,
    Trial,
    at_least,
    at_most,
    faster,
    figure,
    seconds,
)
from harness.page_cache import PageCacheWatch
from suites.stage import STREAMED, Stage, pagerank

DISK_A_ROW = 28  # bytes at the most: the input, the sort's runs and the store
SERIAL_PARTS = ("alone", "turns", "locks")


def imported(stage: Stage, graph: Graph, memory: int, store: Path) -> Trial:
    def prepare() -> None:
        stage.machine.require_disk(DISK_A_ROW * 16 << graph.size)
        graph.facts()
        graph.binary()
        store.parent.mkdir(exist_ok=True)

    def run() -> Sample:
        remove(store)
        return stage.millgraph.build_store(graph.binary(), store, memory)

    return Trial(
        stage.millgraph.name, f"import {graph} in {memory} MiB", run, prepare, True, memory * MIB
    )


def verified(stage: Stage, algorithm: str, graph: Graph, memory: int, store: Path) -> Trial:
    millgraph, result = stage.millgraph, store.with_suffix(".tsv")

    def run() -> Sample:
        source = [graph.facts().source] * (algorithm == "bfs")
        words = [algorithm, evict(store), "-o", result, *(["--source", *source] if source else [])]
        with PageCacheWatch() as watch:  # which leaves out what the verifier reads
            done, report = millgraph.reported(millgraph.command(*words, memory=memory))
        verifier = stage.machine.build / "bench/verify"
        stage.machine.run(verifier, algorithm, graph.binary(), result, *source)
        remove(result)
        figures = figures_of(report, millgraph.disk_rate())
        seconds, read = report["time"]["run"], report["io"]["read_bytes"]
        return Sample(seconds, read, done.peak, figures, verified=True, cached=watch.peak)

    return Trial(
        stage.millgraph.name,
        f"{algorithm} {graph} in {memory} MiB, verified",
        run,
        slow=True,
        budget=memory * MIB,
    )


def billion(stage: Stage, memory: int) -> Case:
    large, medium = stage.kron(26), stage.kron(22)
    folder = stage.machine.work / "scale"
    trials = {}
    for graph in (medium, large) if memory == 1024 else (large,):
        store = folder / f"{graph}.mg"
        trials["import", graph.size] = imported(stage, graph, memory, store)
        for algorithm in ("pagerank", "bfs", "wcc") if graph is large else ("pagerank",):
            trials[algorithm, graph.size] = verified(stage, algorithm, graph, memory, store)
    rows = [
        Row(f"{work} {large} in {memory} MiB", seconds(trial))
        for (work, size), trial in trials.items()
        if size == large.size
    ]
    if memory < 1024:
        roomy = verified(stage, "bfs", large, 1024, folder / f"{large}.mg")
        tight = seconds(trials["bfs", large.size])
        rows.append(Row(f"bfs in {memory} MiB, against 1024", tight, seconds(roomy), at_most(4)))
    else:
        for work, name, limit in (
            ("import", "import an edge", 1.5),
            ("pagerank", "edge time", 2.5),
        ):
            ours, smaller = (figure(name, trials[work, graph.size]) for graph in (large, medium))
            rows.append(
                Row(f"{work}, time an edge, against {medium}", ours, smaller, at_most(limit))
            )
    binary = stage.machine.work / f"graphs/{large}.bin"
    return Case(f"billion-{memory}", rows, lambda: remove(folder, binary))


def many_rows(stage: Stage) -> Case:
    """A large graph, a tiny one repeated until the rows pass 2^32, and then one edge between ids
    of its own. A search finds that edge only if every row before it was read."""
    large, millgraph = stage.kron(27), stage.millgraph
    store, last = stage.machine.work / "rows.mg", (1 << large.size, (1 << large.size) + 1)
    tiny = replace(large, size=large.size - 10)
    rows = (17 << large.size) + (16 << 10 << tiny.size) + 1

    def run() -> Sample:
        stage.machine.require_disk(rows * 14)
        remove(store)
        marker = "".join(f"\\{byte:03o}" for end in last for byte in end.to_bytes(4, "little"))
        commands = [large.generator(True, 17), tiny.generator(True, 16 << 10), ["printf", marker]]
        script = " && ".join(map(shlex.join, commands))
        with subprocess.Popen(script, shell=True, stdout=subprocess.PIPE) as feed:
            command = millgraph.command(
                "import", "-", "--store", store, memory=1024, keys=["graph.format=binary"]
            )
            done = stage.machine.run(*command, stdin=feed.stdout)
        stage.machine.run(stage.machine.build / "mgrun", "verify", store)
        search = millgraph.command("bfs", store, "--source", last[0], "--top", 2, memory=1024)
        if feed.returncode or millgraph.reported(search)[1]["result"]["reached"] != 2:
            raise Failure("the last row is not in the store")
        largest = max(file.stat().st_size for file in files_in(store))
        return Sample(done.seconds, done.read, done.peak, {"largest file": largest}, verified=True)

    trial = Trial(
        stage.millgraph.name, f"import {rows:,} rows from a pipe", run, slow=True, budget=1024 * MIB
    )
    size = Row("the store's largest file", figure("largest file", trial), target=at_least(1 << 32))
    return Case("many-rows", [Row(trial.name, seconds(trial)), size], lambda: remove(store))


def serial_share(stage: Stage, mode: str, source: Callable[[], Path], *keys: str) -> Figure:
    """Of the CPU time of an import or a run, as serial.c measures it."""

    def run() -> Sample:
        machine, store = stage.machine, stage.machine.work / "import.mg"
        given = [f"graph.input={evict(source())}", f"run.threads={machine.threads}", *keys]
        remove(store)
        try:
            kept = [f"graph.store={store}"] * (mode == "import")
            done = machine.run(machine.build / "bench/serial", mode, *given, *kept)
        finally:
            remove(store)
        cpu = done.number(r"^cpu (\S+)")
        shares = {part: 100 * done.number(rf"^{part} (\S+)") / cpu for part in SERIAL_PARTS}
        return Sample(done.seconds, done.read, done.peak, shares | {"serial": sum(shares.values())})

    return figure(
        "serial", Trial(stage.millgraph.name, ", ".join([f"serial {mode}", *keys]), run, source)
    )


def threads(stage: Stage) -> Case:
    graph, millgraph = stage.kron(24), stage.millgraph
    rows = []
    for name, work in (
        ("PageRank in memory", pagerank(graph, 1024, 30, "run.mode=in-memory")),
        ("triangles", job("triangles", stage.kron(20).undirected(), 1024)),
    ):
        one, two = (millgraph.trial(work.with_keys(f"pipeline.evaluators={n}")) for n in (1, 2))
        rows.append(
            Row(f"{name}: two evaluators, against one", seconds(two), seconds(one), faster(1.8))
        )
    alone, both = (
        millgraph.importing(graph, 512, "text", graph.text, *keys)
        for keys in (("run.threads=1",), ())
    )
    rows.append(Row("import: one thread, against two", seconds(alone), seconds(both)))
    rounds = ("algorithm.name=pagerank", "algorithm.iterations=30", "run.memory=256MiB", *STREAMED)
    for name, share in (
        ("import", serial_share(stage, "import", graph.text, "run.memory=512MiB")),
        ("streamed PageRank", serial_share(stage, "run", lambda: millgraph.store(graph), *rounds)),
    ):
        rows.append(Row(f"{name}: per cent that is serial", share))
        rows += [Row(f"of that, {part}", replace(share, name=part)) for part in SERIAL_PARTS]
    return Case("threads", rows)


def cases(stage: Stage) -> list[Case]:
    return [threads(stage), billion(stage, 1024), billion(stage, 128), many_rows(stage)]
