concurrent += ['greedy', 'triangles', 'components', 'labels', 'walks', 'algebra', 'extremes',
               'lookup', 'depth', 'centrality', 'communities']
serial += ['sieve', 'lanes']
shared += files('graphs.c', 'trial.c')

# Debian's pytest belongs to the system's Python, whatever is first on PATH.
test('algos_manual', find_program('/usr/bin/python3', 'python3'),
  args: ['-m', 'pytest', '-q', '-p', 'no:cacheprovider', files('test_manual.py')],
  env: {'MGRUN': mgrun.full_path(), 'CC': ' '.join(cc.cmd_array()), 'PYTHONDONTWRITEBYTECODE': '1'},
  depends: mgrun, suite: ['algos', 'cli', 'plain'])
