sources += files('folder.c', 'format.c', 'reader.c', 'writer.c')
