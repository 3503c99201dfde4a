sources += files('change.c', 'export.c', 'mapping.c', 'matching.c', 'merge.c', 'update.c')
