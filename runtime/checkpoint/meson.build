sources += files('folder.c', 'format.c', 'joint.c', 'reader.c', 'saver.c', 'writer.c')
