"""Presents whatever holds a user's edges to the library: as files, or as an Arrow stream."""

from __future__ import annotations

import array
import contextlib
import ctypes
import itertools
import sys
from dataclasses import dataclass, field
from typing import Any, Iterable, Iterator, Mapping, Protocol, Sequence, Union

from ._arrow import Batch, Chain, Column, Producer, stream_in
from ._call import Call
from ._errors import InvalidError
from ._keys import FileName, anchored, is_file_name, texts_of

NAMES = ("source", "target", "weight")
PACKAGES = ("numpy", "pandas", "polars", "scipy.sparse")  # loaded, if the edges are theirs
SLICE_ROWS = 1 << 18  # in a batch
ARRAY_ROWS = 1 << 16
TUPLE_ROWS = 1 << 13


class ArrowTable(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        ...


class SparseMatrix(Protocol):
    def tocsr(self) -> Any:
        ...


Edges = Union[FileName, Iterable[FileName], ArrowTable, SparseMatrix, Iterable[Iterable[Any]]]


@dataclass
class Source:
    """Files or a stream, and what must stay alive while the library reads that."""

    files: list[bytes] = field(default_factory=list)
    stream: int | None = None
    owner: object = None
    has_own_columns: bool = True  # else they are the package's, named as in NAMES
    two_sided: bool = False


def source_of(edges: Any, call: Call) -> Source:
    numpy, pandas, polars, sparse = map(sys.modules.get, PACKAGES)
    if is_file_name(edges):
        return _files([edges])
    if pandas and isinstance(edges, pandas.DataFrame):
        # It needs pandas 2.2 and pyarrow, and pyarrow refuses a column of mixed objects.
        with contextlib.suppress(AttributeError, ImportError, TypeError, ValueError):
            return _streamed(edges)
        return _frame(edges, call)
    if polars and isinstance(edges, polars.DataFrame) and edges.height > SLICE_ROWS:
        if max(edges.n_chunks("all")) > 1:
            return _sliced(edges, call)
    if hasattr(edges, "__arrow_c_stream__"):
        return _streamed(edges)
    if sparse and sparse.issparse(edges):
        return _matrix(edges, call)
    if numpy and isinstance(edges, numpy.ndarray):
        return _array(edges, call)
    if isinstance(edges, Mapping) or not isinstance(edges, Iterable):
        raise InvalidError(
            f"the edges cannot be of the type {type(edges).__name__}. Give a file's name, a frame, "
            "a NumPy array, a SciPy sparse matrix, or an iterable of pairs or triples."
        )
    items = iter(edges)
    head = list(itertools.islice(items, 1))
    if head and is_file_name(head[0]):
        return _files([*head, *items])
    return _tuples(head, items, call)


def _files(names: list[Any]) -> Source:
    for name in names:
        if not is_file_name(name):
            raise InvalidError(f"{name!r:.80} is not a file's name, as the first item is.")
    return Source(files=[anchored(text) for text in texts_of("graph.input", names)])


def _streamed(edges: ArrowTable) -> Source:
    capsule = edges.__arrow_c_stream__()
    return Source(stream=ctypes.addressof(stream_in(capsule)), owner=capsule)


def _sliced(frame: Any, call: Call) -> Source:
    """To give a stream, Polars would first copy the whole of a frame that is in several chunks."""
    capsules = (part.__arrow_c_stream__() for part in frame.iter_slices(SLICE_ROWS))
    chain = Chain(next(capsules), lambda: call.ask(lambda: next(capsules, None)))
    return Source(stream=ctypes.addressof(chain.stream), owner=chain)


def _produced(
    formats: Sequence[str], batches: Iterator[Batch], call: Call, names: Sequence[str] = ()
) -> Source:
    columns = [*zip(names or NAMES, formats)]
    producer = Producer(columns, lambda: call.ask(lambda: next(batches, None)))
    return Source(
        stream=ctypes.addressof(producer.stream), owner=producer, has_own_columns=bool(names)
    )


# ---- Tuples go as text, so that the library takes each value as it would from a file ----


def _text_of(value: Any) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return None
    text = str(value)
    return None if text == "nan" and not isinstance(value, str) else text


def _address(buffer: bytes) -> int | None:
    return ctypes.cast(ctypes.c_char_p(buffer), ctypes.c_void_p).value


def _text_column(values: Sequence[Any]) -> Column:
    plain = set(map(type, values)) <= {int, str}
    texts: list[Any] = [*map(str, values)] if plain else [*map(_text_of, values)]
    nulls = 0 if plain else texts.count(None)
    validity = b""
    if nulls:
        bits = "".join("0" if text is None else "1" for text in reversed(texts))
        validity = int(bits, 2).to_bytes((len(texts) + 7) // 8, "little")
        texts = [text or "" for text in texts]
    joined = "".join(texts)
    if joined.isascii():
        data = joined.encode()
    else:
        texts = [text.encode(errors="surrogateescape") for text in texts]
        data = b"".join(texts)
    offsets = array.array("q", itertools.accumulate(map(len, texts), initial=0)).tobytes()
    addresses = [_address(validity) if nulls else None, _address(offsets), _address(data)]
    return Column(len(texts), nulls, addresses, (validity, offsets, data))


def _checked(row: Any, number: int, widths: tuple[int, ...]) -> tuple[Any, ...]:
    usable = isinstance(row, Iterable) and not isinstance(row, (str, bytes, Mapping))
    fields = tuple(row) if usable else ()
    if len(fields) not in widths:
        wanted = " or ".join({2: "a pair", 3: "a triple"}[width] for width in widths)
        like = ", as the first is" if len(widths) == 1 else ""
        raise InvalidError(f"edge {number} must be {wanted}{like}, and is {row!r:.80}.")
    return fields


def _tuple_batches(rows: Iterator[Any], width: int) -> Iterator[Batch]:
    """Each row is copied as it comes, since an iterator may give one list again and again."""
    copies = (
        row if type(row) is tuple and len(row) == width else _checked(row, number, (width,))
        for number, row in enumerate(rows, 1)
    )
    while batch := list(itertools.islice(copies, TUPLE_ROWS)):
        yield [_text_column(values) for values in zip(*batch)]


def _tuples(head: list[Any], rest: Iterator[Any], call: Call) -> Source:
    head = [_checked(row, 1, (2, 3)) for row in head]
    width = len(head[0]) if head else 2
    return _produced("U" * width, _tuple_batches(itertools.chain(head, rest), width), call)


# ---- NumPy, pandas and SciPy ----


def _format_of(dtype: Any) -> str | None:
    sizes = {"i": "cs i   l", "u": "CS I   L", "f": " e f   g"}.get(dtype.kind, "")
    return sizes[dtype.itemsize - 1 : dtype.itemsize].strip() or None


def _number_column(values: Any) -> Column:
    import numpy

    packed = numpy.ascontiguousarray(values, values.dtype.newbyteorder("="))
    return Column(len(packed), 0, [None, packed.ctypes.data], packed)


def _array(edges: Any, call: Call) -> Source:
    import numpy

    if numpy.any(getattr(edges, "mask", False)):
        edges = numpy.array(edges.tolist(), object)
    edges = numpy.asarray(edges)
    if edges.ndim == 2 and edges.shape[0] == 2 and edges.shape[1] != 2:
        edges = edges.T
    if edges.ndim != 2 or edges.shape[1] not in (2, 3) or edges.dtype.kind not in "iufUSOT":
        raise InvalidError(
            f"an array of edges holds numbers or strings, and is E x 2, 2 x E, or E x 3 with "
            f"weights. This one is {edges.shape} of {edges.dtype}. Give an adjacency matrix as a "
            "SciPy sparse matrix."
        )
    width, format = edges.shape[1], _format_of(edges.dtype)
    rows = ARRAY_ROWS if format else TUPLE_ROWS
    parts = (edges[first : first + rows].T for first in range(0, len(edges), rows))
    if format is None:
        return _produced("U" * width, ([*map(_text_column, p.tolist())] for p in parts), call)
    return _produced(format * width, ([*map(_number_column, part)] for part in parts), call)


def _frame(frame: Any, call: Call) -> Source:
    """Columns that are not NumPy's numbers go as text."""
    import numpy

    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    columns = [column for _, column in frame.items()]
    formats = [_format_of(c.dtype) if isinstance(c.dtype, numpy.dtype) else None for c in columns]

    def batch(rows: slice) -> Batch:
        parts = zip(formats, (column.iloc[rows] for column in columns))
        return [_number_column(p.to_numpy()) if f else _text_column(p.tolist()) for f, p in parts]

    batches = (batch(slice(row, row + TUPLE_ROWS)) for row in range(0, len(frame), TUPLE_ROWS))
    return _produced([f or "U" for f in formats], batches, call, [*map(str, frame.columns)])


def _matrix_batches(matrix: Any, weighted: bool) -> Iterator[Batch]:
    import numpy

    for first in range(0, matrix.nnz, ARRAY_ROWS):
        end = min(first + ARRAY_ROWS, matrix.nnz)
        low, high = matrix.indptr.searchsorted(
            numpy.array([first, end - 1], matrix.indptr.dtype), "right"
        )
        counts = numpy.diff(matrix.indptr[low - 1 : high + 1].clip(first, end))
        sources = numpy.arange(low - 1, high, dtype=numpy.int64).repeat(counts)
        columns = [sources, matrix.indices[first:end].astype(numpy.int64)]
        if weighted:
            columns.append(matrix.data[first:end].astype(numpy.float64))
        yield [*map(_number_column, columns)]
    # A row whose other end is null declares a vertex.
    for side, count in enumerate(matrix.shape):
        for first in range(0, count, ARRAY_ROWS):
            ids = _number_column(numpy.arange(first, min(first + ARRAY_ROWS, count), dtype="i8"))
            absent = bytes(ids.length)
            null = Column(ids.length, ids.length, [_address(absent), ids.addresses[1]], absent)
            yield ([null, ids] if side else [ids, null]) + [null] * weighted


def _matrix(edges: Any, call: Call) -> Source:
    if edges.ndim != 2 or edges.dtype.kind not in "biuf":
        raise InvalidError(
            f"a sparse matrix must have two dimensions and real entries. This one is {edges.shape} "
            f"of {edges.dtype}."
        )
    matrix = edges.tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    weighted = matrix.dtype.kind != "b"
    source = _produced("llg" if weighted else "ll", _matrix_batches(matrix, weighted), call)
    source.two_sided = matrix.shape[0] != matrix.shape[1]
    return source
