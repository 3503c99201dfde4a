sources += files('buckets.c', 'drain.c', 'packing.c', 'radix.c', 'sort.c', 'spill.c', 'text.c')
