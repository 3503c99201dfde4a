"""The report, the profile, the trace and the verdict of a job across ranks."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from browser import CHROMIUM, Browser
from driver import MGRUN, STREAMED, mgrun, settings
from ranks import across, assert_same, command, needs_mpi, report, table, unlike

pytestmark = needs_mpi


def test_every_rank_keeps_to_its_budget_and_has_its_lanes(kron):
    records = ["--report", "r.json", *settings("output.trace=t.json")]
    across(3, "pagerank", kron, "--memory", "36MiB", "--threads", 2, "--top", 1, *records)
    ranks = report()["cluster"]
    assert sum(rank["edges"] for rank in ranks) == report()["graph"]["edges"]
    for rank in ranks:
        assert rank["host"] and 0 < rank["peak"] <= 36 << 20
        assert rank["read_bytes"] and rank["sent_bytes"] and rank["waiting"]
    events = json.loads(Path("t.json").read_text())["traceEvents"]
    threads = {e["tid"]: e["args"]["name"] for e in events if e["name"] == "thread_name"}
    done = {(threads[e["tid"]], e["name"]) for e in events if e["ph"] == "X"}
    for rank in range(3):
        assert (f"rank {rank} network 0", "waiting for ranks") in done
        assert {(f"rank {rank} evaluator {worker}", "pull") for worker in (0, 1)} & done


def test_the_slowest_rank_is_named(kron, tmp_path):
    job = ["pagerank", kron, "--iterations", 10, "--top", 1, "--profile", "p.html", *STREAMED]
    done = unlike(command(*job), command(*job, *settings("pipeline.throttle=600kB/s")), 0)
    assert "Bound by the slowest rank, 1 on" in done.stderr
    if not CHROMIUM:
        pytest.skip("the page needs chromium")
    browser = Browser(tmp_path / "chromium")
    try:
        browser.open(Path("p.html"))
        assert "slowest rank" in browser.text("verdict-text") and "1 on " in browser.text("ranks")
        assert "Waiting for other ranks" in browser.text("stalls") and browser.complaints() == []
        assert not re.search("NaN|undefined", browser.evaluate("document.body.innerText"))
    finally:
        browser.close()


def least_budget(job, ranks):
    """Each refusal is one rank's, and names what would do for it."""
    memory = "16MiB"
    while True:
        line = [MGRUN, "plan", *map(str, job), "--ranks", str(ranks), "--memory", memory]
        done = subprocess.run(line, capture_output=True, text=True)
        if not done.returncode:
            return memory
        memory = re.search(r"would do is run.memory = (\d+MiB)", done.stderr)[1]


@pytest.mark.parametrize("algorithm", ["pagerank", "sssp", "harmonic", "wcc"])
def test_the_least_budget_that_is_planned_is_enough(algorithm):
    mgrun("generate", "kron", "--scale", 20, "--edge-factor", 1, "--weighted", "-o", "g.txt")
    hub = mgrun("degree", "g.txt", "--store", "g.mg", "--top", 1).stdout.split()[4]
    keys = {"sssp": ["--source", hub, *settings("algorithm.parents=true")]}.get(algorithm, [])
    keys += settings("algorithm.registers=16") * (algorithm == "harmonic")
    job = [algorithm, "g.mg", "--threads", 1, *keys]
    memory = least_budget(job, 3)
    done = across(3, *job, "--memory", memory, "--report", "r.json")
    assert all(rank["peak"] <= report()["memory"]["budget"] for rank in report()["cluster"])
    ours, theirs = table(done), table(mgrun(*job))
    ours.pop("parent", None), theirs.pop("parent", None)
    assert_same(ours, theirs, atol=1e-6)
