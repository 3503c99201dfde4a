concurrent = ['views']
shared = store_model
