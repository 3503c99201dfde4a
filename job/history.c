/* Packs and reads a store's history, and compares it with today's files. */
#include "job/history.h"

#include <errno.h>
#include <stdlib.h>

#define MOST_FILES ((size_t)1 << 20) /* more would not fit in a manifest */
#define MOST_GUIDES 16               /* the first few of a table's parts may be empty */
#define LEAST_DECAY 1.2
#define LEAST_DECAYED_BLOCKS 1024 /* a smaller graph is quick in any order */

mg_history mg_history_of(const mg_store_origin *origin) {
  mg_history history = {0};
  if (origin->history_size < sizeof history) return history;
  memcpy(&history, origin->history, sizeof history);
  if (history.file_count > (origin->history_size - sizeof history) / sizeof(uint64_t))
    history.file_count = 0;
  return history;
}

mg_history mg_history_after_update(const mg_store *store, bool edit) {
  mg_history history = mg_history_of(&store->origin);
  if (!history.updates++) {
    history.imported_entries = store->out->edges;
    history.imported_blocks = store->out->blocks;
  }
  history.edits += edit;
  return history;
}

static int ascending(const void *a, const void *b) {
  uint64_t one = *(const uint64_t *)a;
  uint64_t other = *(const uint64_t *)b;
  return (one > other) - (one < other);
}

mg_status mg_history_pack(mg_history history, const mg_input_files *files, mg_store_origin *origin,
                          mg_error *error) {
  bool listed = files && !files->standard_input && files->count <= MOST_FILES;
  history.file_count = listed ? files->count : 0;
  history.vertices_fingerprint = listed ? files->vertices_fingerprint : 0;
  size_t size = sizeof history + history.file_count * sizeof(uint64_t);
  mg_history *packed = malloc(size);
  if (!packed) return mg_failed(error, ENOMEM, "cannot list the input files");
  *packed = history;
  uint64_t *fingerprints = (uint64_t *)(packed + 1);
  for (size_t i = 0; listed && i < files->count; i++) fingerprints[i] = files->each[i].fingerprint;
  qsort(fingerprints, history.file_count, sizeof *fingerprints, ascending);
  origin->history = packed;
  origin->history_size = size;
  return MG_OK;
}

static uint64_t fingerprint_at(const mg_store_origin *origin, size_t index) {
  uint64_t fingerprint;
  memcpy(&fingerprint,
         (const char *)origin->history + sizeof(mg_history) + index * sizeof fingerprint,
         sizeof fingerprint);
  return fingerprint;
}

/* Two files may be alike in all but their names, so each fingerprint is found only once. */
static bool tick_off(const mg_store_origin *origin, size_t count, bool *found,
                     uint64_t fingerprint) {
  size_t low = 0;
  for (size_t high = count; low < high;) {
    size_t middle = low + (high - low) / 2;
    uint64_t held = fingerprint_at(origin, middle);
    if (held < fingerprint || (held == fingerprint && found[middle]))
      low = middle + 1;
    else
      high = middle;
  }
  return low < count && fingerprint_at(origin, low) == fingerprint && (found[low] = true);
}

static void list_gain(const mg_input_files *files, const bool *known, mg_gained_files *gained) {
  mg_input_files *list = &gained->files;
  for (size_t i = 0; i < files->count && list->count < MOST_GUIDES; i++)
    if (known[i] && files->each[i].bytes) list->paths[list->count++] = files->paths[i];
  gained->guides = list->count;
  for (size_t i = 0; i < files->count; i++) {
    if (known[i]) continue;
    list->paths[list->count++] = files->paths[i];
    list->bytes += files->each[i].bytes;
  }
}

/* `known` has room for the store's files after those of the list. */
static bool find_listed(const mg_store_origin *origin, size_t listed, const mg_input_files *files,
                        bool *known) {
  size_t matches = 0;
  for (size_t i = 0; i < files->count; i++) {
    known[i] = tick_off(origin, listed, known + files->count, files->each[i].fingerprint);
    matches += known[i];
  }
  return matches == listed;
}

/* Without a list there is only the fingerprint of all the files, which shows whether they are the
 * first ones now. */
static bool find_first(const mg_store_origin *origin, const mg_input_files *files, bool *known) {
  uint64_t fingerprint = strtoull(origin->fingerprint, NULL, 16);
  for (size_t i = 0; i + 1 < files->count; i++) {
    known[i] = true;
    if (files->each[i].chained == fingerprint) return true;
  }
  return false;
}

mg_status mg_history_gain(const mg_store_origin *origin, const mg_input_files *files,
                          mg_gained_files *gained, mg_error *error) {
  mg_history history = mg_history_of(origin);
  size_t listed = history.file_count;
  if (files->standard_input || files->count <= listed ||
      files->vertices_fingerprint != history.vertices_fingerprint)
    return MG_OK;
  gained->files.paths = calloc(files->count, sizeof *gained->files.paths);
  bool *known = calloc(files->count + listed, sizeof *known);
  bool had_memory = known && gained->files.paths;
  if (had_memory &&
      (listed ? find_listed(origin, listed, files, known) : find_first(origin, files, known)))
    list_gain(files, known, gained);
  free(known);
  return had_memory ? MG_OK : mg_failed(error, ENOMEM, "cannot list the input files");
}

void mg_gained_files_free(mg_gained_files *gained) {
  free(gained->files.paths);
  *gained = (mg_gained_files){0};
}

/* Edges are coded as gaps between neighbours, so their size shows how near each other those lie. */
double mg_history_decay(const mg_store *store) {
  mg_history history = mg_history_of(&store->origin);
  if (!history.imported_blocks || store->out->blocks < LEAST_DECAYED_BLOCKS) return 0;
  double then = (double)history.imported_blocks / (double)history.imported_entries;
  double decay = (double)store->out->blocks / (double)store->out->edges / then;
  return decay >= LEAST_DECAY ? decay : 0;
}
