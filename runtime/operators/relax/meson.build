sources += files('border.c', 'cell.c', 'depths.c', 'grid.c', 'levels.c', 'local.c', 'reach.c', 'relaxation.c', 'seed.c', 'steps.c',
  'visit.c', 'waiting.c')
