sources += files('chunk.c', 'decimal.c', 'destination.c', 'directory.c', 'join.c', 'npy.c',
  'packer.c', 'result.c', 'rows.c', 'spool.c', 'stream.c', 'terminal.c', 'text.c', 'write.c')
deps += dependency('libisal')
