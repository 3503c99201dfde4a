"""What an input's form adds to its import, or saves: compression, string ids, Parquet, WebGraph."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from harness.graphs import Graph
from harness.machine import evict, remove
from harness.model import Case, Figure, Row, Sample, Trial, at_most, seconds
from suites.stage import Stage

MEMORY = 512  # MiB
# With pyarrow's defaults: snappy, dictionaries, and row groups of a million rows.
TO_PARQUET = """
import sys, pyarrow.csv as csv, pyarrow.parquet as parquet
with open(sys.argv[1]) as text:
    separator = csv.ParseOptions(delimiter="\\t" if "\\t" in text.readline() else " ")
names = csv.ReadOptions(column_names=["source", "target"])
parquet.write_table(csv.read_csv(sys.argv[1], names, separator), sys.argv[2])
"""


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


def as_parquet(stage: Stage, text: Path) -> Path:
    def make(path: Path) -> None:
        stage.machine.run(stage.python, "-c", TO_PARQUET, text, path)

    return stage.machine.cached(f"graphs/{text.stem}.parquet", make)


def as_webgraph(graph: Graph) -> Path:
    """A folder with g.graph, g.properties, and g.el: the same distinct, sorted edges as text."""

    def make(folder: Path) -> None:
        folder.mkdir()
        pairs = graph.sorted_pairs()
        pairs.tofile(folder / "g.bin")
        with open(folder / "g.bin", "rb") as edges, open(folder / "g.graph", "wb") as coded:
            command = [graph.machine.build / "bench/to_webgraph", pairs.max() + 1]
            graph.machine.run(*command, folder / "g.properties", stdin=edges, stdout=coded)
        remove(folder / "g.bin")
        with open(folder / "g.el", "w") as text:
            for first in range(0, len(pairs), 1 << 20):
                some = pairs[first : first + (1 << 20)]
                text.write("%d %d\n" * len(some) % tuple(some.ravel().tolist()))

    return graph.machine.cached(f"graphs/{graph}-webgraph", make)


def parquet_case(stage: Stage) -> Case:
    def row(ids: str, graph: Graph, text: Callable[[], Path]) -> Row:
        importing = stage.millgraph.importing
        ours = importing(graph, MEMORY, f"Parquet of {ids}", lambda: as_parquet(stage, text()))
        theirs = importing(graph, MEMORY, "text" if ids == "integers" else ids, text)
        return Row(f"Parquet of {ids}, against text", seconds(ours), seconds(theirs), at_most(1))

    large, small = stage.kron(22), stage.kron(20)
    strings = row("string ids", small, lambda: with_string_ids(small))
    return Case("parquet", [row("integers", large, large.text), strings])


def webgraph_case(stage: Stage) -> Case:
    crawl, importing = replace(stage.kron(21), kind="crawl"), stage.millgraph.importing
    ours = importing(crawl, MEMORY, "WebGraph", lambda: as_webgraph(crawl) / "g.graph")
    text = importing(crawl, MEMORY, "sorted text", lambda: as_webgraph(crawl) / "g.el")
    return Case(
        "webgraph", [Row("WebGraph, against text", seconds(ours), seconds(text), at_most(1))]
    )


def cases(stage: Stage) -> list[Case]:
    graph, importing = stage.kron(22), stage.millgraph.importing
    plain = importing(graph, MEMORY, "text", graph.text)
    packed = importing(graph, MEMORY, "gzip", lambda: gzipped(graph))
    strings = importing(graph, MEMORY, "string ids", lambda: with_string_ids(graph))
    longer = Figure("seconds", (plain, inflating(graph)), greatest=True)
    gzip = Row(
        "gzip, against the longer of text and gzip -dc", seconds(packed), longer, at_most(1.2)
    )
    ids = Row("string ids, against integers", seconds(strings), seconds(plain), at_most(3))
    found = [Case("gzip", [Row("plain text", seconds(plain)), gzip]), Case("string-ids", [ids])]
    return [*found, webgraph_case(stage)] + [parquet_case(stage)] * bool(stage.python)
