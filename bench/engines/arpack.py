"""SciPy's eigsh, which is ARPACK, in memory. The time leaves out loading the matrix."""

import sys
from pathlib import Path

import numpy as np

from engines.questions import eigenvalues
from harness.graphs import Graph
from harness.model import Sample, Trial

TOLERANCE = 1e-8  # Millgraph's default
# Some hosts pin OpenBLAS to an old processor's kernels; it should pick its own.
UNPINNED = ["env", "-u", "OPENBLAS_CORETYPE", "-u", "OPENBLAS_L2_SIZE"]


def converted(graph: Graph) -> Path:
    """The symmetric matrix of ones, over the ids that occur."""

    def convert(path: Path) -> None:
        import scipy.sparse

        pairs = np.fromfile(graph.binary(), "<u4").reshape(-1, 2)
        occurs = np.zeros(graph.facts().ids, bool)
        occurs[pairs] = True
        ends = (np.cumsum(occurs, dtype=np.int32) - 1)[pairs]
        shape = (int(occurs.sum()),) * 2
        matrix = scipy.sparse.csr_matrix((np.ones(len(ends), bool), ends.T), shape)
        scipy.sparse.save_npz(path, matrix + matrix.T, compressed=False)

    return graph.machine.cached(f"scipy/{graph}.npz", convert)


def eigsh(graph: Graph, k: int) -> Trial:
    def run() -> Sample:
        solver = [sys.executable, Path(__file__).with_name("eigsh.py")]
        done = graph.machine.run(*UNPINNED, *solver, converted(graph), k, TOLERANCE)
        answers = eigenvalues(graph, done.numbers(r"^value (\S+)"))
        return Sample(done.number(r"^seconds (\S+)"), 0, done.peak, {}, answers)

    return Trial("SciPy", f"eigsh {graph}, k = {k}", run, lambda: converted(graph), slow=True)
