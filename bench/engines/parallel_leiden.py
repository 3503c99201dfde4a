"""NetworKit's ParallelLeiden, with its default settings, on the distinct undirected edges.

parallel_leiden.py PAIRS.bin THREADS
"""

import sys
import time

import networkit
import numpy as np


def main(pairs: str, threads: str) -> None:
    networkit.setNumberOfThreads(int(threads))
    ends = np.sort(np.fromfile(pairs, "<u4").reshape(-1, 2), axis=1)
    edges = np.unique(ends.view("<u8")).view("<u4").reshape(-1, 2)
    graph = networkit.Graph(int(edges.max()) + 1)
    graph.addEdges((edges[:, 0].astype(np.uint64), edges[:, 1].astype(np.uint64)))
    began = time.perf_counter()
    leiden = networkit.community.ParallelLeiden(graph)
    leiden.run()
    print("seconds", time.perf_counter() - began)
    print("modularity", networkit.community.Modularity().getQuality(leiden.getPartition(), graph))


if __name__ == "__main__":
    main(*sys.argv[1:])
