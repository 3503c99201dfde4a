"""Launches mgrun on several ranks, and compares what it writes with one process's."""

import json
import os
import shlex
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from driver import MGRUN, mgrun, write
from harness.network import MPIRUN, launcher

PROBE = os.environ.get("PROBE", Path(MGRUN).parent / "tests/cluster/probe.so")
needs_mpi = pytest.mark.skipif(
    not MPIRUN or not (Path(MGRUN).parent / "millgraph-openmpi.so").exists(),
    reason="needs Open MPI, and a build that found it",
)
# Looking for fast networks costs Open MPI a second. It keeps memory to the end, and its own hooks
# and locks confuse ThreadSanitizer.
ENVIRONMENT = {**os.environ, "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}
ENVIRONMENT["OMPI_MCA_memory"] = "^patcher"
ENVIRONMENT["TSAN_OPTIONS"] = "halt_on_error=1:ignore_noninstrumented_modules=1"
ENVIRONMENT["ASAN_OPTIONS"] = "detect_leaks=0:detect_stack_use_after_return=0"


def command(*words):
    return [MGRUN, *map(str, words), "--mpi"]


def start(line, **variables):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(line, text=True, env=ENVIRONMENT | variables, **pipes)


def finish(process, code=0):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.terminate()
    assert process.returncode == code or (code is None and process.returncode), err
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def wait_for(process, happened):
    while not happened():
        assert process.poll() is None, process.communicate()[1]
        time.sleep(0.02)


def across(ranks, *words, code=0, **variables):
    return finish(start([*launcher(ranks), *command(*words)], **variables), code)


def unlike(first, second, code, **variables):
    """Two ranks, each with a command of its own. Open MPI 5.0.7 crashes on its syntax for that."""
    commands = [shlex.join(map(str, words)) for words in (first, second)]
    script = "if [ $OMPI_COMM_WORLD_RANK = 0 ]; then exec {}; else exec {}; fi".format(*commands)
    write("ranks.sh", script)
    return finish(start([*launcher(2), "sh", "ranks.sh"], **variables), code)


def complaint(done):
    """The one error, apart from whatever the launcher adds."""
    (line,) = [line for line in done.stderr.splitlines() if line.startswith("mgrun:")]
    assert done.stdout == ""
    return line


def report():
    return json.loads(Path("r.json").read_text())


def table(done):
    rows = [line.split("\t") for line in done.stdout.splitlines()]
    return {name: np.array([float(x or "nan") for x in cells]) for name, *cells in zip(*rows)}


def assert_same(ours, theirs, rtol=0, atol=0):
    assert list(ours) == list(theirs) and ours
    for name in ours:
        np.testing.assert_allclose(ours[name], theirs[name], rtol=rtol, atol=atol, err_msg=name)


def assert_same_as_alone(ranks, *job, keys=(), rtol=0, atol=0, falls_back=False):
    done = across(ranks, *job, *keys, "--report", "r.json")
    assert_same(table(done), table(mgrun(*job)), rtol, atol)
    assert ("rank 0 alone" in done.stderr) == falls_back
    return done
