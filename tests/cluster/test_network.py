"""Ranks in network namespaces of their own, which talk over TCP through limited links."""

from pathlib import Path

import pytest
from driver import STREAMED, mgrun, settings
from harness.network import can_make_networks, network
from ranks import across, assert_same, command, finish, needs_mpi, report, start, table, wait_for

pytestmark = [
    needs_mpi,
    pytest.mark.skipif(not can_make_networks(), reason="needs the right to make namespaces"),
]


def test_over_gigabit_links(kron):
    job = ["pagerank,wcc", kron, "--iterations", 10]
    with network(4, "1gbit") as hosts:
        done = finish(start([*hosts.launcher(), *command(*job, "--report", "r.json")]))
        received = sum(hosts.received_bytes(rank) for rank in range(4))
    assert_same(table(done), table(mgrun(*job)), rtol=1e-5)
    assert [rank["host"] for rank in report()["cluster"]] == [hosts.host(r) for r in range(4)]
    assert received > sum(rank["sent_bytes"] for rank in report()["cluster"]) / 2


def test_a_slow_network_is_the_verdict(kron):
    with network(2, "10mbit") as hosts:
        done = finish(start([*hosts.launcher(), *command("harmonic", kron, "--top", 1)]))
    assert "Bound by the network" in done.stderr


def test_a_cut_link_ends_the_job_and_keeps_its_checkpoint(kron):
    job = ["pagerank", kron, "--iterations", 300, *settings("run.checkpoint=ck")]
    slow = [*STREAMED, *settings("pipeline.throttle=2MB/s", "run.checkpoint_every=0s")]
    with network(3) as hosts:
        line = [
            *hosts.launcher(),
            "-x",
            "MG_EXPERIMENT",
            *command(*job, *slow, "-q", "-o", "r.tsv"),
        ]
        process = start(line, MG_EXPERIMENT="impatient")
        wait_for(process, lambda: list(Path().glob("ck/*.mgcheck")))
        hosts.cut(1)
        first = process.stderr.readline()
        process.kill()
    assert f"nothing has come from rank 1 ({hosts.host(1)})" in first and not Path("r.tsv").exists()
    done = across(2, *job, "--report", "r.json")
    assert report()["resumed_from"] > 0
    assert_same(table(done), table(mgrun(*job)), rtol=1e-5)
