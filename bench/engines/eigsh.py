"""A program that times SciPy's eigsh, in a process of its own: eigsh.py MATRIX K TOLERANCE."""

import sys
import time

import numpy as np
import scipy.sparse
import scipy.sparse.linalg


def solve(path: str, k: int, tolerance: float) -> None:
    matrix = scipy.sparse.load_npz(path).astype(np.float64)
    started = time.perf_counter()
    values, _ = scipy.sparse.linalg.eigsh(matrix, k=k, which="LA", tol=tolerance)
    print("seconds", time.perf_counter() - started)
    for value in values:
        print("value", float(value))


if __name__ == "__main__":
    solve(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
