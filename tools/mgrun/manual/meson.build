scdoc = find_program('scdoc', native: true, required: false)
if scdoc.found()
  foreach section : ['1', '5']
    custom_target('mgrun.' + section,
      input: 'mgrun.@0@.scd'.format(section),
      output: 'mgrun.' + section,
      command: scdoc,
      feed: true,
      capture: true,
      install: true,
      install_dir: get_option('mandir') / 'man' + section)
  endforeach
endif

install_data('mgrun.bash', rename: 'mgrun',
  install_dir: get_option('datadir') / 'bash-completion/completions')
