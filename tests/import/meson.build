concurrent += ['import', 'order']
shared += files('listing.c')
