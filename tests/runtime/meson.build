concurrent += ['traversal', 'pagerank', 'operators']
shared += files('trial.c')
