serial += ['basics']
concurrent += ['threads']
