"""Matched records, from a CSV file of scattered ids to their components in another."""

from dataclasses import replace
from pathlib import Path

from engines.questions import exact
from engines.readings import figures_of
from harness.graphs import Graph
from harness.machine import evict, remove
from harness.model import MIB, Case, Row, Sample, Trial, at_most, figure, seconds
from suites.stage import Stage

JOIN = Path(__file__).parents[1] / "engines/join.py"
LIMITS = {"uuid": 0.33, "keys": 0.25}


def table(graph: Graph, ids: str) -> Path:
    def make(path: Path) -> None:
        with open(path, "wb") as file:
            graph.machine.run(*graph.generator(binary=False)[:-1], ids, stdout=file)

    return graph.machine.cached(f"graphs/{graph}-{ids}.csv", make)


def ours(stage: Stage, graph: Graph, ids: str, memory: int) -> Trial:
    def run() -> Sample:
        store, result = stage.machine.work / "import.mg", stage.machine.work / "result.csv"
        words = ["wcc", evict(table(graph, ids)), "--store", store, "-o", result]
        remove(store)
        try:
            done, report = stage.millgraph.reported(stage.millgraph.command(*words, memory=memory))
        finally:
            remove(store, result)
        figures = figures_of(report, stage.millgraph.disk_rate())
        answers = exact(graph, components=report["result"]["components"])
        return Sample(done.seconds, done.read, done.peak, figures, answers)

    name = f"wcc {graph} from {ids} to CSV in {memory} MiB"
    return Trial("Millgraph", name, run, lambda: table(graph, ids), budget=memory * MIB)


def theirs(stage: Stage, graph: Graph, ids: str) -> Trial:
    def run() -> Sample:
        result = stage.machine.work / "result.csv"
        try:
            words = [JOIN, evict(table(graph, ids)), result, stage.machine.threads]
            done = stage.machine.run(stage.python, *words)
        finally:
            remove(result)
        answers = exact(graph, components=done.number(r"^components (\d+)"))
        return Sample(done.seconds, done.read, done.peak, answers=answers)

    name = f"components of {graph} from {ids} to CSV"
    return Trial("DuckDB with SciPy", name, run, lambda: table(graph, ids), slow=True)


def case(stage: Stage, ids: str) -> Case:
    graph = replace(stage.kron(25), kind="matches")
    roomy, peer = ours(stage, graph, ids, 1024), theirs(stage, graph, ids)
    rows = [
        Row("from CSV to CSV", seconds(roomy), seconds(peer), at_most(LIMITS[ids])),
        Row("its memory", figure("memory", roomy), figure("memory", peer)),
    ]
    if ids == "uuid":
        tight = replace(ours(stage, graph, ids, 128), slow=True)
        rows.append(Row("in 128 MiB, against 1 GiB", seconds(tight), seconds(roomy), at_most(2)))
    return Case(ids, rows)


def cases(stage: Stage) -> list[Case]:
    return [case(stage, ids) for ids in LIMITS]
