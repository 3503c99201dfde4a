/* Runs the workers, and cuts text into chunks of whole rows. */
#include "io/input/chunks.h"

#include "base/parallel.h"
#include "io/input/quick.h"
#include "io/input/table.h"

typedef struct {
  mg_reader *reader;
  const mg_chunk_work *work;
  pthread_mutex_t turn; /* guards the source, the window and all below */
  uint64_t dealt, failed_chunk;
  bool over;
  mg_error *error;
} dealer;

/* Entered and left holding the turn. */
static mg_status do_chunk(dealer *deal, mg_worker *worker, mg_error *error) {
  const mg_chunk_work *work = deal->work;
  mg_input_chunk chunk = {0};
  MG_TRY(mg_reader_advance(deal->reader, error));
  MG_TRY(work->take(deal->reader, work->context, worker, &chunk, error));
  if (!chunk.size) {
    deal->over = true;
    return MG_OK;
  }
  bool own = chunk.bytes == worker->chunk;
  if (own) pthread_mutex_unlock(&deal->turn);
  mg_status status = work->parse(deal->reader, work->context, worker, &chunk, error);
  if (own) pthread_mutex_lock(&deal->turn);
  return status;
}

static mg_status run_worker(void *context, uint32_t thread, uint64_t item, mg_error *error) {
  (void)thread;
  dealer *deal = context;
  pthread_mutex_lock(&deal->turn);
  while (!deal->over) {
    uint64_t number = deal->dealt++;
    if (do_chunk(deal, &deal->reader->workers[item], error) == MG_OK) continue;
    deal->over = true;
    if (number > deal->failed_chunk) break;
    deal->failed_chunk = number;
    *deal->error = *error;
  }
  pthread_mutex_unlock(&deal->turn);
  return MG_OK;
}

mg_status mg_deal_chunks(mg_reader *reader, const mg_chunk_work *work, mg_error *error) {
  /* A turn is short, so a waiting worker spins a little before it sleeps. */
  dealer deal = {reader, work, PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP, 0, UINT64_MAX, false, error};
  bool tiny = reader->text.exhausted && mg_text_held(&reader->text) <= reader->chunk_bytes;
  uint32_t workers = tiny ? 1 : reader->worker_count;
  MG_TRY(mg_parallel(workers, workers, run_worker, &deal, error));
  return deal.failed_chunk == UINT64_MAX ? MG_OK : mg_refusal(error);
}

/* Moves whole rows to the worker's buffer, from the window and then straight from the source. */
static mg_status cut_rows(mg_text *text, const mg_dialect *dialect, char *buffer, size_t capacity,
                          size_t *size, mg_error *error) {
  size_t held = MG_MIN(mg_text_held(text), capacity);
  size_t got = 0;
  memcpy(buffer, mg_text_at(text), held);
  if (held < capacity) MG_TRY(mg_text_read(text, buffer + held, capacity - held, &got, error));
  *size = mg_whole_rows(dialect, buffer, held + got);
  if (!got) {
    text->start += *size;
    return MG_OK;
  }
  text->start = 0;
  text->end = held + got - *size;
  memcpy(text->bytes, buffer + *size, text->end);
  return MG_OK;
}

static mg_status take_rows(mg_reader *reader, void *context, mg_worker *worker,
                           mg_input_chunk *chunk, mg_error *error) {
  const mg_dialect *dialect = &((const mg_table *)context)->dialect;
  mg_text *text = &reader->text;
  chunk->bytes = worker->chunk;
  MG_TRY(cut_rows(text, dialect, worker->chunk, reader->chunk_bytes, &chunk->size, error));
  if (!chunk->size) { /* a row longer than a chunk is parsed where it lies */
    MG_TRY(mg_text_rows(text, dialect, 2 * reader->chunk_bytes, &chunk->size, error));
    chunk->bytes = mg_text_at(text);
    text->start += chunk->size;
  }
  chunk->first = text->line;
  text->line += mg_count_lines(reader->env->simd, chunk->bytes, chunk->size);
  return MG_OK;
}

static mg_status parse_rows(const mg_reader *reader, const void *context, mg_worker *worker,
                            const mg_input_chunk *chunk, mg_error *error) {
  return mg_table_parse(reader, context, worker, chunk->bytes, chunk->size, chunk->first, error);
}

mg_status mg_table_read(mg_reader *reader, const mg_table *table, uint64_t *rows, mg_error *error) {
  mg_table shared = *table;
  MG_TRY(mg_deal_chunks(reader, &(mg_chunk_work){take_rows, parse_rows, &shared}, error));
  *rows = 0;
  for (uint32_t i = 0; i < reader->worker_count; i++)
    *rows += reader->workers[i].tally.rows + reader->workers[i].tally.skipped;
  return MG_OK;
}
