"""Graphs that are deep or lopsided, with shuffled ids and whole weights."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from harness.machine import Machine

Pairs = NDArray[np.int64]  # two rows: sources and targets. Vertex 0 reaches most of the graph


def path(edges: int, _random: Generator) -> Pairs:
    return np.stack([np.arange(edges), np.arange(1, edges + 1)])


def chain_with_hub(edges: int, random: Generator) -> Pairs:
    chain = path(edges // 2, random)
    return np.hstack([chain, np.stack([chain[0], np.full_like(chain[0], edges // 2 + 1)])])


def citations(edges: int, random: Generator) -> Pairs:
    """Vertex 0 is the newest paper, and each cites ten of the next thousand."""
    citing = np.arange(edges) // 10
    return np.stack([citing, citing + random.integers(1, 1001, edges)])


def hubs(edges: int, random: Generator) -> Pairs:
    """Three quarters of the edges end at one of four vertices."""
    pairs = random.integers(edges // 4, size=(2, edges))
    pairs[1, edges // 4 :] %= 4
    pairs[0, :100] = 0
    return pairs


def tree(edges: int, random: Generator) -> Pairs:
    children = np.arange(1, edges + 1)
    return np.stack([random.integers(children), children])


def grid(edges: int, _random: Generator) -> Pairs:
    side = isqrt(edges // 2)
    cells = np.arange(side * side)
    eastern, southern = cells[cells % side < side - 1], cells[:-side]
    return np.hstack([np.stack([eastern, eastern + 1]), np.stack([southern, southern + side])])


def core_with_tail(edges: int, random: Generator) -> Pairs:
    """A random core, which has no locality, and a chain of a tenth of the edges."""
    core = edges // 16
    among_core = random.integers(core, size=(2, edges - edges // 10))
    return np.hstack([among_core, core - 1 + path(edges // 10, random)])


MODELS: dict[str, Callable[[int, Generator], Pairs]] = {
    model.__name__.replace("_", "-"): model
    for model in (path, chain_with_hub, citations, hubs, tree, grid, core_with_tail)
}


@dataclass(frozen=True)
class Lopsided:
    """Vertex 0 keeps its id."""

    machine: Machine
    model: str
    edges: int
    seed: int

    def __str__(self) -> str:
        return f"{self.model}{self.edges}" + (f"-seed{self.seed}" if self.seed != 1 else "")

    def rows(self) -> NDArray[np.int64]:
        random = np.random.default_rng(self.seed)
        pairs = MODELS[self.model](self.edges, random)
        ids = np.append(0, 1 + random.permutation(int(pairs.max())))
        return np.vstack([ids[pairs], random.integers(1, 256, pairs.shape[1])]).T

    def text(self) -> Path:
        def make(file: Path) -> None:
            file.write_text("".join(f"{u} {v} {weight}\n" for u, v, weight in self.rows().tolist()))

        return self.machine.cached(f"graphs/{self}.wel", make)

    def labels(self) -> Path:
        """One label for every vertex."""

        def make(file: Path) -> None:
            file.write_text("".join(f"{v} 0\n" for v in np.unique(self.rows()[:, :2]).tolist()))

        return self.machine.cached(f"graphs/{self}.labels", make)
