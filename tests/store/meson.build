serial = ['coding']
concurrent = ['contents', 'folder']
store_model = files('model.c')
shared = store_model
