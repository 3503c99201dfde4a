"""A store that lives on: updates against imports, and what it costs and saves to resume one."""

import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from engines.readings import figures_of
from harness.graphs import Graph
from harness.machine import evict, remove, warm
from harness.model import MIB, Case, Failure, Row, Sample, Trial, at_most, figure, seconds
from suites.stage import Stage

MEMORY = 512  # MiB
UPDATES = 30
KILLED_AT = 0.8


@dataclass
class Keeper:
    """The rows of social come in no order, so its last ones are like any day's."""

    stage: Stage
    graph: Graph

    def rows(self, first: float, end: float) -> Path:
        """The lines between these two shares of the graph's text."""

        def make(path: Path) -> None:
            with open(self.graph.text(), "rb") as text, open(path, "wb") as part:
                ends = []
                for share in (end, first):
                    text.seek(int(share * self.graph.text().stat().st_size))
                    ends.append(text.tell() + len(text.readline() if share else b""))
                text.seek(ends[1])
                while chunk := text.read(min(1 << 24, ends[0] - text.tell())):
                    part.write(chunk)

        return self.stage.machine.cached(f"graphs/{self.graph}-{first:.4f}-{end:.4f}.el", make)

    def command(self, *words: object) -> list[object]:
        return self.stage.millgraph.command(*words, memory=MEMORY)

    def day(self, number: int, days: int) -> Path:
        """Each of the last days has 1% as many rows as came before the first of them."""
        return self.rows((100 + number) / (100 + days), (101 + number) / (100 + days))

    def store(self, days: int, updated: int) -> Path:
        """An import of all but the last days, and some of those as updates."""

        def make(path: Path) -> None:
            if updated:
                shutil.copytree(self.store(days, 0), path, ignore=shutil.ignore_patterns("work"))
            else:
                first = self.rows(0, 100 / (100 + days))
                self.stage.millgraph.build_store(first, path, MEMORY)
                remove(first)
            for number in range(updated):
                self.stage.machine.run(
                    *self.command("update", path, "--add", self.day(number, days))
                )

        return self.stage.machine.cached(f"stores/{self.graph}-{updated}-of-{days}-days.mg", make)

    def trial(self, name: str, run: Callable[[], Sample], prepare: Callable[[], object]) -> Trial:
        return Trial("Millgraph", f"{self.graph}: {name}", run, prepare, budget=MEMORY * MIB)

    def updating(self) -> Trial:
        def run() -> Sample:
            store = self.stage.machine.work / "import.mg"
            remove(store)
            shutil.copytree(self.store(1, 0), store, ignore=shutil.ignore_patterns("work"))
            command = self.command("update", evict(store), "--add", evict(self.day(0, 1)))
            done = self.stage.machine.run(*command)
            remove(store)
            return Sample(done.seconds, done.read, done.peak)

        return self.trial("add 1% more edges", run, lambda: (self.store(1, 0), self.day(0, 1)))

    def ranking(self, name: str, store: Callable[[], Path], *keys: Callable[[], str]) -> Trial:
        def run() -> Sample:
            words = ["pagerank", warm(store()), "--top", 1, "--set", "pipeline.direct=false"]
            words += [word for key in keys for word in ("--set", key())]
            done, report = self.stage.millgraph.reported(self.command(*words))
            figures = figures_of(report, self.stage.millgraph.disk_rate())
            return Sample(report["time"]["run"], report["io"]["read_bytes"], done.peak, figures)

        return self.trial(f"pagerank {name}", run, lambda: [store(), *(key() for key in keys)])

    def earlier_ranks(self) -> Path:
        def make(path: Path) -> None:
            self.stage.machine.run(*self.command("pagerank", self.store(1, 0), "-o", path))

        return self.stage.machine.cached(f"stores/{self.graph}-ranks.tsv", make)

    def resuming(self) -> Trial:
        """Times a whole import, kills a second at a share of that, and times its finish."""

        def run() -> Sample:
            machine, text = self.stage.machine, self.graph.text()
            store = machine.work / "import.mg"
            remove(store)
            whole = self.stage.millgraph.build_store(text, store, MEMORY).seconds
            remove(store)
            command = self.command("import", evict(text), "--store", store)
            with subprocess.Popen(list(map(str, command)), cwd=machine.work) as process:
                time.sleep(KILLED_AT * whole)
                process.kill()
            if process.returncode == 0 and not self.stage.small:
                raise Failure("the import was over before the kill")
            evict(store)
            done = machine.run(*command)
            remove(store)
            return Sample(done.seconds, done.read, done.peak, {"share": done.seconds / whole})

        return self.trial(f"import killed at {KILLED_AT:.0%}", run, self.graph.text)


def cases(stage: Stage) -> list[Case]:
    graph = replace(stage.kron(22), kind="social")
    keeper = Keeper(stage, graph)
    importing = stage.millgraph.importing(graph, MEMORY, "text", graph.text)
    plain = stage.millgraph.importing(graph, MEMORY, "text", graph.text, "run.checkpoint=false")

    def ten_rounds() -> str:
        return "algorithm.iterations=10"

    aged = keeper.ranking("after the updates", lambda: keeper.store(UPDATES, UPDATES), ten_rounds)
    fresh = keeper.ranking("after an import", lambda: stage.millgraph.store(graph), ten_rounds)
    cold = keeper.ranking("after one update", lambda: keeper.store(1, 1))
    started = keeper.ranking(
        "from the ranks before it",
        lambda: keeper.store(1, 1),
        lambda: f"algorithm.start={keeper.earlier_ranks()}",
    )
    rows = {
        "update": Row(
            "adding 1% more edges, against an import",
            seconds(keeper.updating()),
            seconds(importing),
            at_most(1 / 3),
        ),
        "decay": Row(
            f"a PageRank round after {UPDATES} such updates, against a fresh import",
            figure("round", aged),
            figure("round", fresh),
            at_most(1.15),
        ),
        "warm-start": Row(
            "rounds of PageRank from the ranks before one update, against a cold start",
            figure("rounds", started),
            figure("rounds", cold),
            at_most(0.8),
        ),
        "keeping": Row(
            "an import that can resume, against one that cannot",
            seconds(importing),
            seconds(plain),
            at_most(1.05),
        ),
        "resuming": Row(
            f"the rest of an import that is killed at {KILLED_AT:.0%}, as a share of the whole",
            figure("share", keeper.resuming()),
            target=at_most(0.5),
        ),
    }
    imports = Case("import", [rows.pop("update"), rows.pop("keeping")])
    return [imports, *(Case(name, [row]) for name, row in rows.items())]
