"""Has a helper thread call the library, while the caller's own thread stays in Python.

That thread then gets Ctrl-C, draws the progress, raises warnings and runs the caller's iterator.
"""

from __future__ import annotations

import ctypes
import functools
import logging
import os
import queue
import sys
import threading
import warnings
import weakref
from concurrent.futures import Future, wait
from types import FrameType
from typing import Any, Callable, TypeVar

from ._errors import GraphWarning, InvalidError, message_of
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
        self.lock = threading.Lock()
        self._free = weakref.finalize(self, _free, kind, pointer or 0, os.getpid())
        self._free.atexit = False  # a daemon thread may be at work, and no file needs removing

    def acquire(self) -> None:
        """A graph's work may take hours, so a second thread is refused rather than kept waiting."""
        if not self.lock.acquire(blocking=self.kind != "mg_job"):
            raise InvalidError(
                "the graph is in use by another call. Let one thread at a time use it, "
                "or open a Graph of its store in each."
            )

    def check_open(self) -> None:
        if self.pointer is None:
            raise InvalidError("the graph is closed.")

    def close(self) -> None:
        self.acquire()
        try:
            self.pointer = None
            self._free()
        finally:
            self.lock.release()


def new_job() -> Handle:
    pointer = ctypes.c_void_p()
    call("mg_job_new", ctypes.byref(pointer))
    return Handle("mg_job", pointer.value)


class Cancelled(Exception):
    """Ends the helper's work, once the caller's thread has an exception of its own to raise."""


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
        self._switch = threading.Lock()  # guards the next two
        self._working = False
        self._cancelled = False

    # ---- On the caller's thread ----

    def run(self, work: Callable[[], T]) -> T:
        """After a first Ctrl-C this waits for the checkpoint. A second leaves the helper to it."""
        outcome: Future[T] = Future()
        outcome.add_done_callback(lambda _: self._tasks.put(lambda: None))
        helper = threading.Thread(
            target=self._help, args=(work, outcome), name="millgraph", daemon=True
        )
        try:
            helper.start()
            while not (outcome.done() and self._tasks.empty()):
                self._serve()
        except BaseException:
            self._cancel()
            if helper.ident is not None:
                wait([outcome])
            raise
        finally:
            self._progress.erase()
        return outcome.result()

    def _serve(self) -> None:
        self._progress.draw()
        try:
            task = self._tasks.get(timeout=TICK)
        except queue.Empty:
            return
        task()

    def _cancel(self) -> None:
        with self._switch:
            self._cancelled = True
            if self._working:
                getattr(library, f"{self._handle.kind}_stop")(self._handle.pointer)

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
        answer: Future[T] = Future()
        self._tasks.put(lambda: answer.set_result(task()))
        while not self._cancelled:
            if wait([answer], TICK).done:
                return answer.result()
        raise Cancelled

    def _listener(self, say: Callable[[str], object]) -> Any:
        return Listener(
            lambda _, text: self._tasks.put(functools.partial(self._tell, say, message_of(text)))
        )

    def _observed(self, work: Callable[[], T]) -> T:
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
            return work()
        finally:
            with self._switch:
                self._working = False
            call(f"{handle.kind}_observe", handle.pointer, None)

    def _help(self, work: Callable[[], T], outcome: Future[T]) -> None:
        try:
            self._handle.acquire()
            try:
                self._handle.check_open()
                result = self._observed(work)
            finally:
                self._handle.lock.release()
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(result)
