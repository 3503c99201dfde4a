sources += files('chunk.c', 'decimal.c', 'destination.c', 'directory.c', 'join.c', 'npy.c',
  'packer.c', 'result.c', 'rows.c', 'stream.c', 'tape.c', 'terminal.c', 'text.c', 'write.c')
deps += dependency('libisal')
