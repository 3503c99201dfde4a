sources += files('codec.c', 'cost.c', 'disk.c', 'plan.c', 'states.c')
