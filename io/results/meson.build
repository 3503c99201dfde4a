sources += files('arrow.c', 'chunk.c', 'decimal.c', 'destination.c', 'directory.c', 'format.c',
  'id_walk.c', 'join.c', 'names.c', 'npy.c', 'packer.c', 'parquet.c', 'result.c', 'rows.c', 'strands.c',
  'stream.c', 'tape.c', 'terminal.c', 'text.c', 'typed.c', 'write.c')
deps += dependency('libisal')
