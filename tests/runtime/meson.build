concurrent += ['traversal', 'pagerank', 'operators', 'bands', 'groups', 'schedule']
shared += files('trial.c')
