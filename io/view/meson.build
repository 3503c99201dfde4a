sources += files('cells.c', 'contract.c', 'derive.c', 'grid.c', 'keep.c', 'merge.c', 'slice.c')
