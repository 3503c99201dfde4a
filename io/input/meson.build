sources += files('adjacency.c', 'archive.c', 'batcher.c', 'binary.c', 'chunks.c', 'columns.c',
  'decoders.c', 'delimited.c', 'dimacs.c', 'encoding.c', 'fields.c', 'files.c', 'input.c',
  'matrix_market.c', 'metis.c', 'names.c', 'number.c', 'pieces.c', 'quick.c',
  'quick_text.c', 'reader.c', 'recognise.c',
  'sample.c', 'stream.c', 'table.c', 'tally.c', 'text.c', 'tokens.c', 'unwrap.c', 'words.c')

# libarchive is loaded at run time, so only its headers are needed here.
deps += [dependency('libisal'), dependency('liblzma'), cc.find_library('bz2'),
         cc.find_library('dl', required: false),
         dependency('libarchive').partial_dependency(compile_args: true, includes: true)]
