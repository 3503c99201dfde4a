sources += files('channel.c', 'detect.c', 'device.c', 'host.c', 'kernel_files.c', 'ring.c')
deps += dependency('liburing')
