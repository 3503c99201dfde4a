sources += files('context.c', 'execute.c', 'operator_calls.c', 'run.c', 'value_calls.c',
  'band_calls.c')
foreach part : ['pipeline', 'edges', 'values', 'cluster', 'operators', 'checkpoint', 'profile']
  subdir(part)
endforeach
