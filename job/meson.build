sources += files('checks.c', 'entries.c', 'environment.c', 'feed.c', 'figures.c', 'graph.c',
  'identity.c', 'job.c', 'keys.c', 'load.c', 'lookup.c', 'match.c', 'naming.c', 'option_table.c',
  'options.c', 'outcome.c', 'plugin.c', 'recipe.c', 'results.c', 'run.c', 'saved_outcome.c',
  'spelling.c', 'state.c', 'steps.c', 'table.c', 'tally.c', 'update.c', 'values.c', 'warnings.c')
deps += cc.find_library('dl', required: false)
