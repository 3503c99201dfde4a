bench_programs = [
  executable('verify', 'verify.c', dependencies: cc.find_library('m')),
  shared_module('plain_pagerank', 'plain_pagerank.c', name_prefix: '', include_directories: includes),
]
