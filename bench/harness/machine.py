"""Runs commands under the kernel's own accounting, and keeps the files that they need."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeVar

from harness.model import Failure

T = TypeVar("T")
TIMED_OUT = 124  # the exit status of `timeout`
# Millgraph asks for huge pages itself. This has the C library ask for them on the peers' behalf.
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}


def log(text: str) -> None:
    print(time.strftime("%H:%M:%S"), text, file=sys.stderr, flush=True)


@dataclass
class Finished:
    text: str  # standard output, then standard error
    seconds: float
    read: int  # bytes that came from the device
    peak: int  # resident bytes

    def numbers(self, pattern: str) -> list[float]:
        """The pattern's one group, wherever it matches; it must match somewhere."""
        found = re.findall(pattern, self.text, re.MULTILINE)
        if not found:
            raise Failure(f"expected /{pattern}/ in: {self.text[-300:]}")
        return [float(each) for each in found]

    def number(self, pattern: str) -> float:
        return self.numbers(pattern)[-1]


@dataclass
class Machine:
    work: Path
    build: Path
    threads: int
    timeout: float

    def run(
        self,
        *command: object,
        env: Mapping[str, str] | None = None,
        stdin: IO[bytes] | None = None,
        stdout: IO[bytes] | None = None,
    ) -> Finished:
        """Runs a command in the work folder. GNU time stands between, since a child of this
        process would inherit its peak RSS."""
        words = [str(word) for word in command]
        threads = {"OMP_NUM_THREADS": str(self.threads)}
        with tempfile.NamedTemporaryFile("r") as usage:
            limit = ["timeout", "--kill-after=10", f"{self.timeout:f}"]
            meter = ["time", "--quiet", "--format=%I %M", "--output", usage.name]
            started = time.perf_counter()
            with subprocess.Popen(
                [*limit, *meter, *words],
                cwd=self.work,
                env={**os.environ, **HUGE_PAGES, **threads, **(env or {})},
                stdin=stdin or subprocess.DEVNULL,
                stdout=stdout or subprocess.PIPE,
                stderr=subprocess.PIPE,
            ) as child:
                try:
                    streams = child.communicate()
                finally:
                    child.terminate()  # after an interrupt; `timeout` passes it on to the rest
            elapsed = time.perf_counter() - started
            text = b"".join(stream or b"" for stream in streams).decode(errors="replace")
            if child.returncode == TIMED_OUT:
                raise Failure(f"over {self.timeout:g} s: {shlex.join(words)}")
            if child.returncode:
                raise Failure(f"exit {child.returncode}: {shlex.join(words)}: {text[-400:]}")
            sectors, kibibytes = map(int, usage.read().split())
        return Finished(text, elapsed, sectors * 512, kibibytes * 1024)

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """A file or folder under `work`, made on first use. It appears whole or not at all."""
        path = self.work / name
        if not path.exists():
            log(f"making {name}")
            self.replace(name, make)
        return path

    def replace(self, name: str, make: Callable[[Path], T]) -> T:
        path = self.work / name
        draft = path.with_name("draft-" + path.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        remove(draft)
        try:
            made = make(draft)
            remove(path)
            draft.rename(path)
            return made
        finally:
            remove(draft)

    def require_disk(self, size: int) -> None:
        free = shutil.disk_usage(self.work).free
        if free < size:
            raise Failure(f"needs {size / 1e9:.0f} GB in {self.work}; {free / 1e9:.0f} GB is free")


def files_in(path: Path) -> list[Path]:
    return [each for each in path.rglob("*") if each.is_file()] if path.is_dir() else [path]


def remove(*paths: Path) -> None:
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def evict(path: Path) -> Path:
    """Drops a file, or a folder's files, from the page cache."""
    for file in files_in(path):
        with open(file, "rb") as stream:
            os.fdatasync(stream.fileno())
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return path


def warm(path: Path) -> Path:
    """Brings a file, or a folder's files, into the page cache."""
    for file in files_in(path):
        with open(file, "rb", buffering=0) as stream:
            while stream.read(1 << 22):
                pass
    return path
