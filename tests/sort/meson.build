concurrent += ['records', 'text']
