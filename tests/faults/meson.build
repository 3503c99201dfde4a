serial += ['locks']

test('faults_checkpoint',
  executable('faults_checkpoint', 'test_checkpoint.c', dependencies: test_deps,
    link_with: test_support, c_args: '-DFIXTURES="@0@"'.format(meson.current_source_dir())),
  suite: ['faults', 'concurrent'], timeout: 300)

# With 64-bit file offsets, glibc's headers turn open into open64, and so on.
wrapped = []
foreach call : ['malloc', 'calloc', 'realloc', 'aligned_alloc', 'strdup', 'strndup', 'posix_memalign',
                'mmap64', 'munmap', 'pthread_create', 'open64', 'mkostemp64', 'mkdir', 'mkdtemp',
                'opendir', 'rename', 'renameat2', 'linkat', 'fcntl64', 'fsync', 'read', 'write',
                'pread64', 'pwrite64', 'io_uring_queue_init', 'io_uring_submit',
                'io_uring_peek_batch_cqe']
  wrapped += '-Wl,--wrap=' + call
endforeach
fault_support = static_library('fault_support',
  'checks.c', 'inject.c', 'power.c', 'scene.c', 'tree.c', dependencies: test_deps)

foreach name : ['channel', 'handles', 'calls', 'power', 'hosts']
  test('faults_' + name,
    executable('faults_' + name, 'test_' + name + '.c', dependencies: test_deps,
      link_whole: fault_support, link_with: test_support, link_args: wrapped,
      c_args: get_option('b_sanitize') == 'none' ? [] : ['-DSAMPLED=true']),
    suite: ['faults'], timeout: 900, priority: name == 'calls' ? 1 : 0)
endforeach
