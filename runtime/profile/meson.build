sources += files('recorder.c')
