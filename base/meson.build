sources += files('budget.c', 'clock.c', 'cpu.c', 'env.c', 'error.c', 'file.c', 'parallel.c')
