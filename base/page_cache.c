/* A segment is first in the queue `recent`, ordered by last use. When that grows too long, its
 * oldest segment starts being written out and joins the queue `leaving`. When both together pass
 * the limit, the oldest leaving segment is waited for and dropped. No system call is made under the
 * lock.
 *
 * The kernel's own reading ahead is turned off, since it would bring in pages that are not listed.
 */
#include "base/page_cache.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/cpu.h"

#define MOST_LEAVING_BYTES (64 * MG_MIB) /* enough to keep any disk busy */
#define MOST_SEGMENTS_AHEAD 8
#define MOST_SLOTS (1U << 22)               /* which cover a TiB */
#define BYTES_A_SLOT (MG_SEGMENT_BYTES / 4) /* of the limit, since a segment may have few pages */

typedef struct segment {
  mg_cached_file *file;
  uint64_t number;
  uint64_t pages;    /* a bit for each MG_PAGE that may be cached */
  uint32_t read_end; /* where in the segment the last read ended; 0 if there was none */
  bool written, leaving;
  TAILQ_ENTRY(segment) in_queue;
  LIST_ENTRY(segment) in_bucket;
} segment;

typedef struct {
  TAILQ_HEAD(, segment) segments; /* the oldest first */
  uint64_t bytes;
  size_t count;
} queue;

typedef LIST_HEAD(, segment) bucket;

struct mg_page_cache {
  pthread_mutex_t lock; /* guards all of this, and each file's `busy` */
  pthread_cond_t file_idle;
  uint64_t limit;
  uint64_t left_behind; /* bytes that closed files may still have in the cache */
  bool overflowed;      /* something has been dropped */
  queue recent, leaving, unused;
  size_t slot_count, slots_touched;
  bucket *buckets; /* a hash table of the segments in use, after the slots */
  segment slots[];
};

struct mg_cached_file {
  mg_page_cache *cache;
  int fd;
  bool on_overlay;    /* where sync_file_range() does not reach the pages, as in many containers */
  uint32_t busy;      /* threads that are using `fd` to write out or drop a segment */
  atomic_bool hinted; /* its reader says what it needs next, so nothing is guessed */
  atomic_int failure;
};

/* ---- The list, under the lock ---- */

static uint64_t bytes_of(const segment *one) {
  return (uint64_t)__builtin_popcountll(one->pages) * MG_PAGE;
}

static void enqueue(queue *into, segment *one) {
  TAILQ_INSERT_TAIL(&into->segments, one, in_queue);
  into->bytes += bytes_of(one);
  into->count++;
}

static void dequeue(queue *from, segment *one) {
  TAILQ_REMOVE(&from->segments, one, in_queue);
  from->bytes -= bytes_of(one);
  from->count--;
}

static queue *queue_of(mg_page_cache *cache, const segment *one) {
  return one->leaving ? &cache->leaving : &cache->recent;
}

static size_t bucket_count(size_t slot_count) { return slot_count / 4 + 1; }

static bucket *bucket_of(const mg_cached_file *file, uint64_t number) {
  uint64_t hash = mg_mix(number << 20 ^ (uint64_t)file->fd);
  return &file->cache->buckets[hash % bucket_count(file->cache->slot_count)];
}

static segment *find(const mg_cached_file *file, uint64_t number) {
  segment *one = LIST_FIRST(bucket_of(file, number));
  while (one && (one->file != file || one->number != number)) one = LIST_NEXT(one, in_bucket);
  return one;
}

static void forget(mg_page_cache *cache, segment *one) {
  dequeue(queue_of(cache, one), one);
  LIST_REMOVE(one, in_bucket);
  enqueue(&cache->unused, one);
}

/* ---- Writing out and dropping. These release the lock for a while. ---- */

static void write_out_and_drop(mg_cached_file *file, off_t offset, off_t size, bool written) {
  const unsigned wait =
      SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER;
  if (written &&
      (file->on_overlay ? fdatasync(file->fd) : sync_file_range(file->fd, offset, size, wait)) &&
      errno != EINVAL && errno != ENOSYS && errno != EPERM && errno != EINTR)
    file->failure = errno;
  (void)posix_fadvise(file->fd, offset, size, POSIX_FADV_DONTNEED);
}

static void begin_call(mg_cached_file *file) {
  file->busy++;
  pthread_mutex_unlock(&file->cache->lock);
}

static void end_call(mg_cached_file *file) {
  pthread_mutex_lock(&file->cache->lock);
  if (--file->busy == 0) pthread_cond_broadcast(&file->cache->file_idle);
}

static void start_oldest_leaving(mg_page_cache *cache) {
  segment *oldest = TAILQ_FIRST(&cache->recent.segments);
  dequeue(&cache->recent, oldest);
  oldest->leaving = true;
  enqueue(&cache->leaving, oldest);
  if (!oldest->written) return;
  segment was = *oldest;
  begin_call(was.file);
  (void)sync_file_range(was.file->fd, (off_t)(was.number * MG_SEGMENT_BYTES), MG_SEGMENT_BYTES,
                        SYNC_FILE_RANGE_WRITE);
  end_call(was.file);
}

static void drop_oldest(mg_page_cache *cache) {
  segment *oldest =
      TAILQ_FIRST(&(cache->leaving.count ? &cache->leaving : &cache->recent)->segments);
  segment was = *oldest;
  forget(cache, oldest);
  cache->overflowed = true;
  begin_call(was.file);
  write_out_and_drop(was.file, (off_t)(was.number * MG_SEGMENT_BYTES), MG_SEGMENT_BYTES,
                     was.written);
  end_call(was.file);
}

static void keep_to_limit(mg_page_cache *cache) {
  while (cache->limit) {
    uint64_t room = cache->limit - MG_MIN(cache->left_behind, cache->limit / 2);
    if (cache->recent.bytes > room - MG_MIN(room / 3, MOST_LEAVING_BYTES) ||
        cache->recent.count > cache->slot_count - cache->slot_count / 3)
      start_oldest_leaving(cache);
    else if (cache->recent.bytes + cache->leaving.bytes > room)
      drop_oldest(cache);
    else
      break;
  }
}

/* The file's segment, found or made, and in no queue. */
static segment *take_segment(mg_cached_file *file, uint64_t number) {
  mg_page_cache *cache = file->cache;
  segment *one;
  while (!(one = find(file, number)) &&
         cache->recent.count + cache->leaving.count == cache->slot_count)
    drop_oldest(cache);
  if (one) {
    dequeue(queue_of(cache, one), one);
    one->leaving = false;
    return one;
  }
  one = TAILQ_FIRST(&cache->unused.segments);
  if (one)
    dequeue(&cache->unused, one);
  else
    one = &cache->slots[cache->slots_touched++];
  *one = (segment){.file = file, .number = number};
  LIST_INSERT_HEAD(bucket_of(file, number), one, in_bucket);
  return one;
}

/* ---- Transfers ---- */

typedef enum { READ, WRITTEN, WANTED } use;

/* Lists the pages that hold these bytes as just used, and returns whether any was not yet listed.
 */
static bool list_pages(mg_cached_file *file, uint64_t offset, uint64_t end, use how) {
  uint64_t page = mg_host_page();
  bool added = false;
  for (uint64_t at = offset; at < end;) {
    uint64_t start = mg_round_down(at, MG_SEGMENT_BYTES);
    uint64_t stop = MG_MIN(end - start, MG_SEGMENT_BYTES);
    uint64_t pages = UINT64_MAX << mg_round_down(at - start, page) / MG_PAGE &
                     UINT64_MAX >> (64 - mg_round_up(stop, page) / MG_PAGE);
    segment *one = take_segment(file, start / MG_SEGMENT_BYTES);
    added |= (pages & ~one->pages) != 0;
    one->pages |= pages;
    one->written |= how == WRITTEN;
    if (how == READ) one->read_end = (uint32_t)stop;
    enqueue(&file->cache->recent, one);
    at = start + stop;
  }
  return added;
}

/* It may repeat the last one's end, as reading a table of bounds does. */
static bool continues_a_read(const mg_cached_file *file, uint64_t offset, size_t size) {
  const segment *before = offset ? find(file, (offset - 1) / MG_SEGMENT_BYTES) : NULL;
  uint64_t start = (offset - 1) % MG_SEGMENT_BYTES + 1;
  return before && before->read_end >= start && before->read_end - start <= size / 8;
}

static void read_ahead(mg_cached_file *file, uint64_t offset, size_t size) {
  pthread_mutex_lock(&file->cache->lock);
  bool missing = list_pages(file, offset, offset + size, WANTED);
  keep_to_limit(file->cache);
  pthread_mutex_unlock(&file->cache->lock);
  if (missing) (void)posix_fadvise(file->fd, (off_t)offset, (off_t)size, POSIX_FADV_WILLNEED);
}

void mg_page_cache_prefetch(mg_cached_file *file, uint64_t offset, size_t size) {
  if (!file) return;
  file->hinted = true;
  read_ahead(file, offset, size);
}

void mg_page_cache_note(mg_cached_file *file, uint64_t offset, size_t size, bool written) {
  if (!file || !size) return;
  mg_page_cache *cache = file->cache;
  uint64_t end = offset + size;
  pthread_mutex_lock(&cache->lock);
  bool sequential = !written && !file->hinted && continues_a_read(file, offset, size);
  uint64_t ahead = mg_clamp(cache->limit / (32 * MG_SEGMENT_BYTES), 1, MOST_SEGMENTS_AHEAD);
  (void)list_pages(file, offset, end, written ? WRITTEN : READ);
  keep_to_limit(cache);
  pthread_mutex_unlock(&cache->lock);
  if (sequential)
    read_ahead(file, end, mg_round_up(end, MG_SEGMENT_BYTES) + ahead * MG_SEGMENT_BYTES - end);
}

int mg_page_cache_failure(const mg_cached_file *file) { return file ? file->failure : 0; }

/* ---- Files ---- */

mg_status mg_page_cache_add(mg_page_cache *cache, int fd, mg_cached_file **file, mg_error *error) {
  struct stat facts;
  struct statfs disk;
  *file = NULL;
  if (!cache || !cache->limit || fstat(fd, &facts) || !S_ISREG(facts.st_mode) ||
      fstatfs(fd, &disk) || disk.f_type == TMPFS_MAGIC) /* whose pages are the file itself */
    return MG_OK;
  *file = malloc(sizeof **file);
  if (!*file) return mg_failed(error, ENOMEM, "cannot keep count of the page cache");
  **file = (mg_cached_file){
      .cache = cache, .fd = fd, .on_overlay = disk.f_type == OVERLAYFS_SUPER_MAGIC};
  (void)posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
  return MG_OK;
}

mg_page_cache *mg_page_cache_of(const mg_cached_file *file) { return file ? file->cache : NULL; }

/* Returns the bytes that it had in this queue. */
static uint64_t forget_file(queue *from, const mg_cached_file *file, bool *written) {
  uint64_t before = from->bytes;
  for (segment *next, *one = TAILQ_FIRST(&from->segments); one; one = next) {
    next = TAILQ_NEXT(one, in_queue);
    if (one->file != file) continue;
    *written |= one->written;
    forget(file->cache, one);
  }
  return before - from->bytes;
}

/* A nameless file's pages go when it is closed. A small job leaves the others' in the cache, since
 * it may open them again, as it does a new store; they go on counting against the limit. */
void mg_page_cache_remove(mg_cached_file *file) {
  if (!file) return;
  mg_page_cache *cache = file->cache;
  struct stat facts;
  bool named = fstat(file->fd, &facts) || facts.st_nlink > 0;
  bool written = false;
  pthread_mutex_lock(&cache->lock);
  uint64_t bytes = forget_file(&cache->recent, file, &written);
  bytes += forget_file(&cache->leaving, file, &written);
  bool stays =
      !cache->limit || (!cache->overflowed && cache->left_behind + bytes <= cache->limit / 2);
  if (named && stays) cache->left_behind += bytes;
  while (file->busy) pthread_cond_wait(&cache->file_idle, &cache->lock);
  pthread_mutex_unlock(&cache->lock);
  if (named && !stays && bytes) write_out_and_drop(file, 0, 0, written);
  free(file);
}

/* ---- The cache ---- */

static size_t size_with(size_t slot_count) {
  return sizeof(mg_page_cache) + slot_count * sizeof(segment) +
         bucket_count(slot_count) * sizeof(bucket);
}

static mg_page_cache *make_cache(size_t slot_count) {
  mg_page_cache *cache = calloc(1, size_with(slot_count));
  if (!cache) return NULL;
  pthread_mutex_init(&cache->lock, NULL);
  pthread_cond_init(&cache->file_idle, NULL);
  TAILQ_INIT(&cache->recent.segments);
  TAILQ_INIT(&cache->leaving.segments);
  TAILQ_INIT(&cache->unused.segments);
  cache->slot_count = slot_count;
  cache->buckets = (bucket *)(cache->slots + slot_count);
  return cache;
}

mg_status mg_page_cache_limit(mg_page_cache **cache, uint64_t allowance, mg_error *error) {
  if (!*cache && !allowance) return MG_OK;
  if (!*cache) *cache = make_cache(mg_clamp(allowance / BYTES_A_SLOT, 4, MOST_SLOTS));
  if (!*cache) return mg_failed(error, ENOMEM, "cannot keep count of the page cache");
  /* The rest is for transfers that are under way, and for segments that are being dropped. A fast
   * disk replaces 10 MiB while the job's files are being counted one after another. */
  (*cache)->limit = allowance - MG_MAX(allowance / 8, MG_MIN(allowance / 2, 16 * MG_MIB));
  return MG_OK;
}

size_t mg_page_cache_overhead(const mg_page_cache *cache) {
  return cache ? size_with(cache->slot_count) : 0;
}

void mg_page_cache_close(mg_page_cache *cache) {
  if (!cache) return;
  pthread_mutex_destroy(&cache->lock);
  pthread_cond_destroy(&cache->file_idle);
  free(cache);
}
