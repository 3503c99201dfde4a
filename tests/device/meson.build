serial += ['host']
concurrent += ['channel', 'ring']
