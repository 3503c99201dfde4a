"""The rate at which the work folder's disk serves direct reads."""

import mmap
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness.machine import Machine
from harness.model import MIB

REQUEST = 2 * MIB
IN_FLIGHT = 8


def direct_read_rate(machine: Machine, size: int) -> float:
    """Bytes a second: the best of three passes over a file of `size` random bytes."""

    def fill(path: Path) -> None:
        with open(path, "wb") as file:
            for _ in range(size // REQUEST):
                file.write(os.urandom(REQUEST))
            os.fsync(file.fileno())

    def read_share(lane: int) -> None:
        for offset in range(lane * REQUEST, size, IN_FLIGHT * REQUEST):
            os.preadv(descriptor, [buffers[lane]], offset)

    descriptor = os.open(machine.cached(f"disk-{size}.bin", fill), os.O_RDONLY | os.O_DIRECT)
    buffers = [mmap.mmap(-1, REQUEST) for _ in range(IN_FLIGHT)]  # aligned to a page
    passes = []
    with ThreadPoolExecutor(IN_FLIGHT) as pool:
        for _ in range(3):
            started = time.perf_counter()
            list(pool.map(read_share, range(IN_FLIGHT)))
            passes.append(time.perf_counter() - started)
    os.close(descriptor)
    return size / min(passes)
