"""Shows a line of progress, in a terminal or a notebook."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
import time
import weakref
from typing import TextIO

from ._library import library

DELAY = 0.3  # seconds; quicker work shows nothing


def _choose_stream(wanted: bool | None) -> TextIO | None:
    if wanted is not None and not wanted:
        return None
    if type(sys.stdout).__module__.startswith("ipykernel."):
        return sys.stdout  # a notebook paints its standard error red
    if wanted:
        return sys.stderr
    try:
        return sys.stderr if sys.stderr.isatty() and os.environ.get("TERM") != "dumb" else None
    except (AttributeError, ValueError):  # it is closed, or not a file
        return None


class Progress:
    """The library notes its progress in `gauge`, and words the line."""

    def __init__(self, wanted: bool | None) -> None:
        self.gauge: int = library.millgraph_gauge_new()
        if not self.gauge:
            raise MemoryError
        weakref.finalize(self, library.millgraph_gauge_free, self.gauge).atexit = False
        self._stream = _choose_stream(wanted)
        self._start = time.monotonic()
        self._shown = 0  # characters

    def draw(self) -> None:
        if self._stream is None or time.monotonic() - self._start < DELAY:
            return
        line = ctypes.create_string_buffer(max(shutil.get_terminal_size().columns, 2))
        library.millgraph_gauge_line(self.gauge, line, len(line))
        self._replace(line.value.decode(errors="replace"))

    def erase(self) -> None:
        self._replace("")

    def _replace(self, line: str) -> None:
        """Notebooks know the carriage return, but no code that erases a line."""
        if self._stream is not None and (line or self._shown):
            self._stream.write("\r" + line.ljust(self._shown) + ("" if line else "\r"))
            self._stream.flush()
            self._shown = len(line)
