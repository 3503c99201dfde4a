serial_wraps = []
foreach name : ['mg_parallel', 'mg_parallel_until', 'mg_turnstile_wait', 'mg_turnstile_pass',
                'pthread_mutex_lock', 'pthread_mutex_unlock']
  serial_wraps += '-Wl,--wrap=' + name
endforeach

bench_programs = [
  executable('verify', 'verify.c', dependencies: cc.find_library('m')),
  executable('shapes', 'shapes.c', include_directories: includes,
    dependencies: cc.find_library('m')),
  executable('to_webgraph', 'to_webgraph.c'),
  executable('serial', 'serial.c', dependencies: core_dep, link_args: serial_wraps),
  shared_module('plain_pagerank', 'plain_pagerank.c', name_prefix: '', include_directories: includes),
]
