sources += files('bookmark.c', 'choice.c', 'clusters.c', 'columns.c', 'degrees.c', 'dictionary.c', 'edges.c',
  'emit.c', 'entries.c', 'groups.c',
  'hooks.c', 'id_pattern.c', 'import.c', 'intake.c', 'labels.c', 'names.c',
  'numbering.c', 'order.c', 'ordinals.c', 'ranking.c', 'repeats.c', 'resume.c',
  'shape.c', 'shortlist.c', 'spool.c')
