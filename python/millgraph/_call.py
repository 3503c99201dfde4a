"""Has a helper thread call the library, while the caller's own thread stays in Python.

That thread then gets Ctrl-C, draws the progress, raises warnings and runs the caller's iterator.
An exception can reach it between any two lines, so the threads meet only through locks and queues
that are written in C. A Thread, an Event or a Future could be left locked.
"""

from __future__ import annotations

import _thread
import contextlib
import ctypes
import functools
import logging
import os
import queue
import sys
import threading
import warnings
import weakref
from types import FrameType
from typing import Any, Callable, Iterator, TypeVar

from ._errors import Error, GraphWarning, InvalidError, message_of
from ._library import OK, STOPPED, Listener, Observer, attempt, call, library
from ._progress import Progress

T = TypeVar("T")
TICK = 0.1  # seconds
logger = logging.getLogger("millgraph")


def _free(kind: str, pointer: int, owner: int) -> None:
    if os.getpid() == owner:  # what a forked child inherits is still its parent's
        getattr(library, f"{kind}_free")(pointer)


class Handle:
    """An mg_job or an mg_results, which one thread at a time may use."""

    def __init__(self, kind: str, pointer: int | None) -> None:
        self.kind = kind
        self.pointer = pointer
        self._lock = threading.Lock()
        self._free = weakref.finalize(self, _free, kind, pointer or 0, os.getpid())
        self._free.atexit = False  # a daemon thread may be at work, and no file needs removing

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """A graph's work may take hours, so a second thread is refused rather than kept waiting."""
        if not self._lock.acquire(blocking=self.kind != "mg_job"):
            raise InvalidError(
                "the graph is in use by another call. Let one thread at a time use it, "
                "or open a Graph of its store in each."
            )
        try:
            yield
        finally:
            self._lock.release()

    def check_open(self) -> None:
        if self.pointer is None:
            raise InvalidError("the graph is closed.")

    def close(self) -> None:
        with self.held():
            self.pointer = None
            self._free()


def new_job() -> Handle:
    pointer = ctypes.c_void_p()
    call("millgraph_job_new", ctypes.byref(pointer))
    return Handle("mg_job", pointer.value)


class Cancelled(Exception):
    """Ends the helper's work, once the caller's thread has an exception of its own to raise."""


def _nothing() -> None:
    pass


def _warn(text: str) -> None:
    """As if from the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, GraphWarning, stacklevel=level)


class Call:
    """One piece of work on a handle."""

    def __init__(self, handle: Handle, progress: bool | None) -> None:
        self._handle = handle
        self._progress = Progress(progress)
        self._tasks: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._unbegun = (
            threading.Lock()
        )  # the helper takes it to begin, or the caller to forbid that
        self._switch = threading.Lock()  # guards the next two
        self._working = False
        self._cancelled = False
        self._finished = False
        self._failures: list[BaseException] = []

    # ---- On the caller's thread ----

    def run(self, work: Callable[[], T]) -> T:
        """After a first Ctrl-C this waits for the checkpoint. A second leaves the helper to it."""
        results: list[T] = []
        try:
            _thread.start_new_thread(self._help, (lambda: results.append(work()),))
            while not (self._finished and self._tasks.empty()):
                self._progress.draw()
                self._next_task()()
        except BaseException:
            self._cancel()
            raise
        finally:
            self._progress.erase()
        if not results:
            failure = self._failures.pop()
            raise failure.with_traceback(None) if isinstance(failure, Error) else failure
        return results[0]

    def _next_task(self) -> Callable[[], object]:
        try:
            return self._tasks.get(timeout=TICK)
        except queue.Empty:
            return _nothing

    def _cancel(self) -> None:
        with self._switch:
            self._cancelled = True
            if self._working:
                getattr(library, f"{self._handle.kind}_stop")(self._handle.pointer)
        begun = not self._unbegun.acquire(blocking=False)
        while begun and not self._finished:
            self._next_task()

    def _tell(self, say: Callable[[str], object], text: str) -> None:
        self._progress.erase()
        say(text)

    # ---- On the helper's thread, or one of the library's ----

    def invoke(self, name: str, *arguments: object) -> None:
        """Calls a function of the library on the handle."""
        while not self._cancelled:
            failure = attempt(name, self._handle.pointer, *arguments)
            if failure.status == OK:
                return
            # Unless this work was cancelled, the request to stop came too late for earlier work.
            if failure.status != STOPPED:
                raise failure.exception()
        raise Cancelled

    def ask(self, task: Callable[[], T]) -> T:
        """Has the caller's thread do the task. If that raises, the work is cancelled."""
        answers: queue.SimpleQueue[T] = queue.SimpleQueue()
        self._tasks.put(lambda: answers.put(task()))
        while not self._cancelled:
            with contextlib.suppress(queue.Empty):
                return answers.get(timeout=TICK)
        raise Cancelled

    def _listener(self, say: Callable[[str], object]) -> Any:
        return Listener(
            lambda _, text: self._tasks.put(functools.partial(self._tell, say, message_of(text)))
        )

    def _observed(self, work: Callable[[], None]) -> None:
        handle = self._handle
        observer = Observer(
            size=ctypes.sizeof(Observer),
            notice=self._listener(logger.info),
            progress=ctypes.cast(library.millgraph_gauge_note, ctypes.c_void_p),
            context=self._progress.gauge,
            warning=self._listener(_warn),
        )
        call(f"{handle.kind}_observe", handle.pointer, observer)
        with self._switch:
            self._working = True
        try:
            work()
        finally:
            with self._switch:
                self._working = False
            call(f"{handle.kind}_observe", handle.pointer, None)

    def _help(self, work: Callable[[], None]) -> None:
        if not self._unbegun.acquire(blocking=False):
            return
        try:
            with self._handle.held():
                self._handle.check_open()
                self._observed(work)
        except BaseException as error:
            self._failures.append(error)
        self._finished = True
        self._tasks.put(_nothing)
