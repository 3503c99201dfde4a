/* The wrappers. meson.build lists the same names for the linker. */
#include "tests/faults/inject.h"

#include <dirent.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <liburing.h>
#include <pthread.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "io/device/device.h"

#define POISON 0xa5
#define STACK_FRAMES 9 /* that tell one call from another, the wrappers' own included */
#define MOST_STACKS 8192

static fault_plan plan;
static atomic_bool armed;
static _Thread_local bool in_hook;
static atomic_uint_fast64_t calls[CALL_KINDS], injected, dice;
static atomic_bool struck;
static atomic_int_fast64_t mapped;

static const struct {
  const char *name;
  int cause;
} kinds[CALL_KINDS] = {{"allocation", ENOMEM}, {"thread", EAGAIN}, {"open", EMFILE},
                       {"read", EIO},          {"write", ENOSPC},  {"sync", EIO},
                       {"rename", EIO},        {"submit", ENOMEM}};

const char *call_name(call_kind kind) { return kinds[kind].name; }
int64_t mapped_bytes(void) { return mapped; }

void faults_arm(fault_plan wanted) {
  plan = wanted;
  for (int kind = 0; kind < CALL_KINDS; kind++) calls[kind] = 0;
  injected = 0;
  struck = false;
  dice = mg_mix(plan.noise);
  armed = true;
}

fault_counts faults_disarm(void) {
  armed = false;
  fault_counts counts = {.injected = injected};
  for (int kind = 0; kind < CALL_KINDS; kind++) counts.calls[kind] = calls[kind];
  return counts;
}

static bool active(void) { return armed && !in_hook; }

static bool refuse(int cause) {
  injected++;
  errno = cause;
  return true;
}

/* Strikes at most once a run, and once a program for each stack and way of failing. */
static bool strikes_novel(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  static uint64_t seen[MOST_STACKS];
  static size_t seen_count;
  void *frames[STACK_FRAMES];
  uint64_t stack = plan.kind * 2U + plan.lasting;
  for (int i = backtrace(frames, STACK_FRAMES); i-- > 0;)
    stack = mg_mix(stack + (uintptr_t)frames[i]);
  pthread_mutex_lock(&lock);
  size_t at = 0;
  while (at < seen_count && seen[at] != stack) at++;
  bool strikes = at == seen_count && at < MOST_STACKS && !atomic_exchange(&struck, true);
  if (strikes) seen[seen_count++] = stack;
  pthread_mutex_unlock(&lock);
  return strikes;
}

/* Counts a call. If it is to fail, sets errno. */
static bool fails(call_kind kind) {
  if (!active()) return false;
  uint64_t number = ++calls[kind];
  if (kind != plan.kind) return false;
  bool strikes = struck ? plan.lasting : plan.novel ? strikes_novel() : number == plan.nth;
  if (strikes) struck = true;
  return strikes && refuse(plan.cause ? plan.cause : kinds[kind].cause);
}

static uint64_t roll(uint64_t sides) { return mg_mix(++dice) % sides; }
static bool noisy(void) { return active() && plan.noise && roll(4) == 0; }

#define WRAP(type, name, parameters)                                                               \
  type __real_##name parameters;                                                                   \
  type __wrap_##name parameters;                                                                   \
  type __wrap_##name parameters

/* A call that either fails outright with `failure`, or is passed on. */
#define WRAP_PLAIN(kind, failure, type, name, parameters, arguments)                               \
  WRAP(type, name, parameters) { return fails(kind) ? (failure) : __real_##name arguments; }

/* ---- Memory and threads ---- */

// clang-format off
WRAP_PLAIN(CALL_ALLOCATE, NULL, void *, malloc, (size_t size), (size))
WRAP_PLAIN(CALL_ALLOCATE, NULL, void *, calloc, (size_t count, size_t size), (count, size))
WRAP_PLAIN(CALL_ALLOCATE, NULL, void *, realloc, (void *old, size_t size), (old, size))
WRAP_PLAIN(CALL_ALLOCATE, NULL, void *, aligned_alloc, (size_t unit, size_t size), (unit, size))
WRAP_PLAIN(CALL_ALLOCATE, NULL, char *, strdup, (const char *text), (text))
WRAP_PLAIN(CALL_ALLOCATE, NULL, char *, strndup, (const char *text, size_t size), (text, size))
WRAP_PLAIN(CALL_ALLOCATE, errno, int, posix_memalign, (void **memory, size_t unit, size_t size),
           (memory, unit, size))
WRAP_PLAIN(CALL_THREAD, errno, int, pthread_create,
           (pthread_t *thread, const pthread_attr_t *how, void *(*body)(void *), void *argument),
           (thread, how, body, argument))
// clang-format on

WRAP(void *, mmap64, (void *at, size_t size, int access, int flags, int fd, off_t offset)) {
  if (fails(CALL_ALLOCATE)) return MAP_FAILED;
  void *memory = __real_mmap64(at, size, access, flags, fd, offset);
  if (memory != MAP_FAILED) mapped += (int64_t)mg_round_up(size, MG_PAGE);
  return memory;
}

WRAP(int, munmap, (void *memory, size_t size)) {
  mapped -= (int64_t)mg_round_up(size, MG_PAGE);
  return __real_munmap(memory, size);
}

/* ---- Names ---- */

// clang-format off
WRAP_PLAIN(CALL_OPEN, -1, int, mkostemp64, (char *pattern, int flags), (pattern, flags))
WRAP_PLAIN(CALL_OPEN, -1, int, mkdir, (const char *path, mode_t mode), (path, mode))
WRAP_PLAIN(CALL_OPEN, NULL, char *, mkdtemp, (char *pattern), (pattern))
WRAP_PLAIN(CALL_OPEN, NULL, DIR *, opendir, (const char *path), (path))
WRAP_PLAIN(CALL_RENAME, -1, int, rename, (const char *from, const char *to), (from, to))
WRAP_PLAIN(CALL_RENAME, -1, int, renameat2,
           (int from_at, const char *from, int to_at, const char *to, unsigned flags),
           (from_at, from, to_at, to, flags))
WRAP_PLAIN(CALL_RENAME, -1, int, linkat,
           (int from_at, const char *from, int to_at, const char *to, int flags),
           (from_at, from, to_at, to, flags))
// clang-format on

static bool refuses_direct(int flags) {
  return active() && plan.direct == DIRECT_REFUSED_AT_OPEN && (flags & O_DIRECT) && refuse(EINVAL);
}

WRAP(int, open64, (const char *path, int flags, ...)) {
  bool unnamed = (flags & O_TMPFILE) == O_TMPFILE;
  va_list rest;
  va_start(rest, flags);
  mode_t mode = unnamed || (flags & O_CREAT) ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  if (fails(CALL_OPEN) || refuses_direct(flags)) return -1;
  if (active() && unnamed && plan.no_unnamed_files && refuse(EOPNOTSUPP)) return -1;
  return __real_open64(path, flags, mode);
}

WRAP(int, fcntl64, (int fd, int command, ...)) {
  va_list rest;
  va_start(rest, command);
  intptr_t argument = command == F_GETFL ? 0 : va_arg(rest, intptr_t);
  va_end(rest);
  if (command == F_SETFL && refuses_direct((int)argument)) return -1;
  return __real_fcntl64(fd, command, argument);
}

WRAP(int, fsync, (int fd)) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  if (!active()) return __real_fsync(fd);
  if (fails(CALL_SYNC) || (noisy() && refuse(EINTR))) return -1;
  if (!plan.sync) return 0;
  pthread_mutex_lock(&lock);
  in_hook = true;
  plan.sync(fd);
  in_hook = false;
  pthread_mutex_unlock(&lock);
  return 0;
}

/* ---- Transfers ---- */

static bool is_direct(int fd) { return __real_fcntl64(fd, F_GETFL) & O_DIRECT; }

/* How many of `size` bytes a transfer is to move, or -1 and errno. */
static ssize_t allowance(call_kind kind, int fd, size_t size) {
  struct stat facts;
  if (!active() || fstat(fd, &facts) || !S_ISREG(facts.st_mode)) return (ssize_t)size;
  if (fails(kind)) return -1;
  if (plan.direct == DIRECT_REFUSED_IN_USE && is_direct(fd) && refuse(EINVAL)) return -1;
  if (noisy() && refuse(roll(2) ? EINTR : EAGAIN)) return -1;
  if (kind == CALL_READ && plan.read_seconds > 0) mg_sleep_until(mg_now() + plan.read_seconds);
  size_t unit = is_direct(fd) && !plan.ragged ? MG_PAGE : 1;
  if (size <= unit || !noisy()) return (ssize_t)size;
  injected++;
  return (ssize_t)(unit * (1 + roll((size - 1) / unit)));
}

/* Hides what a read brought beyond its allowance, so that a caller who does not retry is found. */
static ssize_t cut_short(void *bytes, ssize_t moved, ssize_t allowed) {
  if (moved <= allowed) return moved;
  if (bytes) memset((char *)bytes + allowed, POISON, (size_t)(moved - allowed));
  return allowed;
}

WRAP(ssize_t, read, (int fd, void *bytes, size_t size)) {
  ssize_t allowed = allowance(CALL_READ, fd, size);
  return allowed < 0 ? -1 : __real_read(fd, bytes, (size_t)allowed);
}

WRAP(ssize_t, write, (int fd, const void *bytes, size_t size)) {
  ssize_t allowed = allowance(CALL_WRITE, fd, size);
  return allowed < 0 ? -1 : __real_write(fd, bytes, (size_t)allowed);
}

WRAP(ssize_t, pread64, (int fd, void *bytes, size_t size, off_t offset)) {
  ssize_t allowed = allowance(CALL_READ, fd, size);
  return allowed < 0 ? -1 : cut_short(bytes, __real_pread64(fd, bytes, size, offset), allowed);
}

WRAP(ssize_t, pwrite64, (int fd, const void *bytes, size_t size, off_t offset)) {
  ssize_t allowed = allowance(CALL_WRITE, fd, size);
  if (allowed < 0) return -1;
  size_t asked = is_direct(fd) ? mg_round_up((size_t)allowed, MG_PAGE) : (size_t)allowed;
  return cut_short(NULL, __real_pwrite64(fd, bytes, MG_MIN(asked, size), offset), allowed);
}

/* ---- Rings ---- */

WRAP(int, io_uring_queue_init, (unsigned entries, struct io_uring *ring, unsigned flags)) {
  if (fails(CALL_OPEN) || (active() && plan.ring_refusal && refuse(plan.ring_refusal)))
    return -errno;
  return __real_io_uring_queue_init(entries, ring, flags);
}

WRAP(int, io_uring_submit, (struct io_uring * ring)) {
  if (fails(CALL_SUBMIT) || (noisy() && refuse(roll(2) ? EINTR : EAGAIN))) return -errno;
  return __real_io_uring_submit(ring);
}

/* The product looks at each completion once, so it is rewritten once. */
WRAP(unsigned, io_uring_peek_batch_cqe,
     (struct io_uring * ring, struct io_uring_cqe **completions, unsigned most)) {
  unsigned count = __real_io_uring_peek_batch_cqe(ring, completions, most);
  for (unsigned i = 0; i < count; i++) {
    int moved = completions[i]->res;
    if (moved <= 0) continue;
    const mg_request *request = io_uring_cqe_get_data(completions[i]);
    ssize_t allowed =
        allowance(request->write ? CALL_WRITE : CALL_READ, request->file->fd, (size_t)moved);
    completions[i]->res = allowed < 0 ? -errno : (int)allowed;
    if (!request->write)
      (void)cut_short((char *)request->bytes + request->done, moved, MG_MAX(allowed, 0));
  }
  return count;
}
