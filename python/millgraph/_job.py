"""All of Graph but its keywords and its algorithms' methods, which are generated."""

from __future__ import annotations

import contextlib
import ctypes
import os
import tempfile
from typing import Any, Callable, ClassVar, Iterator, Mapping, TypeVar

from ._call import Call, Handle, new_job
from ._errors import InvalidError
from ._keys import FileName, Keys, anchored, as_array, set_keys, texts_of, write_values
from ._library import EdgeSource, GraphInfo, admit_plug_ins
from ._result import Result
from ._sources import Edges, Source, source_of

T = TypeVar("T")
Self = TypeVar("Self", bound="Job")
TABLES = ("pipeline", "schedule")


class Job:
    _KEYWORDS: ClassVar[dict[str, str]]  # such as "memory": "run.memory"
    _PATH_KEYS: ClassVar[frozenset[str]]
    _SIZE_KEYS: ClassVar[frozenset[str]]
    _FILE_KEYS: ClassVar[frozenset[str]]  # of the algorithms: files of ids and values

    def _open(self, edges: Edges, /, progress: bool | None, **keywords: Any) -> None:
        self._handle = new_job()
        self._progress = progress
        try:
            self._keys = self._keys_of(keywords)
            set_keys(self._handle.pointer, self._keys)
            work = Call(self._handle, progress)
            source = source_of(edges, work)
            work.run(lambda: self._import(work, source))
        except BaseException:
            with contextlib.suppress(InvalidError):  # a second Ctrl-C leaves it at work
                self._handle.close()
            raise

    def _keys_of(self, keywords: Mapping[str, Any]) -> Keys:
        """The library refuses an unknown word, and suggests the nearest of any section."""
        values = {}
        for word, value in keywords.items():
            if word in TABLES:
                values.update({f"{word}.{key}": item for key, item in dict(value or {}).items()})
            else:
                values[self._KEYWORDS.get(word, word)] = value
        if values.keys() & {"cluster", "run.cluster"}:
            raise InvalidError("the package runs on one machine. For several, use mgrun --mpi.")
        keys = {key: texts_of(key, value) for key, value in values.items() if value is not None}
        for key in self._PATH_KEYS.intersection(keys):
            keys[key] = [anchored(text) for text in keys[key]]
        for key in self._SIZE_KEYS.intersection(keys):
            keys[key] = [text + b"B" * text.isdigit() for text in keys[key]]
        return keys

    def _import(self, work: Call, source: Source) -> None:
        if source.two_sided and "graph.bipartite" not in self._keys:
            self._keys["graph.bipartite"] = [b"true"]
            set_keys(self._handle.pointer, self._keys)
        if source.stream:
            work.invoke("mg_job_import_arrow", source.stream)
        else:
            set_keys(self._handle.pointer, {"graph.input": source.files})
        self._describe(work)

    def _describe(self, work: Call) -> None:
        info = GraphInfo(size=ctypes.sizeof(GraphInfo))
        work.invoke("mg_job_open", info)
        self._info = info

    def _facts(self) -> GraphInfo:
        self._handle.check_open()
        return self._info

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return int(self._facts().vertices)

    @property
    def edges(self) -> int:
        """The number of distinct edges. An undirected edge counts once."""
        return int(self._facts().edges)

    @property
    def directed(self) -> bool:
        return bool(self._facts().directed)

    @property
    def weighted(self) -> bool:
        return bool(self._facts().weighted)

    def run(self, algorithm: FileName, /, **keys: Any) -> Result:
        """Runs a built-in algorithm by name, several as in "pagerank,wcc", or a plug-in's file.

        The keywords are the algorithm's keys. One with a dot, such as "algorithm.2.as" or
        "run.mode", is a whole key of the job, and holds for this run.
        """

        def run(work: Call) -> Result:
            report, results = ctypes.c_char_p(), ctypes.c_void_p()
            work.invoke("mg_job_run")
            work.invoke("mg_job_report", report)
            work.invoke("mg_job_take_results", results)
            return Result(Handle("mg_results", results.value), report.value or b"", self._progress)

        return self._with_algorithm(algorithm, keys, run)

    def plan(self, algorithm: FileName, /, **keys: Any) -> str:
        """Says how `run` would split the memory and use the disk, as `mgrun plan` does."""

        def explain(work: Call) -> str:
            text = ctypes.c_char_p()
            work.invoke("mg_job_explain", text)
            return (text.value or b"").decode(errors="replace")

        return self._with_algorithm(algorithm, keys, explain)

    def _with_algorithm(
        self, algorithm: FileName, keywords: Mapping[str, Any], task: Callable[[Call], T]
    ) -> T:
        self._handle.check_open()
        values = {_algorithm_key(word): value for word, value in keywords.items()}
        if isinstance(algorithm, os.PathLike) or {"/", "."} & set(algorithm):
            admit_plug_ins()
            values["algorithm.plugin"] = algorithm
        else:
            values["algorithm.name"] = algorithm
        work = Call(self._handle, self._progress)

        def with_keys(keys: Keys) -> T:
            given = []
            try:
                for key, texts in keys.items():
                    set_keys(self._handle.pointer, {key: texts})
                    given.append(key)
                return task(work)
            finally:
                set_keys(self._handle.pointer, {key: self._keys.get(key) for key in given})

        with self._tables_in_files(values) as values:
            keys = self._keys_of(values)
            return work.run(lambda: with_keys(keys))

    @contextlib.contextmanager
    def _tables_in_files(self, values: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """Where a key takes a file of ids and values, a result or a mapping will do."""
        tables = [
            key
            for key, value in values.items()
            if isinstance(value, Result) or (isinstance(value, Mapping) and key in self._FILE_KEYS)
        ]
        if not tables:
            yield values
            return
        scratch = self._keys.get("run.scratch")
        with tempfile.TemporaryDirectory(
            dir=os.fsdecode(scratch[0]) if scratch else None
        ) as folder:
            for key in tables:
                table, name = values[key], os.path.join(folder, key.rpartition(".")[2])
                values[key] = name + (".parquet" if isinstance(table, Result) else ".csv")
                if isinstance(table, Result):
                    table.write(values[key])
                else:
                    write_values(values[key], table)
            yield values

    def update(self, add: Edges | None = None, remove: Edges | None = None, **keys: Any) -> None:
        """Takes the edges of `remove` out, and then puts those of `add` in, whole or not at all.

        Each is anything that a Graph is made from, but a store. They are read with the graph's own
        keys, where those can apply, and `keys` replace them. Earlier results stay as they were.
        """
        self._handle.check_open()
        given = self._keys_of(keys)
        for key in given:
            if key in self._KEYWORDS.values() and not key.startswith("graph."):
                raise InvalidError(f"update() takes the keys of [graph], and {key} is not one.")
        work = Call(self._handle, self._progress)
        changes = [
            None if edges is None else _Change(source_of(edges, work), self._keys, given)
            for edges in (add, remove)
        ]

        def change() -> None:
            work.invoke("mg_job_update", *(change and change.edges for change in changes))
            self._describe(work)

        work.run(change)

    def close(self) -> None:
        """Frees the graph, and its store if that is temporary. Its results stay."""
        self._handle.close()

    def __enter__(self: Self) -> Self:
        self._handle.check_open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._handle.pointer is None:
            return "<Graph, closed>"
        kind = ("directed" if self.directed else "undirected") + ", weighted" * self.weighted
        return f"<Graph: vertices {self.vertices:,}, edges {self.edges:,}, {kind}>"


def _algorithm_key(word: str) -> str:
    if word.startswith("graph."):
        raise InvalidError(f"{word} describes the graph. Give it to Graph(), not to a run.")
    return word if "." in word else "algorithm." + word.removesuffix("_")


class _Change:
    """An mg_edge_source, and what it points to."""

    def __init__(self, source: Source, graph_keys: Keys, given: Keys) -> None:
        names = ["bad_rows", "bipartite", "ids", "missing"]
        if source.has_own_columns:
            names += ["columns", "where"]
        if source.files:
            names += ["comment", "encoding", "format", "header", "member", "separator"]
        inherited = {key: texts for key, texts in graph_keys.items() if key[6:] in names}
        self._source = source
        self._job = new_job()
        set_keys(self._job.pointer, {**inherited, **given})
        self.edges = EdgeSource(
            size=ctypes.sizeof(EdgeSource),
            files=as_array(source.files) if source.files else None,
            file_count=len(source.files),
            stream=source.stream,
            keys=self._job.pointer,
        )
