"""Takes figures and answers from the report and the results of a Millgraph job."""

from pathlib import Path
from typing import Any

import numpy as np

from engines.questions import CORE, Answers, eigenvalues, exact, leading_ranks
from harness.graphs import Graph

Report = dict[str, Any]
WHOLE_RESULT = ("bfs", "sssp", "kcore")  # their answers need every row
NO_TOP = ("mst", "walks", "diameter", "simulation")
SUMMARIES = ("triangles", "communities", "matches", "weight", "walks")


def figures_of(report: Report, disk_rate: float) -> dict[str, float]:
    graph, io, seconds = report["graph"], report["io"], report["time"]["run"]
    rounds = max(report["rounds"], 1)
    figures = {
        "rounds": report["rounds"],
        "round": seconds / rounds,
        "edge time": seconds / rounds / graph["edges"],
        "import": report["time"]["import"],
        "bound": max(io["busy"], report["compute"]["busy"]),
        "disk time": io["read_bytes"] / rounds / disk_rate,
        "overlap": report["overlap"],
        "passes": (io["read_bytes"] + report["skipped"]["resident"]) / graph["store_bytes"],
    }
    if error := report.get("schedule", {}).get("model_error"):
        figures["model error"] = error
    if "modularity" in report["result"]:
        figures["modularity"] = report["result"]["modularity"]
    if report["algorithm"] == "betweenness":
        figures["a source"] = seconds / report["result"]["sources"]
    return figures


def top_ranks(result: Path) -> dict[int, float]:
    rows = (line.split("\t") for line in result.read_text().splitlines()[1:])
    return {int(vertex): float(rank) for vertex, rank in rows}


def answers_of(graph: Graph, report: Report, result: Path, counts_steps: bool) -> Answers:
    algorithm, summary = report["algorithm"], report["result"]
    if algorithm in ("pagerank", "plain_pagerank"):
        ranks, rounds = top_ranks(result), report["rounds"]
        when, slack = (f"in round {rounds}", 2e-5) if counts_steps else ("at the end", 1e-3)
        answers = {f"{graph}: rank of {v} {when}": (x, slack) for v, x in ranks.items()}
        return answers | (leading_ranks(graph, ranks, rounds) if graph.kind == "kron" else {})
    if algorithm in ("bfs", "sssp"):
        column = np.load(result)["depth" if algorithm == "bfs" else "distance"]
        finite = column[np.isfinite(column)]
        answers = exact(graph, reached=summary["reached"], total_distance=float(finite.sum()))
        return answers | (exact(graph, depth=float(finite.max())) if algorithm == "bfs" else {})
    if algorithm == "wcc":
        both = graph.undirected()
        return exact(both, largest_component=summary["largest"], components=summary["components"])
    if algorithm == "kcore":
        return exact(graph, vertices_in_core=int((np.load(result)["core"] >= CORE).sum()))
    if algorithm == "eigen":
        return eigenvalues(graph, summary["values"])
    return exact(graph, **{name: summary[name] for name in SUMMARIES if name in summary})
