"""The class Result."""

from __future__ import annotations

import ctypes
import itertools
import json
import operator
import os
import tempfile
from typing import TYPE_CHECKING, Any, Iterator

from . import _arrow
from ._call import Call, Handle
from ._keys import FileName, anchored, texts_of
from ._library import call, library

if TYPE_CHECKING:
    import numpy.typing
    import pandas

SHOWN_ROWS = 10


class Result:
    """The table that an algorithm gives. It outlives later runs and its graph.

    Its rows stay in a temporary file, and can be read any number of times: as Arrow batches by
    pyarrow, Polars and DuckDB, as tuples by iterating, or a column at a time by name.
    """

    def __init__(self, handle: Handle, report: bytes, progress: bool | None) -> None:
        self._handle = handle
        self._report = report
        self._progress = progress

    @property
    def report(self) -> dict[str, Any]:
        """The run's measurements, as `mgrun --report` writes them."""
        report: dict[str, Any] = json.loads(self._report)
        return report

    @property
    def summary(self) -> dict[str, Any]:
        """What the algorithm says of the whole graph, such as its number of components."""
        summary: dict[str, Any] = self.report["result"]
        return summary

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        names = (library.mg_results_column(self._handle.pointer, i) for i in itertools.count())
        return [name.decode() for name in itertools.takewhile(bool, names)]

    def __len__(self) -> int:
        return int(library.mg_results_rows(self._handle.pointer))

    def top(self, n: int = 10, by: str | None = None) -> Result:
        """The best `n` rows, best first: by the algorithm's own measure, or the column `by`."""
        count = min(max(operator.index(n), 0), 2**63)
        column = None if by is None else texts_of("by", str(by))[0]
        work = Call(self._handle, self._progress)

        def choose() -> Handle:
            pointer = ctypes.c_void_p()
            work.invoke("mg_results_top", count, column, pointer)
            return Handle("mg_results", pointer.value)

        return Result(work.run(choose), self._report, self._progress)

    def write(self, path: FileName) -> None:
        """Writes a file, whole or not at all: .parquet, .npy, .csv or .tsv, .csv.gz and so on."""
        name = anchored(texts_of("the path", os.fspath(path))[0])
        work = Call(self._handle, self._progress)
        work.run(lambda: work.invoke("mg_results_write", name))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The types are always the result's own, as the protocol allows."""
        capsule = _arrow.new_capsule()
        call("mg_results_stream", self._handle.pointer, ctypes.byref(_arrow.stream_in(capsule)))
        return capsule

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        with _arrow.Reader(self.__arrow_c_stream__()) as reader:
            for batch in reader:
                yield from zip(*map(_arrow.values_of, reader.fields, batch))

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> numpy.typing.NDArray[Any]:
        """A whole column. Strings and walks are objects, and integers with gaps are masked."""
        columns = self.columns
        if name not in columns:
            raise KeyError(f"the result has no column {name!r}. It has: {', '.join(columns)}.")
        array: numpy.typing.NDArray[Any] = self._arrays([columns.index(name)])[0]
        return array

    def to_pandas(self) -> pandas.DataFrame:
        """All the rows as a frame. Integers with gaps get pandas's nullable type."""
        import pandas

        columns = self.columns
        arrays = [
            pandas.arrays.IntegerArray(array.data, array.mask) if hasattr(array, "mask") else array
            for array in self._arrays(list(range(len(columns))))
        ]
        return pandas.DataFrame(dict(zip(columns, arrays)), copy=False)

    def _arrays(self, places: list[int]) -> list[Any]:
        import numpy

        with _arrow.Reader(self.__arrow_c_stream__()) as reader:
            fields = [reader.fields[place] for place in places]
            arrays = [numpy.empty(len(self), _arrow.TYPE_CODES.get(f.format, "O")) for f in fields]
            first = 0
            for batch in reader:
                for i, place in enumerate(places):
                    arrays[i] = _copy_column(fields[i], batch[place], arrays[i], first)
                first += batch[0].length
        return arrays

    def __repr__(self) -> str:
        ranked = ctypes.c_bool()
        with tempfile.TemporaryFile() as file:
            call("millgraph_show", self._handle.pointer, SHOWN_ROWS, file.fileno(), ranked)
            file.seek(0)
            lines = file.read().decode().splitlines()
        report = self.report
        rows = f"{len(self):,} row{'s' * (len(self) != 1)}"
        if len(self) > SHOWN_ROWS:
            rows = f"the {'top' if ranked else 'first'} {SHOWN_ROWS} of {rows}"
        facts = [f"{name} {_brief(value)}" for name, value in report["result"].items()]
        return "\n".join([*lines, f"[{report['algorithm']}: {', '.join([rows, *facts])}]"])


def _brief(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_brief, value[:4])) + " ..." * (len(value) > 4)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _copy_column(field: _arrow.Schema, part: _arrow.Array, array: Any, first: int) -> Any:
    """Returns the array, which is masked from its first null on."""
    import numpy

    rows = slice(first, first + part.length)
    if array.dtype == object:
        array[rows] = numpy.fromiter(_arrow.values_of(field, part), object, part.length)
        return array
    array[rows] = numpy.frombuffer(_arrow.numbers_of(field, part), array.dtype)
    if part.null_count:
        if not hasattr(array, "mask"):
            array = array.view(numpy.ma.MaskedArray)
            array.mask = False
        bits = numpy.frombuffer(_arrow.validity_of(part), numpy.uint8)
        array.mask[rows] = numpy.unpackbits(bits, count=part.length, bitorder="little") == 0
    return array
