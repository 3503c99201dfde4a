/* graph.where, graph.missing and graph.bipartite, on text and on typed columns, against a naive
 * reading of the same random rows. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "io/input/formats/typed.h"
#include "tests/input/collect.h"

#define ROWS 1500
#define MISSING 9 /* the id that graph.missing lists */

static bool meets(const char *condition, const char *value) {
  mg_where where;
  mg_error error;
  char padded[64 + MG_TEXT_PADDING] = "";
  mg_append(padded, 64, "%s", value);
  assert_int_equal(mg_where_parse(&where, (mg_texts)LIST(condition), &error), MG_OK);
  return mg_text_meets(where.conditions, (mg_field){padded, (uint32_t)strlen(padded)}, '.');
}

static void values_compare_by_their_kind(void **state) {
  (void)state;
  assert_true(meets("x > 9", "10") && meets("x==1", "1.0e0") && meets("x < 0", "-inf"));
  assert_true(meets("x > 9007199254740992", "9007199254740993") &&
              meets("x > -1", "18446744073709551615"));
  assert_true(meets("x == 2024-03-01", "2024-03-01T01:00:00+01:00") &&
              meets("x > 2024-03-01", "2024-03-01 00:00:00.001Z"));
  assert_true(meets("a b < b", "ab") && meets("'a<b' == ' x'", " x") &&
              meets("x != KNOWS", "knows") && meets("x == NA", "NA"));
  assert_false(meets("x != 1", "") || meets("x > 1", "NA") || meets("x > 1", "nan"));
}

static void malformed_conditions_are_refused(void **state) {
  static const char *const conditions[] = {"x",   "x = 1",           "x => 1",  "x <> 1", "> 1",
                                           "x >", "x > 1 and y < 2", "x === 1", "x ! 1"};
  for (size_t i = 0; i < MG_COUNT(conditions); i++)
    check_example(
        *state,
        &(example){
            "g", "from,to,x\n1,2,3\n", NULL, "graph.where: \"", {.where = LIST(conditions[i])}});
  check_example(
      *state, &(example){"g", "from,to\n1,2\n", NULL, "no column \"x\"", {.where = LIST("x > 1")}});
  check_example(
      *state,
      &(example){"g", "1,2\n", NULL, "no edges that meet graph.where", {.where = LIST("1 > 1")}});
}

static void instants_agree_with_the_c_library(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int trial = 0; trial < 5000; trial++) {
    int64_t milliseconds =
        (int64_t)(random_next(&seed) % UINT64_C(200000000000000)) - INT64_C(20000000000000);
    mg_instant expected = mg_instant_of(milliseconds, 1000000);
    assert_int_equal(expected.seconds * 1000 + expected.nanoseconds / 1000000, milliseconds);
    int offset = (int)random_below(&seed, 12);
    char text[MG_INSTANT_BYTES + 16];
    mg_spell_instant(text, (mg_instant){.seconds = expected.seconds - (int64_t)3600 * offset});
    mg_append(text, sizeof text, ".%03d-%02d:00", (int)(expected.nanoseconds / 1000000), offset);
    mg_instant got;
    assert_true(mg_parse_instant(text, strlen(text), &got));
    assert_memory_equal(&got, &expected, sizeof got);
  }
  assert_false(mg_parse_instant("2023-02-29", 10, &(mg_instant){0}));
}

static void whole_numbers_are_read_exactly(void **state) {
  (void)state;
  uint64_t seed = 2;
  for (int trial = 0; trial < 5000; trial++) {
    uint64_t number = random_next(&seed) >> random_below(&seed, 64);
    char digits[24] = "";
    char text[64 + MG_TEXT_PADDING] = "";
    mg_append(digits, sizeof digits, "%" PRIu64, number);
    mg_append(text, 64, "%c.%s0e+%02zu", digits[0], digits + 1, strlen(digits) - 1);
    uint64_t got = 0;
    assert_int_not_equal(mg_parse_whole(text, strlen(text), &got), MG_IDS_TEXT);
    assert_int_equal(got, number);
    *(strchr(text, 'e') - 1) = '1';
    assert_int_equal(mg_parse_whole(text, strlen(text), &got), MG_IDS_TEXT);
  }
}

/* ---- Random rows ---- */

typedef struct {
  int64_t ends[2][ROWS];
  double weights[ROWS];
  uint8_t present[2][ROWS];
  bool filtered, missing, bipartite, nulls;
} random_table;

static void make_table(random_table *table, unsigned trial, uint64_t *seed) {
  static const int64_t bases[] = {0, INT64_C(1) << 40, -20};
  *table = (random_table){.filtered = trial & 1,
                          .missing = trial & 2,
                          .bipartite = trial & 4,
                          .nulls = (trial & 10) == 10};
  for (size_t row = 0; row < ROWS; row++) {
    for (size_t side = 0; side < 2; side++) {
      table->ends[side][row] =
          (int64_t)random_below(seed, 40) + bases[random_below(seed, 1 + trial / 16)];
      table->present[side][row] = !table->nulls || random_below(seed, 9);
    }
    table->weights[row] = random_below(seed, 8) / 4.0;
  }
}

static char *expected_graph(const random_table *table) {
  static char *items[2 * ROWS];
  size_t count = 0;
  for (size_t row = 0; row < ROWS; row++) {
    char ids[2][24] = {"", ""};
    for (size_t side = 0; side < 2; side++)
      if (table->present[side][row] && !(table->missing && table->ends[side][row] == MISSING))
        mg_append(ids[side], sizeof *ids, "%.*s%" PRId64, table->bipartite, side ? "c" : "r",
                  table->ends[side][row]);
    bool edge = *ids[0] && *ids[1] && (!table->filtered || table->weights[row] >= 0.5);
    if (edge)
      assert_true(asprintf(&items[count++], "%s>%s=%g", ids[0], ids[1], table->weights[row]) > 0);
    for (size_t side = 0; side < 2 && !edge; side++)
      if (*ids[side]) assert_true(asprintf(&items[count++], "(%s)", ids[side]) > 0);
  }
  return join_sorted(items, count);
}

static mg_graph_settings keys_of(const random_table *table) {
  static const char *const where[] = {"weight >= 0.5"};
  static const char *const missing[] = {"9", ""};
  return (mg_graph_settings){.where = {table->filtered, where},
                             .missing = {table->missing ? 2 : 0, missing},
                             .bipartite = table->bipartite ? MG_YES : MG_AUTO};
}

static collected read_as_text(sandbox *box, const random_table *table, size_t chunk_bytes) {
  static char text[64 * ROWS];
  char *at = stpcpy(text, "src,dst,weight\n");
  for (size_t row = 0; row < ROWS; row++) {
    for (size_t side = 0; side < 2; side++)
      at += table->present[side][row] ? sprintf(at, "%" PRId64 ",", table->ends[side][row])
                                      : sprintf(at, ",");
    at += sprintf(at, "%g\n", table->weights[row]);
  }
  char path[MG_PATH_MAX];
  mg_graph_settings keys = keys_of(table);
  keys.input = (mg_texts)LIST(sandbox_write(box, "g", text, (size_t)(at - text), path));
  return collect(box, keys, chunk_bytes);
}

static mg_column_values values_of(const random_table *table, uint32_t column) {
  if (column == 2) return (mg_column_values){.values = table->weights};
  return (mg_column_values){.values = table->ends[column],
                            .present = table->nulls ? table->present[column] : NULL};
}

static mg_status give_sample(void *context, uint32_t column, mg_column_values *values,
                             size_t *count, mg_error *error) {
  (void)error;
  *values = values_of(context, column);
  *count = MG_SAMPLE_VALUES;
  return MG_OK;
}

static mg_status read_typed(sandbox *box, const mg_input_sink *sink, void *context) {
  static const mg_table_column columns[] = {
      {{"src", 3}, MG_CELL_SIGNED}, {{"dst", 3}, MG_CELL_SIGNED}, {{"weight", 6}, MG_CELL_REAL}};
  mg_graph_settings keys = keys_of(context);
  mg_reader reader = {.settings = &keys, .env = &box->env, .sink = sink, .allowance = {&box->env}};
  mg_typed_file file = {.format = "columns",
                        .width = 3,
                        .columns = columns,
                        .rows = ROWS,
                        .sample = give_sample,
                        .context = context};
  mg_typed_table table;
  assert_ok(box, mg_reader_take_keys(&reader, &box->error));
  assert_ok(box, mg_reader_open(&reader, 0, &box->error));
  assert_ok(box, mg_typed_choose(&reader, &file, &table, &box->error));
  assert_ok(box, mg_typed_begin(&reader, &table, &box->error));
  mg_column_values values[3];
  assert_int_equal(table.used_count, 3);
  for (size_t i = 0; i < 3; i++) values[i] = values_of(context, table.used[i]);
  mg_status status = mg_typed_add(&reader, &table, reader.workers, values, ROWS, 1, &box->error);
  if (status == MG_OK) status = mg_typed_end(&reader, &box->error);
  mg_reader_close(&reader);
  return status;
}

static void text_and_typed_rows_give_the_same_graph(void **state) {
  sandbox *box = *state;
  uint64_t seed = 3;
  static random_table table;
  for (unsigned trial = 0; trial < 48; trial++) {
    make_table(&table, trial, &seed);
    char *expected = expected_graph(&table);
    collected readings[] = {read_as_text(box, &table, 16 + random_below(&seed, 9000)),
                            collect_from(box, read_typed, &table)};
    for (size_t i = 0; i < MG_COUNT(readings); i++) {
      assert_ok(box, readings[i].status);
      if (strcmp(readings[i].graph, expected) != 0)
        fail_msg("trial %u, reading %zu: %.200s", trial, i, readings[i].graph);
      free(readings[i].graph);
    }
    free(expected);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(values_compare_by_their_kind),
                                     sandbox_test(malformed_conditions_are_refused),
                                     cmocka_unit_test(instants_agree_with_the_c_library),
                                     cmocka_unit_test(whole_numbers_are_read_exactly),
                                     sandbox_test(text_and_typed_rows_give_the_same_graph)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
