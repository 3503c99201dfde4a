sources += files('cascade.c', 'each.c', 'long_row.c', 'map.c', 'operators.c', 'pull.c',
  'pull_grid.c', 'pull_window.c', 'pulling.c', 'scan.c', 'scatter.c', 'sum.c')
subdir('relax')
