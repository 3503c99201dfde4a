#!/usr/bin/env python3
"""Kill jobs at seeded random moments, and check that each resumes to the uninterrupted answer.

Each trial draws a graph, an algorithm and a mode. Its job is killed up to three times, while it
imports, runs or writes, and is then left to finish, with other threads and memory each time. After
a kill the earlier result must be whole; at the end only the store and the result may be left.
Every fourth trial instead kills an update, which must leave the old graph or the new one.
"""

import argparse
import itertools
import json
import math
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

MODES = ("in-memory", "semi-external", "external")
PHASES = ("import", "run", "output")
SIGNALS = (signal.SIGKILL, signal.SIGKILL, signal.SIGKILL, signal.SIGTERM)
EARLIER = "the earlier result\n"
HANG_SECONDS = 600


class Failure(Exception):
    """A promise was broken."""


@dataclass(frozen=True)
class Job:
    graph: Path
    algorithm: tuple[str, ...]
    mode: str

    def __str__(self) -> str:
        return f"{' '.join(self.algorithm)} on {self.graph.name}, {self.mode}"


@dataclass(frozen=True)
class Reference:
    """What an uninterrupted job gives."""

    rows: list[str]
    seconds: dict[str, float]
    store_files: int


class Soak:
    def __init__(self, mgrun: Path, folder: Path, seed: int) -> None:
        self.mgrun = mgrun
        self.live = folder / "live"
        self.report = folder / "report.json"
        self.random = random.Random(seed)
        self.references: dict[Job, Reference] = {}
        self.tally: Counter[str] = Counter()

    def reset(self) -> None:
        shutil.rmtree(self.live, ignore_errors=True)
        (self.live / "tmp").mkdir(parents=True)
        (self.live / "out.tsv").write_text(EARLIER)

    def start(self, job: Job) -> "subprocess.Popen[str]":
        keys = {
            "run.mode": job.mode,
            "run.threads": self.random.choice((1, 2, 3)),
            "run.memory": self.random.choice(("48MiB", "96MiB")),
            "run.checkpoint": "ck",
            "run.checkpoint_every": "0s",
            "pipeline.backend": self.random.choice(("auto", "pread")),
        }
        command = [str(self.mgrun), job.algorithm[0], str(job.graph), *job.algorithm[1:]]
        command += ["--store", "g.mg", "-o", "out.tsv", "--report", str(self.report)]
        for key, value in keys.items():
            command += ["--set", f"{key}={value}"]
        return subprocess.Popen(
            command,
            cwd=self.live,
            env={**os.environ, "TMPDIR": str(self.live / "tmp")},
            stderr=subprocess.PIPE,
            text=True,
        )

    def wait(self, process: "subprocess.Popen[str]", codes: tuple[int, ...]) -> None:
        try:
            messages = process.communicate(timeout=HANG_SECONDS)[1]
        except subprocess.TimeoutExpired:
            process.kill()
            raise Failure("the job hung") from None
        spoilt = "damaged" in messages or "checksum" in messages
        if process.returncode not in codes or spoilt:
            raise Failure(f"exit {process.returncode}: {messages}")
        self.tally["imports resumed"] += "resuming an earlier import" in messages

    def store_files(self) -> int:
        return sum(path.name != "work" for path in (self.live / "g.mg").iterdir())

    def reference(self, job: Job) -> Reference:
        if job not in self.references:
            self.reset()
            self.wait(self.start(job), (0,))
            seconds = json.loads(self.report.read_text())["time"]
            rows = (self.live / "out.tsv").read_text().splitlines()
            self.references[job] = Reference(rows, seconds, self.store_files())
        return self.references[job]

    def shows(self, phase: str, path: Path) -> bool:
        if phase == "run":
            return path.suffix == ".mgdraft"
        return path.parent == self.live and not path.is_dir()

    def reach(self, phase: str, process: "subprocess.Popen[str]") -> None:
        """Wait until the job's open files show that it has come to the phase, or it has ended."""
        while phase != "import" and process.poll() is None:
            if any(self.shows(phase, path) for path in open_files(process.pid)):
                return
            time.sleep(0.0005)

    def kill(self, job: Job, phase: str) -> bool:
        """Return whether the signal found the job at work."""
        reference = self.reference(job)
        how = self.random.choice(SIGNALS)
        delay = self.random.uniform(0, reference.seconds[phase])
        process = self.start(job)
        self.reach(phase, process)
        time.sleep(delay)
        process.send_signal(how)
        self.wait(process, (0, -how, 128 + how))
        text = (self.live / "out.tsv").read_text()
        if text != EARLIER or process.returncode == 0:
            compare(text.splitlines(), reference.rows)
        if process.returncode:
            self.tally.update(("kills", f"aimed at {phase}", job.mode, how.name))
        return process.returncode != 0

    def finish(self, job: Job) -> None:
        reference = self.reference(job)
        had_checkpoint = any((self.live / "ck").glob("*.mgcheck"))
        self.wait(self.start(job), (0,))
        compare((self.live / "out.tsv").read_text().splitlines(), reference.rows)
        resumed = json.loads(self.report.read_text())["resumed_from"] > 0
        if resumed != had_checkpoint:
            raise Failure(f"a checkpoint was there: {had_checkpoint}; the job resumed: {resumed}")
        left = sorted(path.name for path in [*self.live.iterdir(), *self.live.glob("tmp/*")])
        if left != ["g.mg", "out.tsv", "tmp"] or self.store_files() != reference.store_files:
            raise Failure(f"litter among {sorted(map(str, self.live.rglob('*')))}")
        self.tally.update(("jobs", "resumed" if resumed else "started afresh"))

    def trial(self, job: Job, most_kills: int) -> None:
        self.reference(job)
        self.reset()
        phases = self.random.choices(PHASES, k=self.random.randint(1, most_kills))
        for phase in sorted(phases, key=PHASES.index):
            if not self.kill(job, phase):
                break
        self.finish(job)

    def command(self, *words: object) -> "subprocess.Popen[str]":
        threads = ["--threads", self.random.choice((1, 2, 3)), "--memory", "48MiB"]
        command = list(map(str, [self.mgrun, *words, *threads]))
        return subprocess.Popen(command, cwd=self.live, stderr=subprocess.PIPE, text=True)

    def edges(self, store: str) -> bytes:
        self.wait(self.command("verify", store), (0,))
        self.wait(self.command("export", store, "-o", "edges.npy"), (0,))
        return (self.live / "edges.npy").read_bytes()

    def update_trial(self, graph: Path, most_kills: int) -> None:
        """The update can be repeated, so it gives one graph however often it got through."""
        self.reset()
        rows = [row for row in graph.read_text().splitlines() if row[0].isdigit()]
        gone, new = (self.random.sample(rows, len(rows) // 20) for _ in range(2))
        (self.live / "gone.txt").write_text("\n".join(gone))
        (self.live / "new.txt").write_text("\n".join(f"7{row}" for row in new))
        change = ("--remove", "gone.txt", "--add", "new.txt")
        self.wait(self.command("import", graph, "--store", "g.mg"), (0,))
        shutil.copytree(self.live / "g.mg", self.live / "whole.mg")
        files, began = self.store_files(), time.monotonic()
        self.wait(self.command("update", "whole.mg", *change), (0,))
        seconds = time.monotonic() - began
        before, after = self.edges("g.mg"), self.edges("whole.mg")
        for _ in range(most_kills):
            how, process = self.random.choice(SIGNALS), self.command("update", "g.mg", *change)
            time.sleep(self.random.uniform(0, seconds))
            process.send_signal(how)
            self.wait(process, (0, -how, 128 + how))
            if self.edges("g.mg") not in (before, after):
                raise Failure("a killed update left a graph that is neither the old nor the new")
            if process.returncode:
                self.tally.update(("kills", "aimed at an update", how.name))
        self.wait(self.command("update", "g.mg", *change), (0,))
        if self.edges("g.mg") != after or self.store_files() != files:
            raise Failure("the repeated update left another graph, or litter")
        self.tally["updates"] += 1


def open_files(pid: int) -> list[Path]:
    try:
        return [link.readlink() for link in Path(f"/proc/{pid}/fd").iterdir()]
    except OSError:  # a file was closed, or the job ended, during the listing
        return []


def compare(rows: list[str], expected: list[str]) -> None:
    """Ranks agree to the accuracy that PageRank promises; all else is identical."""
    for row, right in itertools.zip_longest(rows, expected, fillvalue=""):
        if row == right:
            continue
        (vertex, _, value), (right_vertex, _, right_value) = row.partition("\t"), right.partition(
            "\t"
        )
        ranks = expected[0] == "vertex\trank" and vertex == right_vertex and value != ""
        if not (ranks and math.isclose(float(value), float(right_value), rel_tol=2e-5)):
            raise Failure(f"the result has {row!r} where it should have {right!r}")


def make_jobs(mgrun: Path, folder: Path, scale: int) -> list[Job]:
    kron, road = folder / "kron.txt", folder / "road.txt"
    shapes = {
        kron: ["kron", "--scale", str(scale)],
        road: ["road", "--side", str(2 ** (scale // 2)), "--weighted"],
    }
    for graph, shape in shapes.items():
        subprocess.run([str(mgrun), "generate", *shape, "-q", "-o", str(graph)], check=True)
    jobs: list[Job] = []
    for graph in (kron, road):
        with graph.open() as lines:
            source = next(line for line in lines if line[0].isdigit()).split()[0]
        algorithms = (
            ("pagerank", "--iterations", "12"),
            ("bfs", "--source", source),
            ("sssp", "--source", source),
            ("wcc", "--set", "algorithm.method=propagation"),
        )
        jobs += [Job(graph, algorithm, mode) for algorithm in algorithms for mode in MODES]
    return jobs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mgrun", type=Path, default=Path(__file__).parents[1] / "build/mgrun")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=int, default=16, help="log2 of the vertices")
    parser.add_argument("--folder", type=Path, default=Path("/var/tmp"), help="on a real disk")
    options = parser.parse_args()
    mgrun = options.mgrun.resolve()
    if not mgrun.is_file():
        parser.error(f"there is no {mgrun}: build it, or pass --mgrun")
    folder = Path(tempfile.mkdtemp(prefix="millgraph-soak.", dir=options.folder)).resolve()
    soak = Soak(mgrun, folder, options.seed)
    jobs = make_jobs(mgrun, folder, options.scale)
    soak.random.shuffle(jobs)
    for number, job in enumerate(itertools.cycle(jobs)):
        to_go = options.kills - soak.tally["kills"]
        if to_go <= 0:
            break
        try:
            if number % 4 == 3:
                soak.update_trial(job.graph, min(3, to_go))
            else:
                soak.trial(job, min(3, to_go))
        except Failure as failure:
            print(f"{job}: {failure}\nThe files are kept in {folder}.", file=sys.stderr)
            return 1
    shutil.rmtree(folder)
    for what, count in sorted(soak.tally.items()):
        print(f"{count:6} {what}")
    print("Every job gave the uninterrupted answer.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
