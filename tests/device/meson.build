serial += ['host']
concurrent += ['channel']
