/* The checkpoint file: round trips, damage, later formats, and a folder shared with others. */
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/parallel.h"
#include "runtime/checkpoint/folder.h"
#include "runtime/checkpoint/format.h"
#include "tests/support.h"

#define IDENTITY 0xfeedU
#define SOURCE_BYTES (64 * MG_PAGE)
#define MOST_PIECES 256

static const uint64_t sizes[] = {24, 0, 3 * MG_PAGE, 41 * MG_PAGE + 1, MG_PAGE - 1};

/* Section s holds the bytes of `source` from skew(s) on, so that some memory is unaligned. */
static _Alignas(MG_PAGE) unsigned char source[SOURCE_BYTES];
static size_t skew(size_t section) { return section * MG_PAGE + (section == 2 ? 8 : 0); }

static char folder[MG_PATH_MAX];
static char path[MG_PATH_MAX];

static mg_checkpoint_spec spec_in(sandbox *box, const char *name) {
  assert_ok(box, mg_path_join(folder, box->folder, name, &box->error));
  assert_ok(box, mg_checkpoint_path(path, folder, IDENTITY, &box->error));
  return (mg_checkpoint_spec){.folder = folder,
                              .identity = IDENTITY,
                              .section_count = MG_COUNT(sizes),
                              .section_sizes = sizes,
                              .env = &box->env};
}

typedef struct {
  size_t section, offset, size;
} piece;

typedef struct {
  mg_checkpoint_writer *writer;
  piece pieces[MOST_PIECES];
} cutting;

static mg_status write_piece(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  const cutting *cut = context;
  piece at = cut->pieces[item];
  return mg_checkpoint_write(cut->writer, at.section, at.offset,
                             source + skew(at.section) + at.offset, at.size, error);
}

/* In pieces of random sizes, shuffled, from three threads. */
static mg_status save(const mg_checkpoint_spec *spec, uint64_t round, uint64_t seed,
                      mg_error *error) {
  cutting cut = {0};
  uint32_t count = 0;
  for (size_t section = 0; section < spec->section_count; section++)
    for (size_t offset = 0, size; offset < spec->section_sizes[section]; offset += size) {
      size = (1 + random_below(&seed, 9)) * MG_PAGE;
      size = MG_MIN(size, spec->section_sizes[section] - offset);
      uint32_t place = random_below(&seed, count + 1);
      cut.pieces[count++] = cut.pieces[place];
      cut.pieces[place] = (piece){section, offset, size};
    }
  MG_TRY(mg_checkpoint_begin(spec, round, &cut.writer, error));
  mg_status status = mg_parallel(3, count, write_piece, &cut, error);
  if (status == MG_OK) return mg_checkpoint_commit(cut.writer, error);
  mg_checkpoint_abandon(cut.writer);
  return status;
}

/* The round found, or 0 for none. What is found must be right. */
static uint64_t load(sandbox *box, const mg_checkpoint_spec *spec) {
  box->notices[0] = '\0';
  mg_checkpoint *found = NULL;
  assert_ok(box, mg_checkpoint_open(spec, &found, &box->error));
  if (!found) return 0;
  static unsigned char bytes[SOURCE_BYTES];
  uint64_t seed = 5;
  for (size_t s = 0; s < spec->section_count; s++) {
    size_t size = spec->section_sizes[s];
    size_t cut = random_below(&seed, (uint32_t)size + 1);
    assert_ok(box, mg_checkpoint_read(found, s, 0, bytes, cut, &box->error));
    assert_ok(box, mg_checkpoint_read(found, s, cut, bytes + cut, size - cut, &box->error));
    assert_memory_equal(bytes, source + skew(s), size);
    assert_int_equal(mg_checkpoint_read(found, s, size, bytes, 1, &box->error), MG_FAILED);
  }
  uint64_t round = mg_checkpoint_round(found);
  mg_checkpoint_close(found);
  return round;
}

static int entries(const char *of) {
  DIR *listing = opendir(of);
  if (!listing) return -1;
  int count = 0;
  while (readdir(listing)) count++;
  closedir(listing);
  return count - 2;
}

static size_t slurp(sandbox *box, const char *from, void *bytes) {
  mg_file file;
  size_t size = 0;
  assert_ok(box, mg_file_open(&file, from, O_RDONLY, &box->error));
  assert_ok(box, mg_file_read_next(&file, bytes, SOURCE_BYTES, &size, &box->error));
  mg_file_close(&file);
  return size;
}

static void replace(sandbox *box, const void *bytes, size_t size) {
  char same[MG_PATH_MAX];
  sandbox_write(box, path + strlen(box->folder), bytes, size, same);
}

static void the_file_does_not_depend_on_the_pieces(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "made/on/demand");
  assert_int_equal(load(box, &spec), 0);
  assert_string_equal(box->notices, "");
  assert_int_equal(entries(box->folder), 0);
  static char first[SOURCE_BYTES];
  static char later[SOURCE_BYTES];
  for (uint64_t seed = 0; seed < 8; seed++) {
    assert_ok(box, save(&spec, 7, seed, &box->error));
    size_t size = slurp(box, path, seed ? later : first);
    if (seed) assert_memory_equal(first, later, size);
  }
  mg_budget_init(&box->budget, MG_PAGE);
  assert_int_equal(load(box, &spec), 7);
  assert_int_equal(entries(folder), 1);
  mg_checkpoint_remove(folder, IDENTITY);
  assert_int_equal(entries(folder), -1);
}

static void an_unfinished_draft_leaves_the_last_checkpoint(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "ck");
  mg_checkpoint_writer *writer = NULL;
  assert_ok(box, mg_checkpoint_begin(&spec, 1, &writer, &box->error));
  mg_checkpoint_abandon(writer);
  assert_int_equal(entries(box->folder), 0);

  assert_ok(box, save(&spec, 1, 0, &box->error));
  assert_ok(box, mg_checkpoint_begin(&spec, 2, &writer, &box->error));
  const piece wrong[] = {{5, 0, 0}, {0, 0, 25}, {2, 8, MG_PAGE}, {2, 0, 8}, {2, 4 * MG_PAGE, 0}};
  for (size_t i = 0; i < MG_COUNT(wrong); i++)
    assert_int_equal(mg_checkpoint_write(writer, wrong[i].section, wrong[i].offset, source,
                                         wrong[i].size, &box->error),
                     MG_FAILED);
  assert_ok(box, mg_checkpoint_write(writer, 0, 0, source, 24, &box->error));
  assert_int_equal(mg_checkpoint_commit(writer, &box->error), MG_FAILED);
  assert_int_equal(entries(folder), 1);
  assert_int_equal(load(box, &spec), 1);
}

static void damage_gives_a_notice_and_nothing(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "ck");
  assert_ok(box, save(&spec, 3, 0, &box->error));
  static unsigned char good[SOURCE_BYTES];
  static unsigned char bad[SOURCE_BYTES];
  size_t size = slurp(box, path, good);
  uint64_t seed = 1;
  for (uint32_t trial = 0; trial < 200; trial++) {
    memcpy(bad, good, sizeof bad);
    size_t kept = size;
    size_t at = trial < 64 ? trial : random_below(&seed, (uint32_t)size);
    if (trial < 160) {
      bad[at] ^= (unsigned char)(1U << trial % 8);
    } else if (trial < 198) {
      kept = trial % 2 ? at : mg_round_down(at, MG_PAGE);
    } else if (trial == 198) {
      kept += MG_PAGE;
    } else { /* two pages change places */
      memcpy(bad + 8 * MG_PAGE, good + 9 * MG_PAGE, MG_PAGE);
      memcpy(bad + 9 * MG_PAGE, good + 8 * MG_PAGE, MG_PAGE);
    }
    replace(box, bad, kept);
    assert_int_equal(load(box, &spec), 0);
    assert_non_null(strstr(box->notices, "is damaged"));
    assert_non_null(strstr(box->notices, path));
  }
}

static void other_sections_or_another_job_are_not_used(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "ck");
  assert_ok(box, save(&spec, 3, 0, &box->error));
  mg_checkpoint_spec other = spec;
  other.section_sizes = (const uint64_t[]){32, sizes[1], sizes[2], sizes[3], sizes[4]};
  assert_int_equal(load(box, &other), 0);
  assert_non_null(strstr(box->notices, "other arrays"));

  other = spec;
  other.identity++;
  assert_int_equal(load(box, &other), 0);
  assert_ok(box, save(&other, 9, 0, &box->error));
  mg_checkpoint_remove(folder, other.identity);
  assert_int_equal(load(box, &spec), 3);

  char renamed[MG_PATH_MAX];
  assert_ok(box, mg_checkpoint_path(renamed, folder, other.identity, &box->error));
  assert_int_equal(rename(path, renamed), 0);
  assert_int_equal(load(box, &other), 0);
  assert_non_null(strstr(box->notices, "another job"));
}

static void a_later_format_is_refused_and_kept(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "");
  mg_checkpoint_header header = {.version = 2};
  memcpy(header.magic, MG_CHECKPOINT_MAGIC, sizeof header.magic);
  header.checksum = mg_checkpoint_header_sum(&header);
  replace(box, &header, sizeof header);
  mg_checkpoint *found = NULL;
  assert_int_equal(mg_checkpoint_open(&spec, &found, &box->error), MG_INVALID);
  assert_non_null(strstr(box->error.message, "format 2, and this Millgraph reads up to 1"));
  assert_int_equal(access(path, F_OK), 0);
}

static void a_file_in_the_folders_place_is_refused(void **state) {
  sandbox *box = *state;
  char file[MG_PATH_MAX];
  sandbox_write(box, "thesis", "x", 1, file);
  const char *names[] = {"thesis", "thesis/ck"};
  for (size_t i = 0; i < MG_COUNT(names); i++) {
    mg_checkpoint_spec spec = spec_in(box, names[i]);
    mg_checkpoint *found = NULL;
    assert_int_equal(mg_checkpoint_open(&spec, &found, &box->error), MG_INVALID);
    assert_non_null(strstr(box->error.message, "run.checkpoint"));
    assert_int_equal(save(&spec, 1, 0, &box->error), MG_FAILED);
    mg_checkpoint_remove(folder, IDENTITY);
  }
  assert_int_equal(access(file, F_OK), 0);
}

static void only_the_drafts_of_the_dead_are_cleared(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "");
  mg_checkpoint_writer *writer = NULL;
  pid_t child = fork();
  if (child == 0) _exit(mg_checkpoint_begin(&spec, 1, &writer, &box->error));
  assert_int_equal(waitpid(child, NULL, 0), child);
  assert_ok(box, mg_checkpoint_begin(&spec, 1, &writer, &box->error));
  char file[MG_PATH_MAX];
  sandbox_write(box, "notes.mgdraft", "x", 1, file);
  sandbox_write(box, "000000000000feed.000000000000feed.mgdraft.bak", "x", 1, file);
  assert_int_equal(entries(folder), 4);
  assert_int_equal(load(box, &spec), 0);
  assert_int_equal(entries(folder), 3);
  mg_checkpoint_remove(folder, IDENTITY);
  assert_int_equal(entries(folder), 3);
  mg_checkpoint_abandon(writer);
  assert_int_equal(entries(folder), 2);
}

static mg_status whole_life(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  const mg_checkpoint_spec *spec = context;
  mg_checkpoint *found = NULL;
  MG_TRY(mg_checkpoint_open(spec, &found, error));
  mg_checkpoint_close(found);
  MG_TRY(save(spec, item + 1, item, error));
  mg_checkpoint_remove(spec->folder, spec->identity);
  return MG_OK;
}

static void identical_jobs_do_not_trip_each_other(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "ck");
  spec.section_count = 1;
  assert_ok(box, mg_parallel(3, 150, whole_life, &spec, &box->error));
  assert_string_equal(box->notices, "");
  assert_int_equal(entries(box->folder), 0);
}

/* Never regenerate this file: it stands for the checkpoints that users already have. */
static void the_format_1_fixture_opens(void **state) {
  sandbox *box = *state;
  mg_checkpoint_spec spec = spec_in(box, "");
  spec.section_count = 2;
  static char bytes[SOURCE_BYTES];
  replace(box, bytes, slurp(box, FIXTURES "/format-1.mgcheck", bytes));
  assert_int_equal(load(box, &spec), 12);
}

int main(void) {
  uint64_t seed = 1;
  for (size_t i = 0; i < sizeof source; i++)
    source[i] = (unsigned char)(i < 24 ? 'a' + i : random_next(&seed));
  const struct CMUnitTest tests[] = {
      sandbox_test(only_the_drafts_of_the_dead_are_cleared),
      sandbox_test(the_file_does_not_depend_on_the_pieces),
      sandbox_test(an_unfinished_draft_leaves_the_last_checkpoint),
      sandbox_test(damage_gives_a_notice_and_nothing),
      sandbox_test(other_sections_or_another_job_are_not_used),
      sandbox_test(a_later_format_is_refused_and_kept),
      sandbox_test(a_file_in_the_folders_place_is_refused),
      sandbox_test(identical_jobs_do_not_trip_each_other),
      sandbox_test(the_format_1_fixture_opens),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
