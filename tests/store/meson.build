serial = ['coding']
concurrent = ['contents', 'folder']
store_model = files('model.c')
shared = store_model

test('store_fixture',
  executable('store_fixture', 'test_fixture.c', store_model, dependencies: test_deps,
    link_with: test_support, c_args: '-DFIXTURES="@0@"'.format(meson.current_source_dir())),
  suite: ['store'])
