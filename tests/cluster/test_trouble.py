"""Stops, kills, and ranks that differ. Each ends the job with one message, and loses little."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from driver import MGRUN, STREAMED, mgrun, settings, write
from harness.network import launcher
from ranks import across, assert_same, command, complaint, finish, needs_mpi, report, start, table
from ranks import unlike, wait_for

pytestmark = needs_mpi
SLOW = [*STREAMED, *settings("pipeline.throttle=3MB/s")]


def last_rank(process):
    return int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[-1])


@pytest.mark.parametrize("first, then, mode", [(3, 0, "auto"), (0, 4, "external"), (5, 2, "auto")])
def test_a_killed_job_resumes_on_any_number_of_ranks(kron, first, then, mode):
    job = ["hits", kron, "--iterations", 40, *settings("run.checkpoint=ck")]
    often = [*job, *SLOW, *settings("run.checkpoint_every=0s"), "-o", "r.tsv"]
    process = start([*launcher(first), *command(*often)] if first else command(*often)[:-1])
    wait_for(process, lambda: list(Path().glob("ck/*.mgcheck")))
    os.kill(last_rank(process) if first else process.pid, signal.SIGKILL)
    finish(process, code=None)
    assert not Path("r.tsv").exists()
    again = [*job, *settings(f"run.mode={mode}"), "--report", "r.json"]
    done = across(then, *again) if then else mgrun(*again)
    assert report()["resumed_from"] > 0 and not Path("ck").exists()
    assert_same(table(done), table(mgrun(*job)), rtol=1e-9)


def test_a_signal_to_one_rank_saves_all_of_them(kron):
    job = ["degree,pagerank", kron, "--iterations", 200, *settings("run.checkpoint=ck")]
    process = start([*launcher(3), *command(*job, *SLOW, "--report", "r.json")])
    while "algorithm 2 of 2" not in process.stderr.readline():
        assert process.poll() is None
    while not report_of_progress(process):
        time.sleep(0.2)
    os.kill(last_rank(process), signal.SIGTERM)
    assert finish(process, code=None).stderr.count("Run the same command to resume") == 1
    stopped = report()
    assert stopped["status"] == "stopped" and len(stopped["cluster"]) == 3
    done = across(2, *job, "--report", "r.json")
    assert report()["resumed_from"] == stopped["rounds"] > 0 and "finished earlier" in done.stderr
    assert_same(table(done), table(mgrun(*job)), rtol=1e-5)


def report_of_progress(process):
    """Whether rank 0, when asked, says that it has finished a round."""
    first = int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0])
    os.kill(first, signal.SIGUSR1)
    line = process.stderr.readline()
    assert line
    return "round" in line and " 0 " not in line


def in_folder(name, *job):
    Path(name).mkdir(exist_ok=True)
    return ["env", "--chdir", name, *command(*job, "-q")]


def test_ranks_that_see_other_files(kron):
    shutil.copytree(kron, "a/g.mg")
    job = ["pagerank", "g.mg"]
    line = complaint(unlike(in_folder("a", *job), in_folder("b", *job), 2))
    assert "rank 1 (" in line and "g.mg" in line and "all ranks see" in line
    mgrun("import", write("other.txt", "1 2\n"), "--store", "b/g.mg")
    line = complaint(unlike(in_folder("a", *job), in_folder("b", *job), 2))
    assert "rank 1 (" in line and "different graph" in line
    job = ["pagerank", kron, *settings("run.checkpoint=ck")]
    line = complaint(unlike(in_folder("a", *job), in_folder("b", *job), 2))
    assert "rank 1 (" in line and "checkpoint folder" in line
    write("a/job.toml", f'[graph]\ninput = "{kron}"\n[algorithm]\nname = "wcc"\n')
    line = complaint(unlike(in_folder("a", "job.toml"), in_folder("b", "job.toml"), 2))
    assert "rank 1 (" in line and "job.toml" in line


def test_ranks_with_other_keys_or_versions(kron):
    job = ["pagerank", kron, "-q"]
    line = complaint(unlike(command(*job), command(*job, "--iterations", 3), 2))
    assert "rank 1 (" in line and "the same job" in line
    version = mgrun("--version").stdout.split()[1].encode()
    for name in "mgrun", "millgraph-openmpi.so":
        program = (Path(MGRUN).parent / name).read_bytes()
        write(name, program.replace(version + b"\0", b"9" + version[1:] + b"\0")).chmod(0o700)
    line = complaint(unlike(command(*job), ["./mgrun", *command(*job)[1:]], 2))
    assert "rank 1 (" in line and f"Millgraph 9{version[1:].decode()}" in line


def test_a_missing_module_is_said_once(kron):
    done = across(3, "wcc", kron, code=2, MG_MPI_MODULE="/nowhere/mpi.so")
    assert "rank 0 (" in complaint(done)
    lacking = ["env", "MG_MPI_MODULE=/nowhere/mpi.so", *command("wcc", kron, "-q")]
    line = complaint(unlike(command("wcc", kron, "-q"), lacking, 2))
    assert "rank 1 (" in line and "MPI module" in line


def test_a_full_disk_on_one_rank_ends_a_slow_job_promptly(kron):
    """A limit on the size of files stands in for it. Rank 0's round would take minutes."""
    job = ["pagerank", kron, "-q", "-o", "r.tsv", *settings("run.scratch=.", "run.mode=external")]
    slow = command(*job, *settings("pipeline.throttle=1kB/s"))
    full = ["prlimit", "--fsize=20000", *command(*job)]
    tcp = {"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo"}
    line = complaint(unlike(slow, full, 1, **tcp))
    assert "rank 1 (" in line and "File too large" in line and not Path("r.tsv").exists()


@pytest.mark.parametrize(
    "job, words",
    [
        (["bfs", "--source", "nobody"], "nobody"),
        (["kcore"], "kcore needs all its vertices in one memory"),
        (["pagerank", *settings("run.threds=2")], "run.threds"),
        (["pagerank", "--report", "nowhere/r.json"], "nowhere"),
        (["spmv", *settings("algorithm.vector=/dev/stdin")], "pipe"),
    ],
)
def test_a_wrong_job_is_refused_once(kron, job, words):
    assert words in complaint(across(3, job[0], kron, *job[1:], "-q", code=2))


def test_standard_input_needs_a_store():
    line = [*launcher(2), *command("wcc", "-", "-q")]
    done = subprocess.run(line, input="1 2\n", capture_output=True, text=True)
    assert "graph.store" in complaint(done)
    done = subprocess.run([*line, "--store", "g.mg"], input="1 2\n", capture_output=True, text=True)
    assert done.stdout == "vertex\tcomponent\n1\t1\n2\t1\n"
