"""Gives Python's values to the library as the texts that a job's keys take."""

from __future__ import annotations

import csv
import ctypes
import os
from typing import Any, Iterable, Mapping, SupportsIndex, Union

from ._errors import InvalidError
from ._library import call

FileName = Union[str, "os.PathLike[str]"]
Id = Union[str, SupportsIndex]
Keys = dict[str, list[bytes]]


def is_file_name(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def texts_of(key: str, value: Any) -> list[bytes]:
    """Lists and tables are flattened, as the library takes them."""
    if getattr(value, "ndim", None) == 0:  # one of NumPy's scalars
        value = value.item()
    if isinstance(value, Mapping):
        value = value.items()
    if isinstance(value, Iterable) and not is_file_name(value):
        return [text for item in value for text in texts_of(key, item)]
    if isinstance(value, bool):
        return [b"true" if value else b"false"]
    if isinstance(value, (bytes, os.PathLike)):
        text = os.fsencode(value)
    else:
        text = str(value).encode(errors="surrogateescape")
    if b"\0" in text:
        raise InvalidError(f"{key}: {text[:80]!r} holds a zero byte.")
    return [text]


def anchored(path: bytes) -> bytes:
    """A graph lasts through changes of the working folder. `-` and `false` are not paths."""
    if path in (b"", b"-", b"false"):
        return path
    path = os.path.expanduser(path)
    return path if os.path.isabs(path) else os.path.join(os.getcwdb(), path)


def as_array(texts: list[bytes]) -> ctypes.Array[ctypes.c_char_p]:
    return (ctypes.c_char_p * len(texts))(*texts)


def set_keys(job: int | None, keys: Mapping[str, list[bytes] | None]) -> None:
    """None restores a key's default."""
    for key, texts in keys.items():
        if texts is None:
            call("mg_job_set", job, key.encode(), None)
        else:
            call("mg_job_set_list", job, key.encode(), as_array(texts), len(texts))


def write_values(path: str, values: Mapping[Any, Any]) -> None:
    """For a key that names a file of ids and values."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(("vertex", "value"))
        writer.writerows(values.items())
