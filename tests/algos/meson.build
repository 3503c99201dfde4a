concurrent += ['greedy', 'triangles', 'components', 'labels', 'walks', 'algebra']
serial += ['sieve']
shared += files('graphs.c', 'trial.c')
