sources += files('channel.c', 'detect.c', 'device.c', 'host.c', 'kernel_files.c', 'read_ahead.c',
  'ring.c', 'write_behind.c')
deps += dependency('liburing')
