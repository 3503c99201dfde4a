serial = ['contest', 'options']
concurrent = ['growth', 'handles', 'library', 'resume', 'rows', 'stores', 'updates', 'values',
  'warnings']
shared = files('fixture.c')

# One source gives a sound plug-in and each kind of unsound one.
plugins = []
foreach kind : ['sound', 'nameless', 'later']
  plugins += shared_module('plugin_' + kind, 'plugin.c', name_prefix: '',
    c_args: '-DPLUGIN_' + kind.to_upper(), include_directories: includes)
endforeach
test('job_plugins',
  executable('job_plugins', 'test_plugins.c', shared, dependencies: [plugin_host_dep, cmocka],
    link_with: test_support),
  args: plugins, suite: 'job')
