"""Millgraph. A job's time is the report's `time.run`, which leaves out import and output."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engines.questions import exact, leading_ranks
from engines.readings import NO_TOP, WHOLE_RESULT, Report, answers_of, figures_of, top_ranks
from harness.graphs import Graph
from harness.machine import Finished, Machine, evict, remove, warm
from harness.model import MIB, Failure, Sample, Trial

IMPORT_MEMORY = 512  # MiB, for the stores that jobs share


@dataclass(frozen=True)
class Job:
    algorithm: str
    graph: Graph
    memory: int  # MiB
    keys: tuple[str, ...] = ()
    experiment: str = ""  # the value of MG_EXPERIMENT, for the import too if it is `no-order`
    page_cache: bool = False  # the store is read through the page cache, which holds it

    def with_keys(self, *keys: str) -> "Job":
        return replace(self, keys=self.keys + keys)

    def without(self, mechanism: str) -> "Job":
        return replace(self, experiment=f"no-{mechanism}")

    def __str__(self) -> str:
        notes = [key.split(".", 1)[1] for key in self.keys if "/" not in key or "B/s" in key]
        notes += [self.experiment] * bool(self.experiment) + ["page cache"] * self.page_cache
        return ", ".join([f"{self.algorithm} {self.graph} in {self.memory} MiB", *notes])


def job(algorithm: str, graph: Graph, memory: int, *keys: str) -> Job:
    return Job(algorithm, graph, memory, keys)


@dataclass
class Millgraph:
    machine: Machine
    disk_rate: Callable[[], float]
    earlier: Path | None = None  # another build's mgrun, to run instead

    @property
    def name(self) -> str:
        return "release" if self.earlier else "Millgraph"

    @property
    def program(self) -> Path:
        return self.earlier or self.machine.build / "mgrun"

    def forget_other_builds(self) -> None:
        """Another build may order or code a graph differently, so its stores are made anew."""
        stamp = self.machine.work / "stores.sha256"
        build = hashlib.sha256((self.machine.build / "mgrun").read_bytes()).hexdigest()
        if not (stamp.exists() and stamp.read_text() == build):
            remove(self.machine.work / "stores")
            stamp.write_text(build)

    def command(self, *words: object, memory: int, keys: Sequence[str] = ()) -> list[object]:
        """Of two settings of one key, the later holds."""
        limits = [f"run.memory={memory}MiB", f"run.threads={self.machine.threads}"]
        latest = {key.split("=")[0]: key for key in [*limits, *keys]}
        settings = [word for key in latest.values() for word in ("--set", key)]
        return [self.program, *words, "-q", *settings]

    def reported(self, command: Sequence[object], experiment: str = "") -> tuple[Finished, Report]:
        report = self.machine.work / "report.json"
        done = self.machine.run(*command, "--report", report, env={"MG_EXPERIMENT": experiment})
        return done, json.loads(report.read_text())

    def build_store(
        self, source: Path, store: Path, memory: int, keys: Sequence[str] = (), experiment: str = ""
    ) -> Sample:
        command = self.command("import", evict(source), "--store", store, memory=memory, keys=keys)
        done = self.machine.run(*command, env={"MG_EXPERIMENT": experiment})
        info = self.machine.run(self.program, "info", store, "--json")
        facts = json.loads(info.text)
        figures = {
            "vertices": facts["vertices"],
            "edges": facts["edges"],
            "bytes an edge": facts["store_bytes"] / facts["edges"],
            "import an edge": done.seconds / facts["edges"],
        }
        return Sample(done.seconds, done.read, done.peak, figures)

    def store(self, graph: Graph, experiment: str = "") -> Path:
        def make(path: Path) -> None:
            source = graph.text() if graph.weighted else graph.binary()
            keys = ["graph.directed=false"] * (not graph.directed)
            self.build_store(source, path, IMPORT_MEMORY, keys, experiment)

        suffix = f"-{experiment}" if experiment else ""
        return self.machine.cached(f"stores/{self.name}-{graph}{suffix}.mg", make)

    def store_of(self, work: Job) -> Path:
        return self.store(work.graph, work.experiment if work.experiment == "no-order" else "")

    def importing(
        self, graph: Graph, memory: int, form: str, source: Callable[[], Path], *keys: str
    ) -> Trial:
        """The whole process, from a file that is not in the page cache."""

        def run() -> Sample:
            store = self.machine.work / "import.mg"
            remove(store)
            try:
                sample = self.build_store(source(), store, memory, keys)
            finally:
                remove(store)
            counts = {name: sample.figures[name] for name in ("vertices", "edges")}
            return replace(sample, answers=exact(graph, **counts))

        name = ", ".join([f"import {graph} from {form} in {memory} MiB", *keys])
        return Trial(self.name, name, run, source, budget=memory * MIB)

    def run(self, work: Job) -> Sample:
        return self.run_under([], work)[0]

    def run_under(self, launcher: Sequence[str], work: Job) -> tuple[Sample, Report]:
        store = (warm if work.page_cache else evict)(self.store_of(work))
        result = self.machine.work / f"result.{'npy' if work.algorithm in WHOLE_RESULT else 'tsv'}"
        words: list[object] = [work.algorithm, store, "-o", result]
        if work.algorithm not in WHOLE_RESULT + NO_TOP:
            words += ["--top", 100]
        keys = ["run.checkpoint=false", *work.keys] + ["pipeline.direct=false"] * work.page_cache
        own_source = any(key.startswith("algorithm.source=") for key in keys)
        if work.algorithm in ("bfs", "sssp") and not own_source:
            words += ["--source", work.graph.facts().source]
        command = self.command(*words, memory=work.memory, keys=keys)
        done, report = self.reported([*launcher, *command], work.experiment)
        if report["resumed_from"]:
            raise Failure("the job resumed from a checkpoint, and so did less work")
        figures = figures_of(report, self.disk_rate())
        counts_steps = any(key.startswith("algorithm.iterations=") for key in keys)
        answers = {} if own_source else answers_of(work.graph, report, result, counts_steps)
        remove(result)
        seconds, read = report["time"]["run"], report["io"]["read_bytes"]
        return Sample(seconds, read, done.peak, figures, answers), report

    def trial(self, work: Job, slow: bool = False) -> Trial:
        def prepare() -> None:
            self.store_of(work)

        return Trial(self.name, str(work), lambda: self.run(work), prepare, slow, work.memory * MIB)

    def from_text(self, graph: Graph, memory: int, rounds: int) -> Trial:
        """One process, from the text file to every rank written as text."""

        def run() -> Sample:
            store, result = self.machine.work / "import.mg", self.machine.work / "result.tsv"
            words = ["pagerank", evict(graph.text()), "--store", store, "-o", result]
            remove(store)
            try:
                command = self.command(*words, "--iterations", rounds, memory=memory)
                done, report = self.reported(command)
                ranks = top_ranks(result)
            finally:
                remove(store, result)
            top = {v: ranks[v] for v in sorted(ranks, key=lambda v: ranks[v])[-100:]}
            figures = figures_of(report, self.disk_rate())
            return Sample(
                done.seconds, done.read, done.peak, figures, leading_ranks(graph, top, rounds)
            )

        name = f"pagerank {graph} from text to all ranks in {memory} MiB, {rounds} rounds"
        return Trial(self.name, name, run, graph.text, budget=memory * MIB)

    def small_job(self, name: str, text: Callable[[], Path], tries: int) -> Trial:
        """The median of several whole processes, with every default."""

        def run() -> Sample:
            result = self.machine.work / "result.tsv"
            command = [self.program, "pagerank", warm(text()), "--top", 10, "-q"]
            runs = []
            for _ in range(tries):
                with open(result, "wb") as file:
                    runs.append(self.machine.run(*command, stdout=file))
            done = sorted(runs, key=lambda each: each.seconds)[tries // 2]
            return Sample(
                done.seconds, 0, done.peak, {}, leading_ranks(name, top_ranks(result), 1000)
            )

        return Trial(self.name, f"pagerank {name} from text, top ten", run, text)
