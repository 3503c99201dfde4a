serial += ['decisions', 'plan']
