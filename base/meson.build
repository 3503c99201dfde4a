sources += files('budget.c', 'clock.c', 'cpu.c', 'env.c', 'error.c', 'file.c', 'nursery.c',
                 'parallel.c', 'queue.c', 'turnstile.c')
deps += dependency('ck').partial_dependency(compile_args: true, includes: true) # the ring is all inline
