project('millgraph', 'c', 'cpp',
  version: '0.1.0',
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
foreach folder : ['base', 'io/device', 'io/input', 'io/sort', 'io/store', 'io/import', 'io/view',
                  'io/results', 'sched', 'runtime', 'runtime/checkpoint', 'runtime/profile',
                  'runtime/job', 'algos']
  subdir(folder)
endforeach

core = static_library('millgraph', sources, include_directories: includes, dependencies: deps,
  gnu_symbol_visibility: 'hidden', pic: true)
core_dep = declare_dependency(link_with: core, include_directories: includes, dependencies: deps)

subdir('tools/mgrun')
subdir('tests')
