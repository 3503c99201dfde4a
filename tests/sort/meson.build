serial += ['packing']
concurrent += ['records', 'text']
