test('faults_checkpoint',
  executable('faults_checkpoint', 'test_checkpoint.c', dependencies: test_deps,
    link_with: test_support, c_args: '-DFIXTURES="@0@"'.format(meson.current_source_dir())),
  suite: ['faults', 'concurrent'], timeout: 300)
