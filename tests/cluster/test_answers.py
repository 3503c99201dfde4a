"""One to five ranks against one process, on seeded random graphs and in every mode."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from driver import MGRUN, mgrun, settings, write
from ranks import across, assert_same, assert_same_as_alone, command, finish, needs_mpi, report
from ranks import start, table, unlike

pytestmark = needs_mpi
MODES = [
    [],
    ["run.mode=external"],
    ["run.mode=semi-external", "pipeline.cache=off", "pipeline.read_size=16KiB"],
    ["run.mode=external", "schedule.skip=false", "run.scratch=."],
]


def random_edges(rng):
    """Near, uniform or skewed, perhaps with a hub whose row spans many blocks."""
    vertices = int(rng.choice([7, 300, 9000, 20000]))
    count = vertices * int(rng.integers(1, 6))
    source = rng.integers(vertices, size=count)
    target = [
        (source + rng.integers(-4, 5, size=count)) % vertices,
        rng.integers(vertices, size=count),
        (rng.random(count) ** 4 * vertices).astype(int),
    ][rng.integers(3)]
    if rng.random() < 0.3:
        target[: count // 2] = source[0]
    return source, target, rng.integers(0, 9, size=count)


class Case:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.edges = list(zip(*(column.tolist() for column in random_edges(rng))))
        write("g.txt", "".join(f"{u} {v} {w}\n" for u, v, w in self.edges))
        self.directed = bool(rng.random() < 0.7)
        how = settings("graph.shard_edges=2048", f"graph.directed={str(self.directed).lower()}")
        mgrun("import", "g.txt", "--store", "g.mg", *how)
        self.ranks, self.source = seed % 5 + 1, self.edges[0][0]
        self.keys = ["--threads", 1 + seed // 2 % 3, *settings(*MODES[seed % 4])]
        self.direction = rng.choice(["out", "in", "both"])


@pytest.mark.parametrize("seed", range(1, 13))
def test_pulls_and_maps(seed):
    case = Case(seed)
    weighted = f"algorithm.1.weighted={str(seed % 3 == 0).lower()}"
    keys = settings("algorithm.1.tolerance=1e-11", weighted, "algorithm.2.iterations=5")
    shallow = len(case.edges) < 3000  # harmonic takes a round a hop
    job = ["pagerank,hits,spmv,degree" + ",harmonic" * shallow, "g.mg", *keys]
    assert_same_as_alone(case.ranks, *job, keys=case.keys, rtol=1e-9, atol=1e-9)
    alone = mgrun("degree", "g.mg", "--top", 1)
    assert report()["result"]["degree.max_degree"] == table(alone)["degree"][0]
    assert sum(rank["vertices"] for rank in report()["cluster"]) == report()["graph"]["vertices"]


def assert_parents_are_on_shortest_paths(case, rows):
    distance = dict(zip(rows["vertex"], rows["distance"]))
    steps = set()
    for u, v, w in case.edges:
        if case.direction != "in" or not case.directed:
            steps.add((u, v, w))
        if case.direction != "out" or not case.directed:
            steps.add((v, u, w))
    parent = {v: p for v, p in zip(rows["vertex"], rows["parent"]) if np.isfinite(distance[v])}
    rooted = {case.source}
    for v in parent:
        assert v == case.source or (parent[v], v, distance[v] - distance[parent[v]]) in steps
        path = []
        while v not in rooted:
            path.append(v)
            v = parent[v]
            assert len(path) <= len(parent), "the parents form a cycle"
        rooted.update(path)


@pytest.mark.parametrize("seed", range(21, 33))
def test_relaxations(seed):
    case = Case(seed)
    keys = settings(f"algorithm.direction={case.direction}", "algorithm.2.parents=true")
    keys += settings("algorithm.sizes=true", *["algorithm.2.cutoff=9"] * (seed % 3 == 0))
    job = ["bfs,sssp,wcc", "g.mg", "--source", case.source, *keys]
    ours, theirs = table(across(case.ranks, *job, *case.keys)), table(mgrun(*job))
    assert_parents_are_on_shortest_paths(case, ours)
    del ours["parent"], theirs["parent"]
    assert_same(ours, theirs)


@pytest.mark.parametrize("mode", ["auto", "external"])
def test_files_of_values_and_single_elements(kron, mode):
    ids = table(mgrun("degree", kron))["vertex"].astype(int)
    write("some.txt", "".join(f"{v} {v % 7 + 1}\n" for v in ids[::301]))
    keys = settings("algorithm.restart=some.txt", "algorithm.vector=some.txt")
    job = ["pagerank,spmv", kron, "--iterations", 6, *keys]
    assert_same_as_alone(3, *job, keys=settings(f"run.mode={mode}"), rtol=1e-9, atol=1e-15)
    assert_same_as_alone(4, "diameter", kron, keys=settings(f"run.mode={mode}"))


def test_eigenvectors_have_the_same_signs():
    mgrun("generate", "kron", "--scale", 9, "-o", "g.txt")
    job = ["eigen", "g.txt", "--undirected", *settings("algorithm.k=3")]
    assert_same_as_alone(3, *job, atol=1e-6)


def test_sweeps_in_floats_keep_their_bound(road):
    exact = table(mgrun("pagerank", road, *settings("algorithm.tolerance=1e-12")))["rank"]
    for mode in "auto", "external":
        ranks = table(across(4, "pagerank", road, *settings(f"run.mode={mode}")))["rank"]
        assert np.abs(ranks - exact).sum() <= 1e-6 / 0.15


def test_ranks_in_different_modes_and_ranks_with_nothing(kron):
    hub = int(table(mgrun("degree", kron, "--top", 1))["vertex"][0])
    job = ["pagerank,bfs", kron, "--source", hub, "--iterations", 4]
    done = unlike(command(*job), command(*job, *settings("run.mode=external")), 0)
    assert_same(table(done), table(mgrun(*job)), rtol=1e-5)
    assert_same_as_alone(5, "pagerank,wcc,hits", write("two.txt", "1 2\n"), rtol=1e-5)


def test_a_search_on_a_road_needs_few_exchanges_and_sends_only_its_border(road):
    assert_same_as_alone(4, "sssp", road, "--source", 0)
    assert all(rank["exchanges"] < 40 for rank in report()["cluster"])
    across(2, "pagerank", road, "--iterations", 30, "--report", "r.json")
    sent = sum(rank["sent_bytes"] for rank in report()["cluster"])
    assert sent < 30 * report()["graph"]["vertices"] * 4 / 5, "only the border is sent"


@pytest.mark.skipif(
    not shutil.which("mpiexec.mpich") or not (Path(MGRUN).parent / "millgraph-mpich.so").exists(),
    reason="needs MPICH, and a build that found it",
)
def test_mpich(kron):
    job = ["pagerank,wcc", kron, "--iterations", 5]
    done = finish(start(["mpiexec.mpich", "-n", "3", *command(*job, "--report", "r.json")]))
    assert_same(table(done), table(mgrun(*job)), rtol=1e-5)
    assert len(report()["cluster"]) == 3
