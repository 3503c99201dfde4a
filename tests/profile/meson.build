concurrent = ['recorder']

# The verdict is part of mgrun, not of the library.
test('profile_verdict', executable('profile_verdict', 'test_verdict.c', mgrun_verdict_sources,
  dependencies: test_deps), suite: 'profile')
