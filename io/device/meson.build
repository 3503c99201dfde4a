sources += files('channel.c', 'detect.c', 'device.c', 'drop.c', 'file_writer.c',
  'host.c', 'kernel_files.c', 'read_ahead.c', 'ring.c', 'write_behind.c')
deps += dependency('liburing')
