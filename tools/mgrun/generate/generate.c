/* mgrun generate: threads make and format a model's pieces, and write them in order. */
#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/parallel.h"
#include "io/device/host.h"
#include "io/results/destination.h"
#include "job/phrases.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/generate/models.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/watcher.h"

#define MOST_THREADS 16 /* by default: more than any disk can keep up with */
#define LONGEST_ROW sizeof "4294967295 4294967295 255\n"
#define SLACK 16 /* put_number() may scribble past its end */

typedef struct {
  mg_arc arcs[MG_PIECE_EDGES];
  char bytes[MG_PIECE_EDGES * LONGEST_ROW + SLACK];
} workbench;

typedef struct {
  mg_model model;
  bool binary, weighted;
  char quads[10000][4]; /* "0000" to "9999" */
  workbench *benches;   /* one a thread */
  mg_destination destination;

  pthread_mutex_t lock; /* guards the rest, and the destination */
  pthread_cond_t written;
  uint64_t next_piece, edges;
  bool failed;
} generator;

static char *put_number(const generator *self, char *at, uint32_t number, char after) {
  char digits[12 + SLACK] = {0};
  memcpy(digits, self->quads[number / 100000000], 4);
  memcpy(digits + 4, self->quads[number / 10000 % 10000], 4);
  memcpy(digits + 8, self->quads[number % 10000], 4);
  size_t length = 1;
  for (uint64_t power = 10; power <= UINT32_MAX; power *= 10) length += number >= power;
  memcpy(at, digits + 12 - length, SLACK);
  at[length] = after;
  return at + length + 1;
}

static char *put_word(char *at, uint32_t word) {
  word = htole32(word);
  return mempcpy(at, &word, sizeof word);
}

static char *put_row(const generator *self, char *at, mg_arc arc) {
  uint32_t weight = self->weighted ? mg_model_weight(&self->model, arc) : 0;
  if (self->binary) {
    union {
      float real;
      uint32_t bits;
    } single = {(float)weight};
    at = put_word(put_word(at, arc.source), arc.target);
    return self->weighted ? put_word(at, single.bits) : at;
  }
  at = put_number(self, at, arc.source, ' ');
  at = put_number(self, at, arc.target, self->weighted ? ' ' : '\n');
  return self->weighted ? put_number(self, at, weight, '\n') : at;
}

static mg_status make_piece(void *context, uint32_t worker, uint64_t piece, mg_error *error) {
  generator *self = context;
  workbench *bench = &self->benches[worker];
  size_t count = self->model.piece(&self->model, piece, bench->arcs);
  char *end = bench->bytes;
  for (size_t i = 0; i < count; i++) end = put_row(self, end, bench->arcs[i]);

  mg_status status = MG_OK;
  pthread_mutex_lock(&self->lock);
  while (self->next_piece != piece) pthread_cond_wait(&self->written, &self->lock);
  if (!self->failed)
    status =
        mg_destination_write(&self->destination, bench->bytes, (size_t)(end - bench->bytes), error);
  self->failed |= status != MG_OK;
  self->edges += count;
  self->next_piece++;
  double expected = (double)self->edges * (double)self->model.pieces / (double)self->next_piece;
  mg_progress_note("generating", "edges", (double)self->edges, expected);
  pthread_cond_broadcast(&self->written);
  pthread_mutex_unlock(&self->lock);
  return status;
}

/* Leaves *number alone if the option was not given. */
static mg_status read_number(const mg_arguments *arguments, const char *name, uint64_t least,
                             uint64_t most, uint64_t *number, mg_error *error) {
  const char *text = mg_argument(arguments, name);
  if (!text) return MG_OK;
  errno = 0;
  *number = strtoull(text, NULL, 10);
  if (*text && !text[strspn(text, "0123456789")] && !errno && *number >= least && *number <= most)
    return MG_OK;
  return mg_invalid(error, "%s must be a whole number from %" PRIu64 " to %" PRIu64 ", not \"%s\".",
                    name, least, most, text);
}

static mg_status choose_model(const mg_arguments *arguments, mg_model *model, mg_error *error) {
  const char *kind = arguments->word_count == 1 ? arguments->words[0] : "";
  uint64_t seed = 1;
  MG_TRY(read_number(arguments, "--seed", 0, UINT64_MAX, &seed, error));
  if (!strcmp(kind, "kron")) {
    uint64_t scale = 20;
    uint64_t factor = 16;
    MG_TRY(mg_arguments_allow(arguments, MG_FOR_KRON, "mgrun generate kron", error));
    MG_TRY(read_number(arguments, "--scale", 1, 32, &scale, error));
    MG_TRY(read_number(arguments, "--edge-factor", 1, (uint64_t)1 << (40 - scale), &factor, error));
    mg_model_kron(model, (unsigned)scale, factor, seed);
    return MG_OK;
  }
  if (!strcmp(kind, "road")) {
    uint64_t side = 1024;
    MG_TRY(mg_arguments_allow(arguments, MG_FOR_ROAD, "mgrun generate road", error));
    MG_TRY(read_number(arguments, "--side", 2, 65535, &side, error));
    mg_model_road(model, (uint32_t)side, mg_argument(arguments, "--shuffle") != NULL, seed);
    return MG_OK;
  }
  return mg_invalid(error, "generate takes kron or road, and options: mgrun generate kron --scale "
                           "20 -o kron.txt. See mgrun help generate.");
}

static mg_status open_output(generator *self, const char *path, mg_error *error) {
  if (!path || !strcmp(path, "-")) {
    if (isatty(STDOUT_FILENO))
      return mg_invalid(error, "a graph is too long for a terminal. Pass -o FILE, or use a pipe.");
    return mg_destination_borrow(&self->destination, STDOUT_FILENO, "standard output", error);
  }
  if (mg_has_suffix(path, ".gz") || mg_has_suffix(path, ".zst"))
    return mg_invalid(error, "%s: generate does not compress. Pipe it into gzip or zstd.", path);
  self->binary |= mg_has_suffix(path, ".bin");
  MG_TRY(mg_destination_check("--output", path, error));
  return mg_destination_open(&self->destination, path, error);
}

static mg_status generate(generator *self, const mg_arguments *arguments, mg_error *error) {
  double start = mg_now();
  uint64_t threads = mg_clamp(mg_host_cpus(NULL), 1, MOST_THREADS);
  MG_TRY(choose_model(arguments, &self->model, error));
  MG_TRY(read_number(arguments, "--threads", 1, 1024, &threads, error));
  self->binary = mg_argument(arguments, "--binary") != NULL;
  self->weighted = mg_argument(arguments, "--weighted") != NULL;
  MG_TRY(open_output(self, mg_argument(arguments, "--output"), error));
  for (int quad = 0; quad < 10000; quad++)
    for (int place = 3, rest = quad; place >= 0; place--, rest /= 10)
      self->quads[quad][place] = (char)('0' + rest % 10);
  self->benches = malloc(threads * sizeof *self->benches);
  if (!self->benches) return mg_failed(error, ENOMEM, "cannot generate a graph");

  MG_TRY(mg_watcher_start(NULL, error));
  MG_TRY(mg_parallel((uint32_t)threads, self->model.pieces, make_piece, self, error));
  MG_TRY(mg_destination_commit(&self->destination, error));
  mg_progress_clear();
  mg_say(MG_TONE_PLAIN, "Generated %s edges on ids below %s in %s.%s",
         mg_count_text(self->edges).text, mg_count_text(self->model.ids).text,
         mg_time_text(mg_now() - start).text,
         self->binary && self->weighted ? " Read it with --set graph.format=binary-weighted." : "");
  return MG_OK;
}

mg_status mg_command_generate(const mg_arguments *arguments, mg_error *error) {
  static generator self = {.lock = PTHREAD_MUTEX_INITIALIZER, .written = PTHREAD_COND_INITIALIZER};
  mg_status status = generate(&self, arguments, error);
  mg_watcher_stop();
  mg_destination_close(&self.destination);
  free(self.benches);
  return status;
}
