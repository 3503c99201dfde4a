sources += files('catalogue.c')
foreach name : ['pagerank.c', 'bfs.c', 'sssp.c', 'wcc.c']
  if import('fs').exists(name)
    sources += files(name)
  endif
endforeach
