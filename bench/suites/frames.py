"""From a Polars frame of edges to a frame of results, against igraph, NetworKit and mgrun."""

from dataclasses import replace
from pathlib import Path

from engines.questions import exact, leading_ranks
from harness.graphs import Graph
from harness.machine import remove, warm
from harness.model import MIB, Case, Row, Sample, Trial, at_most, faster, figure, seconds
from suites.stage import Stage

PROGRAM = Path(__file__).parents[1] / "engines/frames.py"
PEERS = ("igraph", "NetworKit")
MEMORY = 1024  # MiB
WORKS = {"pagerank": "ranks", "wcc": "components"}
# Without repeated rows, each of which the peers would count as an edge.
TO_PARQUET = """
import sys, numpy, polars
pairs = numpy.fromfile(sys.argv[1], "<u8")
pairs = polars.Series(pairs).unique(maintain_order=True).to_numpy().view("<u4").reshape(-1, 2)
edges = polars.DataFrame({"source": pairs[:, 0], "target": pairs[:, 1]})
edges.cast(polars.Int64).write_parquet(sys.argv[2])
"""


def table(stage: Stage, graph: Graph) -> Path:
    def make(path: Path) -> None:
        stage.machine.run(stage.python, "-c", TO_PARQUET, graph.binary(), path)

    return stage.machine.cached(f"graphs/{graph}-distinct.parquet", make)


def from_frame(stage: Stage, graph: Graph, engine: str, algorithm: str) -> Trial:
    """Its peak is what the work adds to a process that holds the edges."""
    machine, ours = stage.machine, engine == "Millgraph"

    def run() -> Sample:
        store = machine.work / "import.mg"
        words = [engine, algorithm, table(stage, graph), machine.threads, f"{MEMORY}MiB", store]
        env = {"PYTHONPATH": str(machine.build / "python")}
        remove(store)
        try:
            done = machine.run(stage.python, PROGRAM, *words, env=env)
        finally:
            remove(store)
        if algorithm == "wcc":
            answers = exact(graph.undirected(), largest_component=done.number(r"^largest (\d+)"))
        else:
            vertices = map(int, done.numbers(r"^vertex (\d+)"))
            answers = leading_ranks(graph, dict(zip(vertices, done.numbers(r" rank (\S+)"))), 1000)
        return Sample(done.number(r"^seconds (\S+)"), 0, done.number(r"^peak (\d+)"), {}, answers)

    name = f"{algorithm} {graph} from a frame to a frame" + f" in {MEMORY} MiB" * ours
    return Trial(engine, name, run, lambda: table(stage, graph), not ours, MEMORY * MIB * ours)


def from_file(stage: Stage, graph: Graph, algorithm: str) -> Trial:
    """The whole process, from a file that is in the page cache."""

    def run() -> Sample:
        store, result = stage.machine.work / "import.mg", stage.machine.work / "result.parquet"
        words = [algorithm, warm(table(stage, graph)), "--store", store, "-o", result]
        remove(store)
        try:
            done = stage.machine.run(*stage.millgraph.command(*words, memory=MEMORY))
        finally:
            remove(store, result)
        return Sample(done.seconds, done.read, done.peak)

    name = f"{algorithm} {graph} from Parquet to Parquet in {MEMORY} MiB"
    return Trial("Millgraph", name, run, lambda: table(stage, graph), budget=MEMORY * MIB)


def cases(stage: Stage) -> list[Case]:
    if not stage.python:
        return []
    graph = replace(stage.kron(22), kind="social")
    found = []
    for algorithm, work in WORKS.items():
        ours = from_frame(stage, graph, "Millgraph", algorithm)
        command = seconds(from_file(stage, graph, algorithm))
        peers = [from_frame(stage, graph, peer, algorithm) for peer in PEERS]
        rows = [
            Row(f"to a frame of {work}", seconds(ours), seconds(*peers), faster(3)),
            Row("the memory that it adds", figure("peak", ours), figure("peak", *peers)),
        ]
        as_command = Row("against mgrun on Parquet", seconds(ours), command, at_most(1.15))
        found += [Case(work, rows), Case(f"{work}-mgrun", [as_command])]
    return found
