# Jobs across ranks, from outside. Without Open MPI all but the first are skipped.
probe = shared_module('probe', 'probe.c', name_prefix: '', include_directories: includes)
cluster_env = cli_env + {
  'PROBE': probe.full_path(),
  'PYTHONPATH': ':'.join(meson.project_source_root() / 'tests/cli',
                         meson.project_source_root() / 'bench')}
foreach name, suites : {'alone': [], 'answers': [], 'plugins': ['concurrent'], 'trouble': ['plain'],
                        'records': ['plain'], 'network': ['plain']}
  test('cluster_' + name, pytest_python,
    args: ['-m', 'pytest', '-q', '-rs', '-p', 'no:cacheprovider', files('test_' + name + '.py')],
    env: cluster_env, depends: [mgrun, probe], suite: ['cluster'] + suites, timeout: 600)
endforeach
