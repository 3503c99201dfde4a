# What mgrun is made of. The root makes the program itself, so that it lands at build/mgrun.
sanitized = get_option('b_sanitize') != 'none'

page_assets = custom_target('page_assets.h',
  input: files(
    'profile/page/index.html', 'profile/page/style.css',
    # Each script after those that it imports.
    'profile/page/data.js', 'profile/page/format.js', 'profile/page/dom.js',
    'profile/page/series.js', 'profile/page/timeline.js', 'profile/page/zoom.js',
    'profile/page/rounds.js', 'profile/page/panels.js', 'profile/page/main.js'),
  output: 'page_assets.h',
  command: [find_program('profile/embed.py'), '@OUTPUT@', '@INPUT@'])

# toml++ is compiled in, and for size: a job file is read once.
toml_bridge = static_library('toml_bridge', 'toml.cpp',
  include_directories: includes,
  dependencies: dependency('tomlplusplus').partial_dependency(includes: true),
  cpp_args: ['-ffunction-sections', '-fdata-sections'],
  gnu_symbol_visibility: 'hidden',
  override_options: ['optimization=s', 'debug=false', 'cpp_eh=none'])

mgrun_verdict_sources = files('profile/verdict.c')
mgrun_model_sources = files('generate/models.c')
mgrun_sources = mgrun_verdict_sources + mgrun_model_sources + [page_assets] + files(
  'arguments.c', 'commands.c',
  'console.c', 'generate/generate.c', 'help.c', 'inspect.c', 'job_file.c', 'keys.c',
  'main.c', 'profile/page.c', 'profile/trace.c', 'progress.c', 'ranks.c', 'records.c',
  'run.c', 'session.c', 'summary.c', 'tune.c', 'update.c', 'watcher.c')
mgrun_deps = [plugin_host_dep,
  declare_dependency(link_with: toml_bridge, compile_args: '-DMG_SANITIZED=@0@'.format(sanitized.to_int()))]
mgrun_link_args = []

# A sanitizer brings its own allocator. Otherwise jemalloc and the C++ runtime are linked statically
# where the system has their archives: as shared libraries they add over a MiB to every run, of a
# budget that may be 16.
if not sanitized
  mgrun_sources += files('allocator.c')
  jemalloc = cc.find_library('jemalloc_pic', static: true, required: false)
  mgrun_deps += jemalloc.found() ? jemalloc : dependency('jemalloc')
  mgrun_link_args += meson.get_compiler('cpp').get_supported_link_arguments('-static-libstdc++',
    '-static-libgcc', '-Wl,--gc-sections', '-Wl,--exclude-libs=libstdc++.a')
endif

subdir('manual')
