sources += files('adjacency.c', 'cache.c', 'catalogue.c', 'cells.c', 'cut.c', 'decode.c', 'decoded_blocks.c',
  'extent.c', 'learner.c', 'packer.c', 'pass.c', 'reads.c', 'selection.c')
