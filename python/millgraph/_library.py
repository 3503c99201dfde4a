"""Loads the C library, and declares what the package uses of it."""

from __future__ import annotations

import ctypes
import os
from ctypes import CFUNCTYPE, POINTER, c_bool, c_char_p, c_int, c_size_t, c_uint64, c_void_p
from typing import Any

from ._errors import Error, FailedError, InvalidError, message_of

OK, FAILED, INVALID, STOPPED = range(4)
Listener = CFUNCTYPE(None, c_void_p, c_char_p)


class Failure(ctypes.Structure):
    """mg_error"""

    _fields_ = [("status", c_int), ("cause", c_int), ("message", ctypes.c_char * 1016)]

    def exception(self) -> Error:
        if self.status == INVALID:
            return InvalidError(message_of(self.message))
        error = FailedError(message_of(self.message))
        if self.cause:
            error.errno = self.cause
        return error


class Observer(ctypes.Structure):
    """mg_observer"""

    _fields_ = [
        ("size", c_size_t),
        ("notice", Listener),
        ("progress", c_void_p),
        ("context", c_void_p),
        ("warning", Listener),
    ]


class GraphInfo(ctypes.Structure):
    """mg_graph_info"""

    _fields_ = [
        ("size", c_size_t),
        *((name, c_uint64) for name in ("vertices", "edges", "store_bytes")),
        *((name, c_bool) for name in ("directed", "weighted", "string_ids", "imported")),
    ]


class EdgeSource(ctypes.Structure):
    """mg_edge_source"""

    _fields_ = [
        ("size", c_size_t),
        ("files", POINTER(c_char_p)),
        ("file_count", c_size_t),
        ("feed", c_void_p),
        ("stream", c_void_p),
        ("keys", c_void_p),
    ]


_PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), "libmillgraph-python.so")
library = ctypes.CDLL(_PATH)

# These return an mg_status, and take an mg_error after the arguments listed.
_FALLIBLE: dict[str, list[Any]] = {
    "mg_job_set": [c_void_p, c_char_p, c_char_p],
    "mg_job_set_list": [c_void_p, c_char_p, POINTER(c_char_p), c_size_t],
    "mg_job_observe": [c_void_p, POINTER(Observer)],
    "mg_job_import_arrow": [c_void_p, c_void_p],
    "mg_job_open": [c_void_p, POINTER(GraphInfo)],
    "mg_job_update": [c_void_p, POINTER(EdgeSource), POINTER(EdgeSource)],
    "mg_job_run": [c_void_p],
    "mg_job_report": [c_void_p, POINTER(c_char_p)],
    "mg_job_explain": [c_void_p, POINTER(c_char_p)],
    "mg_job_take_results": [c_void_p, POINTER(c_void_p)],
    "mg_results_observe": [c_void_p, POINTER(Observer)],
    "mg_results_top": [c_void_p, c_uint64, c_char_p, POINTER(c_void_p)],
    "mg_results_write": [c_void_p, c_char_p],
    "mg_results_stream": [c_void_p, c_void_p],
    "millgraph_job_new": [c_void_p],
    "millgraph_show": [c_void_p, c_uint64, c_int, POINTER(c_bool)],
}
# The result, and then the arguments.
_OTHERS: dict[str, list[Any]] = {
    "mg_version": [c_char_p],
    "mg_job_free": [None, c_void_p],
    "mg_job_stop": [None, c_void_p],
    "mg_results_free": [None, c_void_p],
    "mg_results_stop": [None, c_void_p],
    "mg_results_rows": [c_uint64, c_void_p],
    "mg_results_column": [c_char_p, c_void_p, c_size_t],
    "millgraph_gauge_new": [c_void_p],
    "millgraph_gauge_free": [None, c_void_p],
    "millgraph_gauge_line": [None, c_void_p, c_char_p, c_size_t],
}
for _name, _types in _FALLIBLE.items():
    getattr(library, _name).argtypes = [*_types, POINTER(Failure)]
for _name, _types in _OTHERS.items():
    getattr(library, _name).restype = _types[0]
    getattr(library, _name).argtypes = _types[1:]


def attempt(name: str, *arguments: object) -> Failure:
    """Calls a function that can fail, without the GIL."""
    failure = Failure()
    failure.status = getattr(library, name)(*arguments, failure)
    return failure


def call(name: str, *arguments: object) -> None:
    failure = attempt(name, *arguments)
    if failure.status != OK:
        raise failure.exception()


def admit_plug_ins() -> None:
    """A plug-in looks for the library's functions among the process's global symbols."""
    ctypes.CDLL(_PATH, mode=ctypes.RTLD_GLOBAL)
