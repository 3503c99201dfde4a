"""Runs mgrun, and reads what it prints."""

import os
import pty
import subprocess
import termios
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MGRUN = str(Path(os.environ.get("MGRUN", ROOT / "build/mgrun")).resolve())


def settings(*pairs):
    return [word for pair in pairs for word in ("--set", pair)]


# Every round reads every shard from an emulated disk.
STREAMED = settings("run.mode=semi-external", "pipeline.cache=off", "schedule.skip=false")


def mgrun(*words, code=0, **options):
    done = subprocess.run(
        [MGRUN, *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=300,
        **options,
    )
    assert done.returncode == code, done.stderr
    return done


def refusal(*words, code=2, **options):
    done = mgrun(*words, code=code, **options)
    assert done.stdout == ""
    return done.stderr


def values(done):
    """The first result column, by id."""
    return dict(line.split("\t")[:2] for line in done.stdout.splitlines()[1:])


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def on_terminal(*words, columns=80, **variables):
    """All that mgrun writes to a terminal of that width."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, columns))
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **variables}
    command = [MGRUN, *map(str, words)]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        try:
            while more := os.read(ours, 65536):
                shown += more
        except OSError:  # how Linux says that the other end is closed
            pass
    os.close(ours)
    return shown.decode()
