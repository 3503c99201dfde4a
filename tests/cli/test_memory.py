"""What the process itself costs. A sanitizer's memory would drown these figures."""

import filecmp
import json
import subprocess
from pathlib import Path

from driver import MGRUN, STREAMED, mgrun, refusal, settings, write

MIB = 1 << 20


def peak_of(*words):
    command = ["/usr/bin/time", "-f", "%M", "-o", "peak", MGRUN, *map(str, words)]
    subprocess.run(command, check=True, capture_output=True)
    return int(Path("peak").read_text()) * 1024


def test_an_idle_process_is_small():
    assert peak_of("--version") <= 4.5 * MIB  # about 4, by where the libraries land


def test_generating_needs_no_memory_for_the_graph():
    assert peak_of("generate", "kron", "--scale", 19, "--threads", 2, "-o", "/dev/null") <= 8 * MIB


def test_records_of_many_rounds_fit_the_least_budget():
    mgrun("generate", "road", "--side", 400, "-o", "road.bin")
    records = settings("output.profile=p.html", "output.trace=t.json", "output.report=r.json")
    job = ["bfs", "road.bin", "--source", 0, *STREAMED, *settings("schedule.reentry=0"), *records]
    peak = peak_of(*job, "--memory", "16MiB", "-o", "out")
    report = json.loads(Path("r.json").read_text())
    assert report["rounds"] > 512 and Path("p.html").stat().st_size < MIB
    assert 0.85 * peak <= report["memory"]["peak"] <= 16 * MIB and peak <= 16 * MIB


def test_large_stores_and_results_are_the_same_written_directly():
    mgrun("generate", "kron", "--scale", 20, "-o", "kron.bin")
    for direct in ("auto", "false"):
        job = ["walks", "kron.bin", "--store", direct, "--memory", "96MiB", "-o", f"{direct}.tsv"]
        keys = settings(f"pipeline.direct={direct}", "algorithm.length=8")
        assert peak_of(*job, *keys) <= 96 * MIB
    mgrun("verify", "auto")
    for path in [Path("auto.tsv"), *Path("auto").glob("in-*"), *Path("auto").glob("out-*")]:
        assert path.stat().st_size > 20 * MIB  # the first 16 go through the page cache
        assert filecmp.cmp(path, str(path).replace("auto", "false", 1), shallow=False)


def test_a_job_file_that_alone_breaks_the_budget_is_refused(chain):
    job = 'graph.input = "chain.txt"\nalgorithm.name = "pagerank"\n'
    job += "algorithm.sources = [" + "1," * 500_000 + "]\n"
    assert "run.memory" in refusal(write("job.toml", job), "--memory", "16MiB")
