# The package, laid out in the build folder as it is installed.
modules = ['__init__.py', '_arrow.py', '_call.py', '_errors.py', '_job.py', '_keys.py',
  '_library.py', '_progress.py', '_result.py', '_sources.py', 'py.typed']
placing = {'build_by_default': true}
if get_option('python').enabled()
  # The library is loaded through ctypes, so the package belongs to no one version of Python.
  interpreter = import('python').find_installation()
  placing += {'install': true, 'install_tag': 'python-runtime',
              'install_dir': interpreter.get_install_dir(pure: true, subdir: 'millgraph')}
endif

python_package = [
  shared_module('millgraph-python', python_bridge,
    link_whole: core,
    link_args: '-Wl,-Bsymbolic',
    include_directories: includes,
    dependencies: deps,
    gnu_symbol_visibility: 'hidden',
    kwargs: placing),
  custom_target(output: '_graph.py', input: python_description,
    command: [python_generator, '@INPUT@', '@OUTPUT@'], kwargs: placing),
]
foreach module : modules
  python_package += custom_target(output: module, input: module,
    command: ['cp', '@INPUT@', '@OUTPUT@'], kwargs: placing)
endforeach
alias_target('python-package', python_package)
