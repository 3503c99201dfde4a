/* Where chunks end, how many workers parse them and with which instructions never changes the
 * graph, the notices or the error. Files are written from a known graph, in random dialects. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/input/collect.h"

#define MOST_ROWS 6000

typedef struct {
  uint64_t seed;
  FILE *out;
  char separator;
  const char *line_end;
  bool weighted;
  uint32_t oddness; /* one choice in so many is an unusual one */
  uint64_t line, first_bad;
} writer;

static bool is_odd(writer *file) { return !random_below(&file->seed, file->oddness); }

static void end_line(writer *file) {
  (void)fputs(file->line_end, file->out);
  file->line++;
}

/* Writes an id to the file, and as it must be read to `id`. */
static void write_id(writer *file, char id[64], bool words) {
  static const char *const awkward[] = {"a,b;c",   "say \"x\"", "\"",  "x\ny",
                                        "x\r\n#y", "\r",        " é\t"};
  uint64_t number = random_next(&file->seed) >> (32 + random_below(&file->seed, 32));
  if (!is_odd(file)) {
    (void)sprintf(id, "%s%" PRIu64, words ? "w" : "", number);
  } else if (random_below(&file->seed, 2)) {
    static const char *const prefixes[] = {"0", "-1", "98765432", "ü", "x#"};
    (void)sprintf(id, "%s%" PRIu64, prefixes[number % MG_COUNT(prefixes)], number);
  } else {
    (void)sprintf(id, "%s", awkward[number % MG_COUNT(awkward)]);
    (void)fputc('"', file->out);
    for (const char *at = id; *at; at++) (void)fprintf(file->out, *at == '"' ? "%c\"" : "%c", *at);
    (void)fputc('"', file->out);
    file->line += strpbrk(id, "\r\n") != NULL;
    return;
  }
  (void)fputs(id, file->out);
}

static char *write_row(writer *file, bool words) {
  char ids[2][64];
  char weight[32] = "";
  write_id(file, ids[0], words);
  (void)fprintf(file->out, is_odd(file) ? "%c " : "%c", file->separator);
  write_id(file, ids[1], words);
  if (file->weighted) {
    double value = random_below(&file->seed, 1000) / (is_odd(file) ? -4.0 : 1.0) + 0.0;
    (void)sprintf(weight, "=%.15g", value);
    (void)fprintf(file->out, "%c%s", file->separator, weight + 1);
  }
  end_line(file);
  char *item = NULL;
  assert_true(asprintf(&item, "%s>%s%s", ids[0], ids[1], weight) > 0);
  return item;
}

static void write_noise(writer *file) {
  static const char *const lines[] = {"", "# an open \" quote", "  ", "77"};
  uint32_t kind = random_below(&file->seed, MG_COUNT(lines));
  if (kind == 3 && !file->first_bad) file->first_bad = file->line;
  (void)fputs(lines[kind], file->out);
  end_line(file);
}

/* Returns the graph. */
static char *write_file(sandbox *box, writer *file, char path[MG_PATH_MAX]) {
  static const char *const line_ends[] = {"\n", "\r\n", "\r"};
  static char *items[MOST_ROWS];
  char *text = NULL;
  size_t size = 0;
  file->out = open_memstream(&text, &size);
  file->separator = " \t,;"[random_below(&file->seed, 4)];
  file->line_end = line_ends[random_below(&file->seed, 3)];
  file->weighted = random_below(&file->seed, 2);
  file->oddness = 4U << random_below(&file->seed, 8);
  file->line = 1;
  (void)fprintf(file->out, file->weighted ? "src%cdst%cweight" : "src%cdst%c", file->separator,
                file->separator);
  end_line(file);
  bool words = !random_below(&file->seed, 3);
  size_t rows = 1 + random_below(&file->seed, random_below(&file->seed, 4) ? 300 : MOST_ROWS);
  for (size_t i = 0; i < rows; i++) {
    items[i] = write_row(file, words);
    if (is_odd(file)) write_noise(file);
  }
  assert_int_equal(fclose(file->out), 0);
  sandbox_write(box, "g", text, size, path);
  free(text);
  return join_sorted(items, rows);
}

static void check_file(sandbox *box, uint64_t seed) {
  writer file = {.seed = seed};
  char path[MG_PATH_MAX];
  char notices[sizeof box->notices];
  char place[32];
  char *graph = write_file(box, &file, path);
  (void)sprintf(place, "/g:%" PRIu64 ": ", file.first_bad);
  for (int trial = 0; trial < 4; trial++) {
    size_t chunk_bytes = trial ? 16 + random_below(&file.seed, 8U << 3 * trial) : 0;
    box->env.threads = 1 + (uint32_t)trial;
    box->env.simd = (mg_simd)random_below(&file.seed, mg_simd_best() + 1);
    mg_graph_settings keys = {.input = LIST(path), .bad_rows = MG_BAD_ROWS_SKIP};
    collected got = collect(box, keys, chunk_bytes);
    if (got.status || strcmp(got.graph, graph))
      fail_msg("seed %" PRIu64 ", chunks of %zu: %s%s", seed, chunk_bytes, box->notices,
               box->error.message);
    free(got.graph);
    if (!trial) memcpy(notices, box->notices, sizeof notices);
    assert_string_equal(box->notices, notices);
    if (!file.first_bad) continue;
    keys.bad_rows = MG_BAD_ROWS_ERROR;
    free(collect(box, keys, chunk_bytes).graph);
    if (!strstr(box->error.message, place))
      fail_msg("seed %" PRIu64 ": %s", seed, box->error.message);
  }
  free(graph);
}

static void boundaries_change_nothing(void **state) {
  for (uint64_t seed = 1; seed <= 60; seed++) check_file(*state, seed);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(boundaries_change_nothing)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
