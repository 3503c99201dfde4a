"""Deep and lopsided graphs: ten times the edges, and components in the least budget."""

from pathlib import Path

from engines.readings import figures_of
from harness.lopsided import MODELS, Lopsided
from harness.machine import remove, warm
from harness.model import MIB, Case, Row, Sample, Trial, at_most, seconds
from suites.stage import Stage

ROOMY = 256  # MiB
# eigen, diameter, harmonic and betweenness take a pass for each hop, and are left out.
ALGORITHMS = """
    bfs sssp wcc scc kcore simulation pagerank cdlp leiden mis coloring mst triangles lcc walks
"""
CYCLE = ('algorithm.pattern=[["a", "a"]]', 'algorithm.pattern_labels={a = "0"}')


def store_of(stage: Stage, graph: Lopsided) -> Path:
    def make(path: Path) -> None:
        stage.millgraph.build_store(graph.text(), path, ROOMY)

    return stage.machine.cached(f"stores/{stage.millgraph.name}-{graph}.mg", make)


def trial(stage: Stage, algorithm: str, graph: Lopsided, memory: int = ROOMY) -> Trial:
    millgraph, result = stage.millgraph, stage.machine.work / "result.tsv"

    def keys() -> list[str]:
        if algorithm == "simulation":
            return [f"algorithm.labels={graph.labels()}", *CYCLE]
        return ["algorithm.source=0"] * (algorithm in ("bfs", "sssp"))

    def run() -> Sample:
        words = [algorithm, warm(store_of(stage, graph)), "-o", result]
        command = millgraph.command(*words, memory=memory, keys=["run.checkpoint=false", *keys()])
        done, report = millgraph.reported(command)
        remove(result)
        figures = figures_of(report, millgraph.disk_rate())
        return Sample(report["time"]["run"], report["io"]["read_bytes"], done.peak, figures)

    name = f"{algorithm} {graph} in {memory} MiB"
    return Trial(
        millgraph.name, name, run, lambda: (store_of(stage, graph), keys()), budget=memory * MIB
    )


def shape(stage: Stage, model: str) -> Case:
    edges = 3_000 if stage.small else 300_000
    small, large = (Lopsided(stage.machine, model, n, stage.seed) for n in (edges, 10 * edges))
    rows = []
    for algorithm in ALGORITHMS.split():
        more, fewer = (seconds(trial(stage, algorithm, graph)) for graph in (large, small))
        rows.append(Row(f"{algorithm}: ten times the edges", more, fewer, at_most(20)))
    if model in ("grid", "tree"):
        tight, roomy = (seconds(trial(stage, "wcc", large, memory)) for memory in (16, ROOMY))
        rows.append(Row(f"wcc in 16 MiB, against {ROOMY}", tight, roomy, at_most(25)))
    return Case(model, rows)


def cases(stage: Stage) -> list[Case]:
    return [shape(stage, model) for model in MODELS]
