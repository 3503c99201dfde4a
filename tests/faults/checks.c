/* Judges the files that a job has left. */
#include <math.h>
#include <stdlib.h>

#include "io/store/place.h"
#include "runtime/checkpoint/format.h"
#include "tests/faults/scene.h"

#define WORK SCENE_STORE "/" MG_STORE_WORK

static tree found; /* the working directory, when last looked at */

uint64_t stored_edges(stage *at) {
  mg_error error;
  mg_place place = MG_PLACE_FOREIGN;
  expect(at, mg_store_place(SCENE_STORE, &place, &error) == MG_OK && place != MG_PLACE_FOREIGN);
  if (place == MG_PLACE_FREE) return 0;
  mg_store *store = NULL;
  if (mg_store_open(SCENE_STORE, &at->box->budget, &store, &error) ||
      mg_store_verify(store, &at->box->env, &error))
    fail_msg("%s, %s: %s", at->plot->name, at->label, error.message);
  uint64_t edges = store ? store->facts.edges : 0;
  mg_store_close(store);
  return edges;
}

static bool is_checkpoint(const tree_entry *entry) { return strstr(entry->name, ".mgcheck"); }

uint64_t saved_round(stage *at, const tree *files) {
  for (size_t i = 0; i < files->count; i++) {
    const tree_entry *entry = &files->entries[i];
    if (!is_checkpoint(entry)) continue;
    mg_checkpoint_header header;
    expect(at, entry->size >= sizeof header);
    memcpy(&header, entry->bytes, sizeof header);
    expect(at, header.checksum == mg_checkpoint_header_sum(&header));
    expect(at, header.body_bytes == entry->size - sizeof header);
    expect(at, header.body_checksum == mg_checkpoint_sum(entry->bytes + sizeof header,
                                                         header.body_bytes, sizeof header));
    return header.round;
  }
  return 0;
}

static bool same_bytes(const tree_entry *a, const tree_entry *b) {
  return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

/* Ranks may differ in their last digits, with the order of their sums. */
static bool same_ranks(const tree_entry *a, const tree_entry *b) {
  static const char heading[] = "vertex\trank\n";
  if (strncmp(a->bytes, heading, strlen(heading)) || strncmp(b->bytes, heading, strlen(heading)))
    return false;
  char *one = a->bytes + strlen(heading);
  char *other = b->bytes + strlen(heading);
  for (const char *start = NULL; one != start;) {
    start = one;
    double expected = strtod(other, &other);
    if (!(fabs(strtod(one, &one) - expected) <= 1e-5 * expected)) return false;
  }
  return !strcmp(one, "\n") && !strcmp(other, "\n");
}

void check_whole(stage *at, bool finished) {
  tree_load(&found, ".");
  const tree_entry *result = tree_find(&found, at->plot->output);
  const tree_entry *right = tree_find(&at->after, at->plot->output);
  expect(at, result);
  if (!result) return;
  bool is_new = same_bytes(result, right) || same_ranks(result, right);
  bool is_old = same_bytes(result, tree_find(&at->before, at->plot->output));
  expect(at, is_new || (is_old && !finished));
  uint64_t edges = stored_edges(at);
  expect(at, edges == at->edges_after || (edges == at->edges_before && !finished));
  expect(at, saved_round(at, &found) >= at->round_before || is_new);
}

/* A run keeps a cost model only if it took long enough to learn from. */
static bool is_known(const stage *at, const char *name) {
  return tree_find(&at->before, name) || tree_find(&at->after, name) || !strcmp(name, WORK) ||
         !strncmp(name, WORK "/costs-", strlen(WORK "/costs-"));
}

void check_tidy(stage *at) {
  tree_load(&found, ".");
  bool may_resume = at->status != MG_OK && saved_round(at, &found);
  for (size_t i = 0; i < found.count; i++) {
    const tree_entry *entry = &found.entries[i];
    if (may_resume && (is_checkpoint(entry) || !strcmp(entry->name, "ck"))) continue;
    bool kept = strstr(entry->name, "-00000000000000");
    if (kept && at->status != MG_OK && at->plot->start == FINDS_IMPORT) continue;
    if (!is_known(at, entry->name))
      fail_msg("%s, %s: %s is left behind (%s)", at->plot->name, at->label, entry->name,
               at->box->error.message);
  }
}

void check_recovers(stage *at) {
  tree_load(&found, ".");
  uint64_t round = saved_round(at, &found);
  expect(at, stage_run(at, "", (fault_plan){0}) == MG_OK);
  expect(at, at->stats.resumed_from == round);
  check_whole(at, true);
  check_tidy(at);
  expect(at, !tree_find(&found, "ck"));
}
