sources += files('cells.c', 'contract.c', 'derive.c', 'grid.c', 'keep.c', 'merge.c', 'share.c',
  'slice.c')
