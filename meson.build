project('millgraph', 'c', 'cpp',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>=0.61',
  default_options: ['c_std=c11', 'cpp_std=c++17', 'buildtype=debugoptimized', 'optimization=3',
                    'warning_level=2'])

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-DMG_VERSION="@0@"'.format(meson.project_version()),
  language: ['c', 'cpp'])
add_project_arguments(
  cc.get_supported_arguments('-Wshadow', '-Wconversion', '-Wno-sign-conversion', '-Wvla', '-Wundef',
    '-Wformat=2', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wwrite-strings',
    '-Wno-missing-field-initializers'),
  language: 'c')

includes = include_directories('.', 'include')

# Each folder adds its files to `sources` and its libraries to `deps`.
sources = []
deps = [dependency('threads'), cc.find_library('m'), dependency('libxxhash'), dependency('liblz4'),
        dependency('libzstd')]
foreach folder : ['base', 'io/device', 'io/parquet', 'io/input', 'io/sort', 'io/store', 'io/import',
                  'io/view', 'io/results', 'io/update',
                  'sched', 'runtime', 'algos', 'job']
  subdir(folder)
endforeach

# The sources are compiled once, for both libraries. Only what is marked MG_API is visible.
version_script = meson.current_source_dir() / 'include/millgraph.map'
libraries = both_libraries('millgraph', sources,
  include_directories: includes,
  dependencies: deps,
  gnu_symbol_visibility: 'hidden',
  link_args: '-Wl,--version-script=' + version_script,
  link_depends: version_script,
  version: meson.project_version(),
  install: true)
core = libraries.get_static_lib()

# For the project's own programs, which reach behind the public header.
core_dep = declare_dependency(link_with: core, include_directories: includes, dependencies: deps)
# For those that load plug-ins: a plug-in finds the mg_ functions in the program that loads it.
plugin_host_dep = declare_dependency(link_whole: core, link_args: '-Wl,--export-dynamic',
  include_directories: includes, dependencies: deps)

# For other projects, through dependency('millgraph').
millgraph_dep = declare_dependency(
  link_with: get_option('default_library') == 'static' ? core : libraries.get_shared_lib(),
  include_directories: include_directories('include'))
meson.override_dependency('millgraph', millgraph_dep)

# Spelled out, since Meson would also list the dependencies of which only the headers are used.
import('pkgconfig').generate(
  libraries: ['-L${libdir}', '-lmillgraph'],
  requires_private: ['jansson', 'libisal', 'liblz4', 'liblzma', 'liburing', 'libxxhash', 'libzstd'],
  libraries_private: ['-lbz2', '-ldl', '-lm', '-pthread'],
  name: 'Millgraph',
  filebase: 'millgraph',
  description: 'Graph analytics on one machine, for graphs larger than its memory')
install_headers('include/millgraph.h')
install_subdir('include/millgraph', install_dir: get_option('includedir'))

# Building it runs a program of the project, which a cross build can do only through an emulator.
with_python = get_option('python').disable_auto_if(meson.is_subproject()).require(
  meson.can_run_host_binaries()).allowed()
if with_python
  subdir('python')
endif

# Here, so that they land beside mgrun and the library, which look for them there.
mpi_modules = []
foreach name, package : {'openmpi': 'ompi-c', 'mpich': 'mpich'}
  mpi = dependency(package, method: 'pkg-config', include_type: 'system',
    required: get_option('mpi').disabled() ? get_option('mpi') : false)
  if mpi.found()
    mpi_modules += shared_module('millgraph-' + name, mpi_module_source, name_prefix: '',
      include_directories: includes, dependencies: [mpi, dependency('threads')],
      gnu_symbol_visibility: 'hidden', install: true, install_dir: mpi_module_folder)
  endif
endforeach
if get_option('mpi').enabled() and mpi_modules.length() == 0
  error('-Dmpi=enabled needs Open MPI or MPICH, and pkg-config finds neither ompi-c nor mpich')
endif

if get_option('mgrun').disable_auto_if(meson.is_subproject()).allowed()
  subdir('tools/mgrun')
  mgrun = executable('mgrun', mgrun_sources, dependencies: mgrun_deps, link_args: mgrun_link_args,
    link_depends: mpi_modules,
    gnu_symbol_visibility: 'hidden', install: true, install_tag: 'bin')
  subdir('bench')
  cmocka = dependency('cmocka', required: get_option('tests').disable_auto_if(meson.is_subproject()))
  if cmocka.found()
    subdir('tests')
  endif
elif get_option('tests').enabled()
  error('the tests need mgrun: pass -Dmgrun=enabled, or -Dtests=disabled')
endif
