sources += files('arrays.c', 'cluster.c', 'division.c', 'line.c', 'mirrors.c', 'module.c',
  'partition.c', 'pulse.c', 'trade.c', 'watch.c')
mpi_module_source = files('mpi/module.c')

mpi_module_folder = get_option('prefix') / get_option('libdir') / 'millgraph'
up_from_programs = []
foreach step : get_option('bindir').split('/')
  up_from_programs += '..'
endforeach
configure_file(output: 'module_folder.h', configuration: {
  'MG_MODULE_FOLDER': '"@0@"'.format(mpi_module_folder),
  'MG_MODULE_FOLDER_FROM_PROGRAM':
    '"@0@"'.format('/'.join(up_from_programs) / get_option('libdir') / 'millgraph')})
