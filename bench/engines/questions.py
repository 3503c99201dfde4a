"""The questions that engines answer, worded once so that their answers can be compared."""

from collections.abc import Mapping
from dataclasses import replace

from harness.graphs import Graph

Answers = dict[str, tuple[float, float]]
CORE = 10  # ACGraph finds one k-core, and this is its default k


def exact(graph: Graph, **values: float) -> Answers:
    """Counts, which do not depend on how the vertices are numbered."""
    name = replace(graph, shuffled=False)
    return {f"{name}: {what.replace('_', ' ')}": (value, 0) for what, value in values.items()}


def leading_ranks(graph: object, ranks: Mapping[int, float], rounds: int) -> Answers:
    """The peers drop self-loops or the rank at dead ends, and GAP updates in place. So their ranks
    are only in proportion to the exact ones, and only once a few rounds have passed."""
    if rounds < 5:
        return {}
    top = max(ranks, key=lambda vertex: ranks[vertex])
    answers = {
        f"{graph}: rank of {v} over the top": (x / ranks[top], 0.03) for v, x in ranks.items()
    }
    tied = sum(x >= 0.999 * ranks[top] for x in ranks.values()) > 1  # as on a symmetric mesh
    return answers if tied else {f"{graph}: top vertex": (top, 0), **answers}


def eigenvalues(graph: Graph, values: list[float]) -> Answers:
    ordered = enumerate(sorted(values, reverse=True), 1)
    return {f"{graph}: eigenvalue {place}": (value, 1e-6) for place, value in ordered}
