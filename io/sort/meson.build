sources += files('buckets.c', 'drain.c', 'radix.c', 'sort.c', 'spill.c', 'text.c')
