# The class Graph is generated from what the library itself says of its keys and algorithms.
python_description = custom_target(output: 'description.json', capture: true,
  command: executable('describe', 'describe.c', dependencies: core_dep))
python_generator = find_program('generate.py')
python_bridge = files('bridge.c')
subdir('millgraph')
