"""What compression and string ids add to an import."""

from pathlib import Path

from harness.graphs import Graph
from harness.machine import evict
from harness.model import Case, Figure, Row, Sample, Trial, at_most, seconds
from suites.stage import Stage


def gzipped(graph: Graph) -> Path:
    def make(path: Path) -> None:
        with open(path, "wb") as file:
            graph.machine.run("gzip", "-c", graph.text(), stdout=file)

    return graph.machine.cached(f"graphs/{graph}.el.gz", make)


def with_string_ids(graph: Graph) -> Path:
    def make(path: Path) -> None:
        with open(graph.text(), "rb") as numbers, open(path, "wb") as strings:
            while lines := numbers.read(1 << 24) + numbers.readline():
                rows = lines.replace(b"\t", b" ").replace(b" ", b" user_")
                strings.write(b"user_" + rows[:-1].replace(b"\n", b"\nuser_") + b"\n")

    return graph.machine.cached(f"graphs/{graph}-strings.el", make)


def inflating(graph: Graph) -> Trial:
    def run() -> Sample:
        with open("/dev/null", "wb") as nowhere:
            done = graph.machine.run("gzip", "-dc", evict(gzipped(graph)), stdout=nowhere)
        return Sample(done.seconds, done.read, done.peak)

    return Trial("gzip", f"-dc {graph}", run, lambda: gzipped(graph))


def cases(stage: Stage) -> list[Case]:
    graph, importing = stage.kron(22), stage.millgraph.importing
    plain = importing(graph, 512, "text", graph.text)
    packed = importing(graph, 512, "gzip", lambda: gzipped(graph))
    strings = importing(graph, 512, "string ids", lambda: with_string_ids(graph))
    longer = Figure("seconds", (plain, inflating(graph)), greatest=True)
    gzip = Row(
        "gzip, against the longer of text and gzip -dc", seconds(packed), longer, at_most(1.2)
    )
    ids = Row("string ids, against integers", seconds(strings), seconds(plain), at_most(3))
    return [Case("gzip", [Row("plain text", seconds(plain)), gzip]), Case("string-ids", [ids])]
