sources += files('buckets.c', 'drain.c', 'packing.c', 'radix.c', 'sort.c', 'spill.c',
  'spill_disk.c', 'text.c', 'text_drain.c', 'text_record.c', 'text_splitters.c',
  'visit.c')
