sources += files(
  'catalogue.c',
  'bfs.c', 'coloring.c', 'diameter.c', 'kcore.c', 'mis.c', 'mst.c',
  'pagerank.c', 'scc.c', 'simulation.c', 'spmv.c', 'sssp.c', 'walks.c', 'wcc.c',
  # What they share.
  'dense.c', 'paths.c', 'sieve.c', 'simple.c',
)

# LAPACKE is loaded when eigen runs, so the build needs only its header.
cc.has_header('lapacke.h', required: true)
deps += cc.find_library('dl', required: false)
