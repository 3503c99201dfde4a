test_deps = [core_dep, cmocka]
test_support = static_library('test_support', 'support.c', dependencies: test_deps)

# Each folder lists its cmocka programs by name: NAME is built from FOLDER/test_NAME.c. Those in
# `concurrent` start threads, and also run under ThreadSanitizer. Sources in `shared` are linked
# into each program of the folder. A test in the suite `plain` is not run under the sanitizers.
foreach folder : ['base', 'device', 'input', 'parquet', 'sort', 'store', 'import', 'view', 'results',
                  'sched', 'runtime', 'job', 'algos', 'profile', 'faults', 'cli']
  serial = []
  concurrent = []
  shared = []
  subdir(folder)
  helpers = []
  if shared.length() > 0
    helpers = static_library(folder + '_shared', shared, dependencies: test_deps)
  endif
  foreach name : serial + concurrent
    program = executable(folder + '_' + name, folder / 'test_' + name + '.c',
      dependencies: test_deps, link_whole: helpers, link_with: test_support)
    test(folder + '_' + name, program, timeout: 300,
      suite: name in concurrent ? [folder, 'concurrent'] : [folder])
  endforeach
endforeach

subdir('cluster')
subdir('project')
if with_python and not meson.is_cross_build()
  subdir('python')
endif
