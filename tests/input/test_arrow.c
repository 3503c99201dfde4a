/* Arrow streams give the edges of their rows, however those are laid out, or are refused. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/input/arrow_table.h"
#include "tests/input/collect.h"

#define POOL 200 /* distinct cells of a column */
#define MOST_ROWS 40000
#define CELLS(...) .cells = ((const char *const[]){__VA_ARGS__})

static mg_status read_stream(sandbox *box, const mg_input_sink *sink, void *input) {
  return mg_input_read_arrow(input, &box->env, sink, &box->error);
}

static collected read_table(sandbox *box, arrow_table *table, mg_graph_settings keys) {
  struct ArrowArrayStream stream = stream_of(table);
  collected read =
      collect_from(box, read_stream, &(mg_arrow_input){.stream = &stream, .settings = &keys});
  assert_int_equal(table->held, 0);
  assert_non_null(stream.release);
  return read;
}

/* `graph` is NULL if the table must be refused. */
static void check_table(sandbox *box, arrow_table table, mg_graph_settings keys, const char *graph,
                        const char *says) {
  table.longest_batch = MG_MAX(table.longest_batch, 2);
  collected read = read_table(box, &table, keys);
  if (graph) assert_ok(box, read.status);
  if (graph) assert_string_equal(read.graph, graph);
  assert_int_equal(!graph, read.status != MG_OK);
  const char *said = graph ? box->notices : box->error.message;
  if (!strstr(said, says)) fail_msg("\"%s\" is not in: %s", says, said);
  free(read.graph);
}

static char *random_cell(const char *format, uint64_t *seed) {
  char text[MG_ID_BYTES + 1];
  if (!strchr("uUzZvw", *format)) {
    int negative = strchr("csilfgd", *format) && random_below(seed, 8) == 0;
    uint64_t most = strchr("lLgd", *format) && random_below(seed, 8) == 0 ? UINT64_C(1) << 48 : 127;
    (void)sprintf(text, "%s%llu", negative ? "-" : "",
                  1 + (unsigned long long)(random_next(seed) % most));
    return strdup(text);
  }
  size_t length = 1 + random_below(seed, random_below(seed, 60) ? 20 : MG_ID_BYTES);
  if (*format == 'w') length = 5;
  for (size_t i = 0; i < length; i++) text[i] = (char)('a' + random_below(seed, 26));
  return strndup(text, length);
}

static char *expected_graph(const arrow_table *table) {
  char **items = calloc(table->rows, sizeof(char *));
  size_t count = 0;
  for (size_t row = 0; row < table->rows; row++) {
    const char *source = table->columns[0].cells[row];
    const char *target = table->columns[1].cells[row];
    const char *weight = table->columns[2].name ? table->columns[2].cells[row] : NULL;
    if (source && target)
      assert_true(asprintf(&items[count++], "%s>%s%s%s", source, target, weight ? "=" : "",
                           weight ? weight : "") > 0);
    else if (source || target)
      assert_true(asprintf(&items[count++], "(%s)", source ? source : target) > 0);
  }
  char *graph = join_sorted(items, count);
  free(items);
  return graph;
}

static void every_layout_gives_its_rows(void **state) {
  static const char *const formats[] = {"c",  "s", "i", "l",      "C",      "S", "I",
                                        "L",  "f", "g", "d:18,0", "d:38,0", "u", "U",
                                        "vu", "z", "Z", "vz",     "w:5"};
  enum { NUMBER_FORMATS = 12 };
  static const char *const names[] = {"source", "target", "weight"};
  static const char *cells[TABLE_COLUMNS][MOST_ROWS];
  sandbox *box = *state;
  for (uint64_t seed = 0, turn = 0; turn < 120; turn++) {
    bool large = turn % 15 == 0;
    arrow_table table = {.rows = large ? MOST_ROWS : 1 + random_below(&seed, 2500), .seed = turn};
    table.longest_batch = (size_t[]){1, 50, 3000, MOST_ROWS}[large + random_below(&seed, 3)];
    uint32_t nulls = (uint32_t[]){0, 0, 3, 2000}[random_below(&seed, 4)];
    char *pool[TABLE_COLUMNS][POOL] = {0};
    for (size_t c = 0; c < 2 + turn % 2; c++) {
      const char *format = formats[random_below(&seed, c < 2 ? MG_COUNT(formats) : NUMBER_FORMATS)];
      if (c == 1 && random_below(&seed, 2)) format = table.columns[0].format;
      table.columns[c] = (table_column){.name = names[c],
                                        .format = format,
                                        .encoding = random_below(&seed, ENCODINGS),
                                        .cells = cells[c]};
      for (size_t i = 0; i < POOL; i++) pool[c][i] = random_cell(format, &seed);
      for (size_t row = 0; row < table.rows; row++) {
        bool repeated = row && random_below(&seed, 2);
        cells[c][row] = repeated ? cells[c][row - 1] : pool[c][random_below(&seed, POOL)];
        if (row && c < 2 && nulls && !random_below(&seed, nulls)) cells[c][row] = NULL;
      }
    }
    box->env.threads = 1 + random_below(&seed, 4);
    char *expected = expected_graph(&table);
    collected read = read_table(box, &table, (mg_graph_settings){0});
    assert_ok(box, read.status);
    if (strcmp(read.graph, expected) != 0)
      fail_msg("turn %d, of %s and %s", (int)turn, table.columns[0].format,
               table.columns[1].format);
    free(read.graph);
    free(expected);
    for (size_t i = 0; i < TABLE_COLUMNS * POOL; i++) free(pool[i / POOL][i % POOL]);
  }
}

static void columns_are_guessed_and_keys_apply(void **state) {
  sandbox *box = *state;
  mg_graph_settings none = {0};
  arrow_table table = {.rows = 3,
                       .columns = {{"cost", "d:9,2", CELLS("150", "-25", "7")},
                                   {"to", "vu", CELLS("b", "c", "NA")},
                                   {"from", "u", DICTIONARY, CELLS("a", "b", "c")}}};
  check_table(box, table, none, "a>b=1.5 b>c=-0.25 c>NA=0.07", "\"NA\" is read as an id");
  check_table(box, table, (mg_graph_settings){.missing = LIST("NA"), .where = LIST("cost > 0")},
              "(b) (c) (c) a>b=1.5", "left out 1 row");
  char path[MG_PATH_MAX];
  mg_graph_settings listed = {.columns = LIST("2", "from"),
                              .vertices = sandbox_write(box, "v.txt", "z\n", 2, path)};
  check_table(box, table, listed, "(z) NA>c b>a c>b", "source \"to\"");

  table.columns[0] = (table_column){"day", "tsm:UTC", CELLS("0", "86400000", NULL)};
  check_table(box, table, (mg_graph_settings){.where = LIST("day >= 1970-01-02")},
              "(NA) (a) (b) (c) b>c", "no weights");
  check_table(box, table, (mg_graph_settings){.columns = LIST("day", "to")}, NULL, "holds times");
  table.columns[0] = (table_column){"__index_level_0__", "l", CELLS("7", "2", "5")};
  table.columns[1].name = "x";
  check_table(box, table, none, "NA>c b>a c>b", "no weights");
  table.columns[1].name = NULL;
  check_table(box, table, none, NULL, "two or more columns");
}

static void half_floats_are_weights(void **state) {
  arrow_table table = {.rows = 3, /* the cells are their bits */
                       .columns = {{"source", "c", CELLS("1", "2", "3")},
                                   {"target", "c", CELLS("2", "3", "1")},
                                   {"weight", "e", CELLS("15872", "49152", "16")}}};
  check_table(*state, table, (mg_graph_settings){0}, "1>2=1.5 2>3=-2 3>1=9.5367431640625e-07", "");
  table.columns[2] = (table_column){"weight", "e", CELLS("15872", "31744", "0")};
  check_table(*state, table, (mg_graph_settings){0}, NULL,
              "the table:2: the weight is not a finite");
}

static void shorten_child(struct ArrowArray *batch) { batch->children[1]->length--; }
static void drop_child(struct ArrowArray *batch) { batch->n_children--; }
static void drop_values(struct ArrowArray *batch) { batch->children[1]->buffers[1] = NULL; }
static void empty_dictionary(struct ArrowArray *batch) {
  batch->children[1]->dictionary->length = 0;
}
static void drop_runs(struct ArrowArray *batch) { batch->children[1]->children[0]->length--; }
static void drop_text(struct ArrowArray *batch) { batch->children[1]->n_buffers = 3; }
static void bend_offset(struct ArrowArray *batch) {
  const struct ArrowArray *column = batch->children[1];
  ((int32_t *)column->buffers[1])[column->offset + batch->offset] = -4;
}

static void broken_arrays_are_refused(void **state) {
  static const char *const cells[] = {"a long name for a vertex", "another long name", "b"};
  static const struct {
    const char *format;
    encoding encoding;
    void (*spoil)(struct ArrowArray *);
  } faults[] = {{"u", PLAIN, shorten_child}, {"u", PLAIN, drop_child},
                {"u", PLAIN, drop_values},   {"u", DICTIONARY, empty_dictionary},
                {"u", RUNS, drop_runs},      {"vu", PLAIN, drop_text},
                {"u", PLAIN, bend_offset}};
  for (size_t i = 0; i < MG_COUNT(faults); i++) {
    arrow_table table = {.rows = 3,
                         .spoil = faults[i].spoil,
                         .columns = {{"source", "u", PLAIN, cells},
                                     {"target", faults[i].format, faults[i].encoding, cells}}};
    check_table(*state, table, (mg_graph_settings){0}, NULL, "column 2, \"target\", is not valid");
  }
}

static void a_long_stream_fails_at_its_first_fault(void **state) {
  enum { ROWS = 400000 };
  static const char *cells[ROWS];
  sandbox *box = *state;
  box->env.threads = 4;
  for (size_t row = 0; row < ROWS; row++) cells[row] = "a";
  arrow_table table = {.rows = ROWS,
                       .longest_batch = 20000,
                       .fails_at = ROWS - 30000,
                       .columns = {{"source", "u", PLAIN, cells}, {"target", "U", PLAIN, cells}}};
  collected read = read_table(box, &table, (mg_graph_settings){0});
  assert_int_equal(read.status, MG_FAILED);
  assert_non_null(strstr(box->error.message, "the line went dead"));
  free(read.graph);
  for (size_t row = 99999; row < ROWS; row += 1000) cells[row] = "";
  check_table(box, table, (mg_graph_settings){0}, NULL, "the table:100000: an id is the empty");
  table.rows = 0;
  check_table(box, table, (mg_graph_settings){0}, NULL, "the table has no edges");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(every_layout_gives_its_rows), sandbox_test(columns_are_guessed_and_keys_apply),
      sandbox_test(half_floats_are_weights), sandbox_test(broken_arrays_are_refused),
      sandbox_test(a_long_stream_fails_at_its_first_fault)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
