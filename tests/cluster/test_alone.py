"""What needs no MPI: plans for ranks, a missing module, and a pull's frontier on disk."""

import os
import re

import pytest
from driver import mgrun, refusal, settings
from ranks import PROBE, report, table


def test_a_plan_shares_out_the_work(kron):
    plan = mgrun("plan", "pagerank", kron, "--ranks", 4).stdout
    rows = re.findall(r"^ +(\d) +([\d,]+) +([\d,]+)  in-memory", plan, re.MULTILINE)
    ranks, vertices, edges = ([int(x.replace(",", "")) for x in column] for column in zip(*rows))
    mgrun("degree", kron, "--report", "r.json")
    graph = report()["graph"]
    assert ranks == [0, 1, 2, 3] and "cluster" not in report()
    assert (sum(vertices), sum(edges)) == (graph["vertices"], graph["edges"])
    assert vertices[0] < vertices[3] / 20 and max(edges) < 1.4 * sum(edges) / 4


@pytest.mark.parametrize(
    "job, words",
    [
        (["plan", "triangles", "--ranks", 2], "triangles needs all its vertices in one memory"),
        (["plan", "wcc", "--ranks", 2, *settings("algorithm.method=contraction")], "in bands"),
        (["plan", "wcc", "--ranks", 2, *settings("algorithm.method=union-find")], "wcc, with"),
        (["plan", "wcc", "--ranks", 0], "whole number from 1"),
        (["plan", "wcc", "--ranks", 2, "--memory", "20MiB"], "run.memory"),
        (["wcc", "--ranks", 2], "--ranks does not apply"),
    ],
)
def test_refusals(kron, job, words):
    assert words in refusal(*job, kron)


def test_a_missing_module_is_named(kron):
    variables = {**os.environ, "MG_MPI_MODULE": "/nowhere/mpi.so"}
    message = refusal("wcc", kron, "--mpi", env=variables)
    assert "rank 0 (" in message and "MPI module" in message and "/nowhere/mpi.so" in message
    mgrun("wcc", kron, env=variables)


def test_a_pull_on_disk_reads_only_the_cells_of_its_frontier(road):
    on_disk = settings("run.mode=external", "pipeline.cache=off", "pipeline.direct=false")
    depths = table(mgrun(PROBE, road, *on_disk, "--report", "r.json"))["value"]
    assert list(depths) == list(table(mgrun("bfs", road, "--source", 0))["depth"])
    frugal = report()
    mgrun(PROBE, road, *on_disk, *settings("algorithm.skips=false"), "--report", "r.json")
    assert report()["skipped"]["converged"] == 0 < frugal["skipped"]["converged"]
    assert frugal["io"]["read_bytes"] < 0.85 * report()["io"]["read_bytes"]
