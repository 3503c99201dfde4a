sources += files(
  'catalogue.c',
  'betweenness.c', 'bfs.c', 'cdlp.c', 'coloring.c', 'degree.c', 'diameter.c', 'eigen.c',
  'harmonic.c', 'hits.c', 'kcore.c', 'lcc.c', 'leiden.c', 'mis.c', 'mst.c', 'pagerank.c', 'scc.c',
  'simulation.c', 'spmv.c', 'sssp.c', 'triangles.c', 'walks.c', 'wcc.c',
  # Their methods, and what they share.
  'helpers/anderson.c', 'helpers/balls.c', 'helpers/basis.c', 'helpers/brandes.c',
  'helpers/climbs.c', 'helpers/coarsening.c', 'helpers/contraction.c', 'helpers/dense.c',
  'helpers/forest.c', 'helpers/front_sums.c', 'helpers/held_rows.c', 'helpers/keyed_sums.c',
  'helpers/lanes.c', 'helpers/level.c', 'helpers/modularity.c', 'helpers/moves.c',
  'helpers/paths.c', 'helpers/ranks.c', 'helpers/sieve.c', 'helpers/simple.c', 'helpers/sizes.c',
  'helpers/sweep_doubles.c', 'helpers/sweep_floats.c', 'helpers/sweeps.c',
  'helpers/triangle_count.c', 'helpers/weights.c', 'helpers/whole_weights.c',
)

# LAPACKE is loaded when eigen runs, so the build needs only its header.
cc.has_header('lapacke.h', required: true)
deps += cc.find_library('dl', required: false)
