serial += ['packing']
concurrent += ['records', 'spill', 'text']
