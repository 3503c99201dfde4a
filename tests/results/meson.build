serial = ['decimal', 'destination']
concurrent = ['formats', 'rows']
shared = files('fixture.c')
