"""The report, the trace and the closing summary."""

import json
import os
import resource
from collections import defaultdict
from pathlib import Path

import pytest
from driver import STREAMED, mgrun, refusal, settings, write


def read(path):
    return json.loads(Path(path).read_text())


def test_the_report_of_a_finished_job(chain):
    done = mgrun("wcc", chain, "--memory", "20MiB", "--report", "r.json")
    report = read("r.json")
    assert (report["status"], report["algorithm"], report["mode"]) == ("done", "wcc", "in-memory")
    assert report["result"] == {"components": 1, "largest": 4}
    assert report["memory"]["budget"] == 20 << 20
    times = report["time"]
    assert 0 < times["import"] + times["run"] + times["output"] <= times["total"]
    assert "4 vertices, 3 edges, directed" in done.stderr and "largest 4" in done.stderr


def test_a_result_reads_back_exactly():
    graph = write("g.txt", "1 2 0.25\n2 3 1e-30\n3 4 0.000000059604644775390625\n")
    mgrun("mst", graph, "--report", "r.json")
    assert read("r.json")["result"]["weight"] == 0.25 + 2**-24


def test_a_failed_job_leaves_its_report_whatever_its_names():
    graph = os.fsdecode(b'\xff\xc3\xa9".txt')
    write(graph, "1 2\n3\n4 5\n")
    refusal("wcc", graph, "--report", "r.json")
    report = read("r.json")
    assert (report["status"], report["mode"]) == ("failed", None)
    assert '\ufffdé".txt:2' in report["error"]


@pytest.mark.parametrize("key", ["report", "profile", "trace"])
def test_a_record_is_checked_before_the_work(chain, key):
    for path in ("nowhere/x", "chain.txt"):
        assert path.removesuffix("/x") in refusal(
            "wcc", chain, "--store", "g.mg", "--set", f"output.{key}={path}"
        )
    assert os.listdir() == ["chain.txt"] and chain.read_text().startswith("1 2")


def test_a_record_that_does_not_fit_leaves_the_old_one(store):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    write("p.html", "old")
    words = ["--top", 1, "--profile", "p.html", "--report", "r.json"]
    assert "too large" in mgrun("wcc", store, *words, code=1, preexec_fn=limit_files).stderr
    assert Path("p.html").read_text() == "old" and read("r.json")["status"] == "failed"
    assert sorted(os.listdir()) == ["p.html", "r.json"]


def test_the_trace_agrees_with_the_report(store):
    slow = settings("pipeline.throttle=10MB/s", "output.trace=t.json", "output.report=r.json")
    done = mgrun("pagerank", store, *STREAMED, *slow, "--iterations", 4, "--top", 1)
    assert "Bound by" in done.stderr
    events, report = read("t.json")["traceEvents"], read("r.json")
    names = {one["tid"]: one["args"]["name"] for one in events if one["name"] == "thread_name"}
    assert {"phases", "rounds", "loader 0", "evaluator 0", "discharger 0"} <= set(names.values())
    slices = defaultdict(list)
    for event in events:
        if event["ph"] == "X":
            slices[names[event["tid"]]].append(event)
    for thread in slices.values():
        assert all(a["ts"] + a["dur"] <= b["ts"] for a, b in zip(thread, thread[1:]))
    assert [one["name"] for one in slices["rounds"]] == [f"round {i}" for i in (1, 2, 3, 4)]
    reads = [one for name in slices if name.startswith("loader") for one in slices[name]]
    assert sum(one["args"]["bytes"] for one in reads) == report["io"]["read_bytes"] > 0


def test_a_record_never_shares_its_place_with_the_results(chain):
    assert json.loads(mgrun("wcc", chain, "-o", "out", "--report", "-").stdout)["status"] == "done"
    assert "standard output" in refusal("wcc", chain, "--report", "-")
    assert "its own file" in refusal("wcc", chain, "-o", "out", "--report", "./out")
    assert Path("out").read_text().startswith("vertex")


def test_a_small_graph_takes_the_same_sweeps_on_any_threads():
    mgrun("generate", "road", "--side", 300, "-o", "road.bin")
    job = ["pagerank", "road.bin", "--store", "road.mg", "--top", 1, "--report", "r.json"]
    ends = []
    for threads in (1, 2, 4, 4):
        mgrun(*job, "--threads", threads, *settings("algorithm.tolerance=1e-9"))
        report = json.loads(Path("r.json").read_text())
        ends.append((report["rounds"], report["result"]["residual"]))
    assert all(end == (ends[0][0], pytest.approx(ends[0][1], rel=1e-2, abs=0)) for end in ends)
