/* Compressed files and archives: whole, in several members, cut short and damaged. */
#include <archive.h>
#include <archive_entry.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/input/collect.h"

#define PACKED_BYTES MG_MIB

static const int filters[] = {ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_ZSTD, ARCHIVE_FILTER_LZ4,
                              ARCHIVE_FILTER_BZIP2, ARCHIVE_FILTER_XZ};
static char packed[2 * PACKED_BYTES];

/* Writes names and contents, in turn, at `into`, and returns the size. */
static size_t pack(char *into, int format, int filter, mg_texts files) {
  size_t size = 0;
  struct archive *archive = archive_write_new();
  assert_int_equal(archive_write_set_format(archive, format), ARCHIVE_OK);
  assert_int_equal(archive_write_add_filter(archive, filter), ARCHIVE_OK);
  assert_int_equal(archive_write_open_memory(archive, into, PACKED_BYTES, &size), ARCHIVE_OK);
  for (size_t i = 0; i < files.count; i += 2) {
    size_t length = strlen(files.items[i + 1]);
    struct archive_entry *entry = archive_entry_new();
    archive_entry_set_pathname(entry, files.items[i]);
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, (la_int64_t)length);
    assert_int_equal(archive_write_header(archive, entry), ARCHIVE_OK);
    assert_int_equal(archive_write_data(archive, files.items[i + 1], length), length);
    archive_entry_free(entry);
  }
  assert_int_equal(archive_write_free(archive), ARCHIVE_OK);
  return size;
}

static size_t compress(char *into, int filter, const char *text) {
  return pack(into, ARCHIVE_FORMAT_RAW, filter, (mg_texts)LIST("g", text));
}

static void members_join_and_damage_is_refused(void **state) {
  enum { ROWS = 20000 }; /* more than fills a decoder's input */
  static char text[ROWS * 24];
  static char *items[ROWS + 1];
  uint64_t seed = 1;
  char *at = text;
  for (size_t i = 0; i < ROWS; i++) {
    uint32_t ids[] = {random_below(&seed, UINT32_MAX), random_below(&seed, UINT32_MAX)};
    at += sprintf(at, "%u %u\n", ids[0], ids[1]);
    assert_true(asprintf(&items[i], "%u>%u", ids[0], ids[1]) > 0);
  }
  *at = '7';
  items[ROWS] = strdup("78>9");
  char *graph = join_sorted(items, ROWS + 1);
  for (size_t i = 0; i < MG_COUNT(filters); i++) {
    size_t first = compress(packed, filters[i], text);
    size_t size = first + compress(packed + first, filters[i], "8 9\n");
    check_example(*state, &(example){"whole", packed, graph, .size = size});
    check_example(*state, &(example){"cut", packed, NULL, "truncated", .size = size - 1});
    check_example(*state, &(example){"cut", packed, NULL, "truncated", .size = first / 2});
    memset(packed + first, 'x', 40);
    check_example(*state, &(example){"trailed", packed, NULL, "corrupt", .size = first + 40});
    packed[first / 2] ^= 1;
    if (filters[i] == ARCHIVE_FILTER_ZSTD) continue; /* libarchive writes it with no checksum */
    check_example(*state, &(example){"flipped", packed, NULL, "flipped", .size = first});
  }
  free(graph);
}

static void the_format_is_that_of_the_content(void **state) {
  size_t size = compress(packed, ARCHIVE_FILTER_GZIP, "2 1\n2\n1\n");
  check_example(*state,
                &(example){"g.GRAPH.gz", packed, "(1) (2) 1>2", "gzip, METIS", .size = size});
  size = compress(packed, ARCHIVE_FILTER_GZIP, "\1\1\1\1\2\1\1\1");
  check_example(*state, &(example){"g.bin", packed, "16843009>16843010", "gzip", .size = size});
  check_example(*state, &(example){"g", "BZh9 a\n", "BZh9>a"});
}

static void windows_come_from_the_budget(void **state) {
  sandbox *box = *state;
  char plain[MG_PATH_MAX];
  char xz[MG_PATH_MAX];
  sandbox_write(box, "plain", "1 2\n3 4\n", 8, plain);
  sandbox_write(box, "g.xz", packed, compress(packed, ARCHIVE_FILTER_XZ, "5 6\n"), xz);
  mg_graph_settings keys = {.input = LIST(plain, xz)};
  check_input(box, keys, "1>2 3>4 5>6", NULL);
  mg_budget_init(&box->budget, 6 * MG_MIB);
  check_input(box, keys, NULL, "the xz window of");
}

static void archives(void **state) {
  static const int kinds[][2] = {{ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE},
                                 {ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_GZIP},
                                 {ARCHIVE_FORMAT_TAR_GNUTAR, ARCHIVE_FILTER_NONE},
                                 {ARCHIVE_FORMAT_TAR_USTAR, ARCHIVE_FILTER_ZSTD}};
  for (size_t i = 0; i < MG_COUNT(kinds); i++) {
    size_t size = pack(packed, kinds[i][0], kinds[i][1],
                       (mg_texts)LIST("d/ReadMe.txt", "Some words", "d/meta.x", "a: b", "d/x.graph",
                                      "2 1\n2\n1\n", "d/._x", "?"));
    check_example(*state, &(example){"one", packed, "(1) (2) 1>2", "one(d/x.graph)", .size = size});
    check_example(*state, &(example){"cut", packed, NULL, "cut", .size = size / 3});
    size =
        pack(packed, kinds[i][0], kinds[i][1], (mg_texts)LIST("d/ab", "words\n", "d/b", "3 4\n"));
    const example files[] = {
        {"two", packed, NULL, "d/ab, d/b. Choose one with --set graph.member", .size = size},
        {"two", packed, "3>4", NULL, {.member = "b"}, size},
        {"two", packed, NULL, "has no file \"c\". It has d/ab, d/b", {.member = "c"}, size}};
    check_examples(*state, files, MG_COUNT(files));
  }
  size_t size = pack(packed, ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE,
                     (mg_texts)LIST("xl/workbook.xml", "<x/>"));
  check_example(*state, &(example){"book", packed, NULL, "xlsx", .size = size});
  check_example(*state, &(example){"plain", "1 2\n", NULL, "not a zip or tar", {.member = "g"}});
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(members_join_and_damage_is_refused),
                                     sandbox_test(the_format_is_that_of_the_content),
                                     sandbox_test(windows_come_from_the_budget),
                                     sandbox_test(archives)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
