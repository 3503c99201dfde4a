serial += ['host']
concurrent += ['channel', 'file_writer', 'ring']
