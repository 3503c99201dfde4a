/* Sizes and lays out each thread's buffers, and deals slices to the threads. */
#include "io/parquet/scan.h"

#include "base/parallel.h"
#include "base/turnstile.h"

#define CHUNKS_AT_ONCE 64

static void raise_to(size_t *size, size_t least) { *size = MG_MAX(*size, least); }

/* A way through the page headers of one chunk. */
typedef struct {
  mg_parquet_chunk chunk;
  mg_parquet_place place;
  uint64_t rows; /* that are wanted */
  size_t column; /* among those selected */
} header_walk;

static void ask_for_header(const header_walk *walk) {
  const mg_parquet_source *source = &walk->chunk.parquet->source;
  if (source->will_read && walk->place.row < walk->rows)
    source->will_read(source->context, walk->place.offset, MG_PAGE);
}

static mg_status measure_page(header_walk *walk, mg_parquet_needs *needs, mg_error *error) {
  mg_parquet_page page;
  MG_TRY(mg_parquet_next_page(&walk->chunk, &walk->place, &page, error));
  if (page.rows)
    raise_to(&needs->pages[walk->column], page.plain_bytes);
  else if (page.type == MG_PARQUET_DICTIONARY_PAGE)
    raise_to(&needs->dictionaries[walk->column],
             mg_parquet_dictionary_bytes(walk->chunk.column, page.plain_bytes, page.entries));
  else
    return MG_OK;
  if (page.compressed) raise_to(&needs->stored, page.stored_bytes);
  raise_to(&needs->largest_page, page.plain_bytes);
  return MG_OK;
}

/* Only a header says where the next one is. So the chunks take turns, and the disk has a request
 * from each of them. */
static mg_status measure_chunks(header_walk *walks, size_t count, const mg_env *env,
                                mg_parquet_needs *needs, mg_error *error) {
  for (bool more = true; more;) {
    MG_TRY(mg_check_stop(env, error));
    more = false;
    for (header_walk *walk = walks; walk < walks + count; walk++) {
      if (walk->place.row >= walk->rows) continue;
      uint64_t last = walk->place.offset;
      MG_TRY(measure_page(walk, needs, error));
      if (walk->place.offset / MG_PAGE != last / MG_PAGE) ask_for_header(walk);
      more = true;
    }
  }
  return MG_OK;
}

mg_status mg_parquet_measure(const mg_parquet_selection *selection, const mg_env *env,
                             mg_parquet_needs *needs, mg_error *error) {
  raise_to(&needs->column_count, selection->column_count);
  mg_parquet_slicer slicer;
  MG_TRY(mg_parquet_slicer_start(&slicer, selection, 1, error));
  header_walk walks[CHUNKS_AT_ONCE];
  for (size_t count = 0;;) {
    mg_parquet_slice group;
    MG_TRY(mg_parquet_slicer_next(&slicer, &group, error));
    if (!group.end) return measure_chunks(walks, count, env, needs, error);
    for (size_t c = 0; c < selection->column_count; c++) {
      const mg_parquet_chunk *chunk = &group.chunks[c];
      needs->codecs |= 1U << chunk->codec;
      walks[count] = (header_walk){*chunk, mg_parquet_first_place(chunk), group.end, c};
      ask_for_header(&walks[count]);
      if (++count < CHUNKS_AT_ONCE) continue;
      MG_TRY(measure_chunks(walks, count, env, needs, error));
      count = 0;
    }
  }
}

/* ---- Memory ---- */

/* One thread's. The buffers of the loader and of the cursors follow it. */
typedef struct {
  mg_parquet_loader loader;
  mg_parquet_cursor cursors[];
} lane;

struct mg_parquet_scanner {
  const mg_env *env;
  mg_parquet_libraries *libraries;
  size_t charged; /* for the decompressors */
  size_t lane_bytes;
  uint32_t threads;
  uint8_t *lanes;
};

static size_t padded(size_t size) { return mg_round_up(size, 64) + MG_PARQUET_PADDING; }

static size_t head_bytes(const mg_parquet_needs *needs) {
  return padded(sizeof(lane) + needs->column_count * sizeof(mg_parquet_cursor));
}

static size_t lane_bytes(const mg_parquet_needs *needs) {
  size_t bytes = head_bytes(needs) + padded(needs->stored);
  for (size_t c = 0; c < needs->column_count; c++)
    bytes += padded(needs->pages[c]) + padded(needs->dictionaries[c]);
  return mg_round_up(bytes, MG_PAGE);
}

static size_t decompressor_bytes(const mg_parquet_needs *needs) {
  return mg_parquet_decompressor_bytes(needs->codecs, needs->largest_page);
}

size_t mg_parquet_scanner_bytes(const mg_parquet_needs *needs, uint32_t threads) {
  return MG_PAGE + mg_parquet_libraries_bytes(needs->codecs) +
         threads * (lane_bytes(needs) + decompressor_bytes(needs));
}

static lane *lane_of(const mg_parquet_scanner *scanner, uint32_t thread) {
  return (lane *)(scanner->lanes + thread * scanner->lane_bytes);
}

static mg_parquet_buffer carve(uint8_t **at, size_t capacity) {
  *at += padded(capacity);
  return (mg_parquet_buffer){*at - padded(capacity), capacity};
}

static void lay_out(lane *own, const mg_parquet_needs *needs,
                    const mg_parquet_libraries *libraries) {
  uint8_t *at = (uint8_t *)own + head_bytes(needs);
  own->loader.decompressor =
      (mg_parquet_decompressor){.libraries = libraries, .largest_page = needs->largest_page};
  own->loader.stored = carve(&at, needs->stored);
  for (size_t c = 0; c < needs->column_count; c++) {
    own->cursors[c].loader = &own->loader;
    own->cursors[c].page_buffer = carve(&at, needs->pages[c]);
    own->cursors[c].dictionary_buffer = carve(&at, needs->dictionaries[c]);
  }
}

mg_status mg_parquet_scanner_open(const mg_parquet_needs *needs, uint32_t threads, const char *name,
                                  const mg_env *env, mg_parquet_scanner **scanner,
                                  mg_error *error) {
  static const char what[] = "decoding Parquet pages";
  MG_TRY(MG_TAKE(env->budget, *scanner, 1, what, error));
  mg_parquet_scanner *own = *scanner;
  *own = (mg_parquet_scanner){.env = env, .lane_bytes = lane_bytes(needs), .threads = threads};
  MG_TRY(mg_parquet_libraries_open(needs->codecs, name, env->budget, &own->libraries, error));
  MG_TRY(mg_budget_charge(env->budget, threads * decompressor_bytes(needs), what, error));
  own->charged = threads * decompressor_bytes(needs);
  MG_TRY(MG_TAKE(env->budget, own->lanes, threads * own->lane_bytes, what, error));
  for (uint32_t thread = 0; thread < threads; thread++)
    lay_out(lane_of(own, thread), needs, own->libraries);
  return MG_OK;
}

void mg_parquet_scanner_close(mg_parquet_scanner *scanner) {
  if (!scanner) return;
  mg_budget *budget = scanner->env->budget;
  for (uint32_t thread = 0; scanner->lanes && thread < scanner->threads; thread++)
    mg_parquet_decompressor_close(&lane_of(scanner, thread)->loader.decompressor);
  MG_GIVE(budget, scanner->lanes, scanner->threads * scanner->lane_bytes);
  mg_budget_refund(budget, scanner->charged);
  mg_parquet_libraries_close(scanner->libraries);
  MG_GIVE(budget, scanner, 1);
}

/* ---- Scanning ---- */

typedef struct {
  const mg_parquet_scanner *scanner;
  const mg_parquet_selection *selection;
  mg_parquet_sink *sink;
  void *context;
  mg_turnstile gate; /* guards the slicer, and makes item n the nth slice */
  mg_parquet_slicer slicer;
  atomic_bool over;
} scan;

static mg_status read_slice(const scan *work, uint32_t thread, const mg_parquet_slice *slice,
                            mg_error *error) {
  mg_parquet_cursor *cursors = lane_of(work->scanner, thread)->cursors;
  size_t columns = work->selection->column_count;
  const mg_parquet_source *source = &work->selection->parquet->source;
  for (size_t c = 0; source->will_read && c < columns && slice->ahead[c].end; c++)
    source->will_read(source->context, slice->ahead[c].begin,
                      slice->ahead[c].end - slice->ahead[c].begin);
  for (size_t c = 0; c < columns; c++)
    MG_TRY(mg_parquet_cursor_seek(&cursors[c], &slice->chunks[c], slice->places[c], slice->begin,
                                  error));
  mg_parquet_rows rows;
  for (uint64_t row = slice->begin; row < slice->end; row += rows.count) {
    MG_TRY(mg_check_stop(work->scanner->env, error));
    rows.first = slice->group_row + row;
    rows.count = slice->end - row;
    for (size_t c = 0; c < columns; c++)
      MG_TRY(mg_parquet_cursor_limit(&cursors[c], &rows.count, error));
    for (size_t c = 0; c < columns; c++)
      MG_TRY(mg_parquet_cursor_read(&cursors[c], rows.count, &rows.columns[c], error));
    MG_TRY(work->sink(work->context, thread, &rows, error));
  }
  return MG_OK;
}

static mg_status take_slice(void *context, uint32_t thread, uint64_t item, mg_error *error) {
  scan *work = context;
  mg_parquet_slice slice = {0};
  MG_TRY(mg_turnstile_wait(&work->gate, item, error));
  mg_status status = work->over ? MG_OK : mg_parquet_slicer_next(&work->slicer, &slice, error);
  bool over = status || slice.begin == slice.end;
  if (over) work->over = true;
  mg_turnstile_pass(&work->gate);
  return over ? status : read_slice(work, thread, &slice, error);
}

mg_status mg_parquet_scan(mg_parquet_scanner *scanner, const mg_parquet_selection *selection,
                          mg_parquet_sink *sink, void *context, mg_error *error) {
  uint32_t threads = mg_parquet_useful_threads(selection->rows, scanner->threads);
  for (uint32_t thread = 0; thread < threads; thread++)
    for (size_t c = 0; c < selection->column_count; c++)
      mg_parquet_cursor_reset(&lane_of(scanner, thread)->cursors[c]);
  scan work = {.scanner = scanner, .selection = selection, .sink = sink, .context = context};
  mg_turnstile_init(&work.gate);
  MG_TRY(mg_parquet_slicer_start(&work.slicer, selection, threads, error));
  return mg_parallel_until(threads, &work.over, take_slice, &work, error);
}
