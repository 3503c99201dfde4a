# The Python package. Python itself is not built with a sanitizer, so it cannot load such a library.
python_env = {
  'PYTHONPATH': meson.project_build_root() / 'python',
  'MGRUN': mgrun.full_path(),
  'CC': ' '.join(cc.cmd_array()),
  'PYTHONDONTWRITEBYTECODE': '1',
}
foreach name : ['sources', 'results', 'methods', 'process', 'page']
  test('python_' + name, pytest_python,
    args: ['-m', 'pytest', '-q', '-rs', '-p', 'no:cacheprovider', files('test_' + name + '.py')],
    env: python_env, depends: [mgrun, python_package], suite: ['python', 'plain'], timeout: 300)
endforeach
