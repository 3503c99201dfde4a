sources += files('builder.c', 'builder_parts.c',
  'chunks.c', 'column.c', 'cursor.c', 'edge_set.c', 'encoder.c',
  'filter_maker.c', 'filters.c', 'format.c', 'ids.c', 'manifest.c', 'pack.c', 'page.c', 'place.c',
  'placement.c', 'segment.c', 'store.c', 'survey.c', 'unpack.c', 'verify.c', 'verify_set.c',
  'weights.c', 'writer.c')
deps += dependency('libisal')
