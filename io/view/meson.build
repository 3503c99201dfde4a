sources += files('cells.c', 'derive.c', 'grid.c', 'keep.c', 'merge.c', 'slice.c')
