# Black-box tests of mgrun. Debian's pytest belongs to the system's Python, whatever is first on PATH.
pytest_python = find_program('/usr/bin/python3', 'python3')
cli_env = {'MGRUN': mgrun.full_path(), 'CC': ' '.join(cc.cmd_array()), 'PYTHONDONTWRITEBYTECODE': '1'}
cli_suites = {
  'usage': [], 'job_files': [], 'generate': [], 'commands': [], 'docs': [], 'records': [],
  'steps': [], 'stores': [], 'warnings': [],
  'signals': ['concurrent'], 'memory': ['plain'], 'page': ['plain'], 'library_page': ['plain'],
  'inputs': ['plain'],
}
foreach name, suites : cli_suites
  test('cli_' + name, pytest_python,
    args: ['-m', 'pytest', '-q', '-rs', '-p', 'no:cacheprovider', files('test_' + name + '.py')],
    env: cli_env, depends: mgrun, suite: ['cli'] + suites, timeout: 600)
endforeach
