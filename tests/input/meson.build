serial += ['numbers', 'quick', 'quick_wide']
concurrent += ['delimited', 'formats', 'sources', 'boundaries', 'pieces', 'values']
concurrent += ['arrays', 'arrow', 'webgraph']
concurrent += ['columns', 'rows']
shared += files('arrow_table.c', 'collect.c')

# This one writes its archives with libarchive, which the library itself does not link.
test('input_packed',
  executable('input_packed', 'test_packed.c', 'collect.c', link_with: test_support,
    dependencies: [test_deps, dependency('libarchive')]),
  suite: ['input', 'concurrent'], timeout: 300)
