"""The GAP benchmark suite: in memory. Kernel times leave out loading the graph."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engines.questions import Answers, exact, leading_ranks
from harness.graphs import Graph, write_pairs
from harness.machine import Finished, Machine, evict, warm
from harness.model import Sample, Trial

TRIAL_TIME = r"^Trial Time:\s*(\S+)"
# Bucket widths to try, for weights of 1 to 255.
DELTAS = {"road": (256, 1024, 4096), "kron": (1, 2, 8)}


def ranks_of(done: Finished) -> dict[int, float]:
    return {int(v): float(x) for v, x in re.findall(r"^(\d+):(\S+)$", done.text, re.MULTILINE)}


@dataclass
class Gap:
    machine: Machine
    folder: Path

    def converted(self, graph: Graph) -> Path:
        def convert(path: Path) -> None:
            flags = ["-s"] * (not graph.directed) + ["-wb" if graph.weighted else "-b"]
            self.machine.run(self.folder / "converter", "-f", graph.text(), *flags, path)

        return self.machine.cached(f"gap/{graph}.{'wsg' if graph.weighted else 'sg'}", convert)

    def kernel(
        self,
        graph: Graph,
        command: str,
        answer: Callable[[Finished], Answers],
        tries: int = 3,
        slow: bool = False,
    ) -> Trial:
        """The fastest of some tries in one process, of which the first pays for fresh pages."""
        program, *flags = command.split()

        def run() -> Sample:
            source = ["-r", graph.facts().source] if program in ("bfs", "sssp") else []
            words = ["-f", self.converted(graph), "-a", "-n", tries, *source, *flags]
            done = self.machine.run(self.folder / program, *words)
            sample = Sample(min(done.numbers(TRIAL_TIME)), 0, done.peak, answers=answer(done))
            if program == "pr":
                sample.figures["rounds"] = done.number(r"^ *(\d+) +[\d.]+$") + 1
                sample.figures["round"] = sample.seconds / sample.figures["rounds"]
            if program == "bc":
                sample.figures["a source"] = sample.seconds / int(flags[-1])
            return sample

        return Trial("GAP", f"{command} {graph}", run, lambda: self.converted(graph), slow)

    def pagerank(self, graph: Graph, rounds: int, tolerance: float = 0) -> Trial:
        def answer(done: Finished) -> Answers:
            return leading_ranks(graph, ranks_of(done), rounds)

        return self.kernel(graph, f"pr -l -i {rounds} -t {tolerance:g}", answer, tries=1)

    def bfs(self, graph: Graph) -> Trial:
        pattern = r"Tree has (\d+) nodes"
        return self.kernel(graph, "bfs", lambda done: exact(graph, reached=done.number(pattern)))

    def sssp(self, graph: Graph) -> list[Trial]:
        def answer(done: Finished) -> Answers:
            return exact(graph, reached=done.number(r"reaches (\d+) nodes"))

        return [self.kernel(graph, f"sssp -d {delta}", answer) for delta in DELTAS[graph.kind]]

    def wcc(self, graph: Graph) -> Trial:
        def answer(done: Finished) -> Answers:
            return exact(graph.undirected(), largest_component=max(done.numbers(r"^\d+:(\d+)$")))

        return self.kernel(graph, "cc", answer)

    def triangles(self, graph: Graph) -> Trial:
        def answer(done: Finished) -> Answers:
            return exact(graph, triangles=done.number(r"^(\d+) triangles"))

        return self.kernel(graph, "tc", answer, tries=1, slow=True)

    def betweenness(self, graph: Graph, sources: int) -> Trial:
        """It draws its own sources, so its answers cannot be compared."""
        return self.kernel(graph, f"bc -i {sources}", lambda done: {}, tries=1, slow=True)

    def from_text(self, graph: Graph, rounds: int) -> Trial:
        """The whole process. All but its kernel is its import, removing repeated edges included."""

        def run() -> Sample:
            flags = ["-a", "-n", 1, "-i", rounds, "-t", 0]
            done = self.machine.run(self.folder / "pr", "-f", evict(graph.text()), *flags)
            figures = {"import": done.seconds - done.number(TRIAL_TIME)}
            answers = leading_ranks(graph, ranks_of(done), rounds)
            return Sample(done.seconds, done.read, done.peak, figures, answers)

        return Trial("GAP", f"pr -i {rounds} {graph} from text", run, graph.text)

    def small_job(self, name: str, text: Callable[[], Path], tries: int) -> Trial:
        """The median of several whole processes, to Millgraph's default tolerance."""

        def run() -> Sample:
            path = warm(self.machine.cached(f"gap/{name}.el", partial(write_pairs, text())))
            command = [self.folder / "pr", "-f", path, "-a", "-n", 1, "-i", 1000, "-t", 1e-6]
            runs = sorted(
                (self.machine.run(*command) for _ in range(tries)), key=lambda r: r.seconds
            )
            done = runs[tries // 2]
            return Sample(done.seconds, 0, done.peak, {}, leading_ranks(name, ranks_of(done), 1000))

        return Trial("GAP", f"pr {name} from text", run, text)
