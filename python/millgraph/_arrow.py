"""Arrow's C stream interface through ctypes: a reader of results, and a maker of streams."""

from __future__ import annotations

import ctypes
import errno
from ctypes import CFUNCTYPE, POINTER, PYFUNCTYPE, c_char_p, c_int, c_int64, c_void_p, py_object
from typing import Any, Callable, Iterator, NamedTuple, Sequence

from ._errors import FailedError, InvalidError, message_of
from ._library import library


class Schema(ctypes.Structure):
    """ArrowSchema"""


class Array(ctypes.Structure):
    """ArrowArray"""


class Stream(ctypes.Structure):
    """ArrowArrayStream"""


Schema._fields_ = [
    *((name, c_char_p) for name in ("format", "name", "metadata")),
    *((name, c_int64) for name in ("flags", "n_children")),
    ("children", POINTER(POINTER(Schema))),
    ("dictionary", c_void_p),
    ("release", CFUNCTYPE(None, POINTER(Schema))),
    ("private_data", c_void_p),
]
Array._fields_ = [
    *((name, c_int64) for name in ("length", "null_count", "offset", "n_buffers", "n_children")),
    ("buffers", POINTER(c_void_p)),
    ("children", POINTER(POINTER(Array))),
    ("dictionary", c_void_p),
    ("release", CFUNCTYPE(None, POINTER(Array))),
    ("private_data", c_void_p),
]
Stream._fields_ = [
    ("get_schema", CFUNCTYPE(c_int, POINTER(Stream), POINTER(Schema))),
    ("get_next", CFUNCTYPE(c_int, POINTER(Stream), POINTER(Array))),
    ("get_last_error", CFUNCTYPE(c_char_p, POINTER(Stream))),
    ("release", CFUNCTYPE(None, POINTER(Stream))),
    ("private_data", c_void_p),
]

new_capsule = PYFUNCTYPE(py_object)(("millgraph_new_stream_capsule", library))
_capsule_pointer = PYFUNCTYPE(c_void_p, py_object, c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def stream_in(capsule: object) -> Stream:
    """It lasts as long as the capsule, which releases it."""
    try:
        return Stream.from_address(_capsule_pointer(capsule, b"arrow_array_stream"))
    except ValueError:
        raise InvalidError("__arrow_c_stream__() gave no capsule of an Arrow stream.") from None


# ---- Reading a result, whose arrays have no offsets ----

TYPE_CODES = {b"l": "q", b"L": "Q", b"f": "f", b"g": "d"}  # as struct and NumPy write them
_SIZES = {"q": 8, "Q": 8, "d": 8, "f": 4, "i": 4, "B": 1}


def _buffer(array: Array, index: int, code: Any, count: int) -> memoryview:
    memory = (ctypes.c_char * (count * _SIZES[code])).from_address(array.buffers[index])
    view: memoryview = memoryview(memory).cast("B").cast(code)
    return view


def numbers_of(schema: Schema, array: Array) -> memoryview:
    return _buffer(array, 1, TYPE_CODES[schema.format], array.length)


def validity_of(array: Array) -> memoryview:
    return _buffer(array, 0, "B", (array.length + 7) // 8)


def values_of(schema: Schema, array: Array) -> list[Any]:
    """A null is None, and a walk is a list."""
    values: list[Any]
    if schema.format in TYPE_CODES:
        values = numbers_of(schema, array).tolist()
    else:
        offsets = _buffer(array, 1, "i", array.length + 1).tolist()
        spans = zip(offsets, offsets[1:])
        if schema.format == b"u":
            text = ctypes.string_at(array.buffers[2], offsets[-1])
            values = [text[start:end].decode(errors="replace") for start, end in spans]
        else:
            items = values_of(schema.children[0].contents, array.children[0].contents)
            values = [items[start:end] for start, end in spans]
    if not array.null_count:
        return values
    bits = validity_of(array)
    return [value if bits[row >> 3] >> (row & 7) & 1 else None for row, value in enumerate(values)]


class Reader:
    """A context manager, inside which `fields` are valid, and each batch until the next."""

    def __init__(self, capsule: object) -> None:
        self._capsule = capsule
        self._stream = stream_in(capsule)
        self._schema = Schema()
        self._batch = Array()
        self._check(self._stream.get_schema(self._stream, self._schema))
        self.fields: list[Schema] = [
            child.contents for child in self._schema.children[: self._schema.n_children]
        ]

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *exception: object) -> None:
        for held in (self._batch, self._schema, self._stream):
            if held.release:
                held.release(held)

    def __iter__(self) -> Iterator[list[Array]]:
        batch = self._batch
        while True:
            self._check(self._stream.get_next(self._stream, batch))
            if not batch.release:
                return
            yield [child.contents for child in batch.children[: batch.n_children]]
            batch.release(batch)

    def _check(self, code: int) -> None:
        if code:
            message = message_of(self._stream.get_last_error(self._stream))
            raise InvalidError(message) if code == errno.EINVAL else FailedError(code, message)


# ---- Making a stream, for one call of the library ----


class Column(NamedTuple):
    """Part of a batch. `owners` keep the memory at `addresses` alive."""

    length: int
    nulls: int
    addresses: Sequence[int | None]
    owners: object


Batch = Sequence[Column]


class Producer:
    """A stream of columns, each a name and a format, whose batches `supply` gives until None."""

    def __init__(
        self, formats: Sequence[tuple[str, str]], supply: Callable[[], Batch | None]
    ) -> None:
        self._supply = supply
        self._lent: dict[int, object] = {}
        self._release_schema = _field_type(Schema, "release")(_mark_released)
        self._release_batch = _field_type(Array, "release")(self._take_back)
        self._fields = [
            Schema(format=format.encode(), name=name.encode(), release=self._release_schema)
            for name, format in formats
        ]
        self._children = (POINTER(Schema) * len(formats))(
            *[ctypes.pointer(f) for f in self._fields]
        )
        self._schema = Schema(
            format=b"+s",
            n_children=len(formats),
            children=self._children,
            release=self._release_schema,
        )
        self.stream = Stream(
            get_schema=_field_type(Stream, "get_schema")(self._get_schema),
            get_next=_field_type(Stream, "get_next")(self._get_next),
            release=_field_type(Stream, "release")(_mark_released),
        )

    def _get_schema(self, _: object, schema: Any) -> int:
        schema[0] = self._schema
        return 0

    def _array(self, length: int, nulls: int, addresses: Sequence[int | None]) -> Array:
        return Array(
            length=length,
            null_count=nulls,
            n_buffers=len(addresses),
            buffers=(c_void_p * len(addresses))(*addresses),
            release=self._release_batch,
        )

    def _get_next(self, _: object, out: Any) -> int:
        try:
            columns = self._supply()
            batch = Array()
            if columns is not None:
                batch = self._array(columns[0].length, 0, [None])
                children = [ctypes.pointer(self._array(*column[:3])) for column in columns]
                batch.n_children = len(children)
                batch.children = (POINTER(Array) * len(children))(*children)
                batch.private_data = id(batch)
                self._lent[id(batch)] = (batch, columns)
            out[0] = batch
        except BaseException as error:
            return _error_number(error)
        return 0

    def _take_back(self, batch: Any) -> None:
        self._lent.pop(batch[0].private_data, None)
        _mark_released(batch)


class Chain:
    """The batches of several streams of one schema, whose capsules `supply` gives until None."""

    def __init__(self, first: object, supply: Callable[[], object]) -> None:
        self._supply = supply
        self._capsule = first
        self._current = stream_in(first)
        self.stream = Stream(
            get_schema=_field_type(Stream, "get_schema")(self._get_schema),
            get_next=_field_type(Stream, "get_next")(self._get_next),
            release=_field_type(Stream, "release")(_mark_released),
        )

    def _get_schema(self, _: object, schema: Any) -> int:
        return int(self._current.get_schema(self._current, schema))

    def _get_next(self, _: object, out: Any) -> int:
        try:
            while not (code := self._current.get_next(self._current, out)) and not out[0].release:
                if (capsule := self._supply()) is None:
                    break
                self._capsule, self._current = capsule, stream_in(capsule)
        except BaseException as error:
            return _error_number(error)
        return int(code)


def _error_number(error: BaseException) -> int:
    """No exception may reach ctypes, which would print it and return any number."""
    return errno.ENOMEM if isinstance(error, MemoryError) else errno.ECANCELED


def _field_type(structure: type[ctypes.Structure], name: str) -> Any:
    return next(field[1] for field in structure._fields_ if field[0] == name)


def _mark_released(pointer: Any) -> None:
    pointer[0].release = type(pointer[0].release)()
