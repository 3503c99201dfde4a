/* Buffers a tape's words, and spills them. */
#include "io/results/tape.h"

#define BUFFER_WORDS MG_TAPE_BUFFER_WORDS
#define AHEAD_WORDS (8 * BUFFER_WORDS)

mg_status mg_tape_open(mg_tape *tape, const mg_env *env, mg_error *error) {
  *tape = (mg_tape){.env = env};
  return MG_TAKE(env->budget, tape->buffer, BUFFER_WORDS, "the result's rows", error);
}

void mg_tape_close(mg_tape *tape) {
  if (tape->buffer) MG_GIVE(tape->env->budget, tape->buffer, BUFFER_WORDS);
  mg_file_close(&tape->file);
  *tape = (mg_tape){0};
}

mg_status mg_tape_move(mg_tape *to, mg_tape *from, mg_error *error) {
  if (from->file.path) {
    mg_page_cache_remove(from->file.cached);
    from->file.cached = NULL;
    MG_TRY(mg_file_limit_cache(&from->file, to->env->budget->page_cache, error));
  }
  memcpy(to->buffer, from->buffer, (from->count - from->spilled) * 8);
  to->file = from->file;
  to->spilled = from->spilled;
  to->count = from->count;
  *from = (mg_tape){.env = from->env, .buffer = from->buffer};
  return MG_OK;
}

static mg_status spill(mg_tape *tape, mg_error *error) {
  if (!tape->file.path) MG_TRY(mg_file_scratch(&tape->file, tape->env, error));
  MG_TRY(mg_file_write(&tape->file, tape->buffer, BUFFER_WORDS * 8, tape->spilled * 8, error));
  tape->spilled += BUFFER_WORDS;
  return MG_OK;
}

mg_status mg_tape_append(mg_tape *tape, const uint64_t *words, size_t count, mg_error *error) {
  while (count) {
    if (tape->count - tape->spilled == BUFFER_WORDS) MG_TRY(spill(tape, error));
    size_t held = tape->count - tape->spilled;
    size_t part = MG_MIN(count, BUFFER_WORDS - held);
    memcpy(tape->buffer + held, words, part * 8);
    tape->count += part;
    words += part;
    count -= part;
  }
  return MG_OK;
}

mg_status mg_tape_read(const mg_tape *tape, uint64_t first, size_t count, uint64_t *words,
                       mg_error *error) {
  size_t on_disk = first < tape->spilled ? MG_MIN(count, tape->spilled - first) : 0;
  if (on_disk) MG_TRY(mg_file_read(&tape->file, words, on_disk * 8, first * 8, error));
  /* Rows of uneven length make reads overlap, and those are not read ahead of unasked. */
  if (on_disk && (first + on_disk) / BUFFER_WORDS != first / BUFFER_WORDS)
    mg_file_will_read(&tape->file, (first + on_disk) * 8,
                      MG_MIN(AHEAD_WORDS, tape->spilled - first - on_disk) * 8);
  if (on_disk < count)
    memcpy(words + on_disk, tape->buffer + (first + on_disk - tape->spilled),
           (count - on_disk) * 8);
  return MG_OK;
}
