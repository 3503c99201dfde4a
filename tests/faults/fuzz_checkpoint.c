/* A libFuzzer target for the checkpoint reader. The input is a byte of switches, three section
 * sizes, the header's 64 bytes and then the body. The switches mend fields that a fuzzer could
 * never guess, so that it gets past each checksum. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "runtime/checkpoint/folder.h"
#include "runtime/checkpoint/format.h"

#define IDENTITY 7
#define SECTIONS 3
#define FIELD_BYTES offsetof(mg_checkpoint_header, zeros)
#define MOST_BODY (SECTIONS * 2 * MG_PAGE)

enum { PAD_BODY = 1, MEND_LAYOUT = 2, MEND_SIZE = 4, MEND_BODY = 8, MEND_HEADER = 16, CUT = 32 };

static char folder[] = "/tmp/millgraph-fuzz.XXXXXX";
static struct {
  mg_checkpoint_header header;
  char body[MOST_BODY];
} image;

static void require(bool condition) {
  if (!condition) abort();
}

static void clear_up(void) { mg_checkpoint_remove(folder, IDENTITY); }

/* Returns the file's size. */
static size_t make_image(unsigned switches, const mg_checkpoint_spec *spec, const uint8_t *data,
                         size_t size) {
  memset(&image, 0, sizeof image);
  memcpy(&image.header, data, FIELD_BYTES);
  size_t body = MG_MIN(size - FIELD_BYTES, MOST_BODY);
  memcpy(image.body, data + FIELD_BYTES, body);
  if (switches & PAD_BODY) body = mg_checkpoint_start(spec, SECTIONS) - MG_PAGE;
  if (switches & MEND_LAYOUT) image.header.layout = mg_checkpoint_layout(spec);
  if (switches & MEND_SIZE) image.header.body_bytes = body;
  if (switches & MEND_BODY)
    image.header.body_checksum = mg_checkpoint_sum(image.body, body, MG_PAGE);
  if (switches & MEND_HEADER) image.header.checksum = mg_checkpoint_header_sum(&image.header);
  return switches & CUT ? body : MG_PAGE + body;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static bool prepared;
  if (!prepared) require(mkdtemp(folder) && atexit(clear_up) == 0);
  prepared = true;
  if (size < 1 + SECTIONS + FIELD_BYTES) return 0;

  mg_budget budget;
  mg_budget_init(&budget, 2 * MG_PAGE);
  mg_env env = {.budget = &budget};
  uint64_t sizes[SECTIONS];
  for (size_t s = 0; s < SECTIONS; s++) sizes[s] = (uint64_t)data[1 + s] * 32;
  mg_checkpoint_spec spec = {folder, IDENTITY, SECTIONS, sizes, &env};
  size_t file_size = make_image(data[0], &spec, data + 1 + SECTIONS, size - 1 - SECTIONS);

  char path[MG_PATH_MAX];
  mg_file file;
  mg_error error;
  require(!mg_checkpoint_path(path, folder, IDENTITY, &error));
  (void)unlink(path);
  require(!mg_file_open(&file, path, O_WRONLY | O_CREAT, &error) &&
          !mg_file_write(&file, &image, file_size, 0, &error));
  mg_file_close(&file);

  /* No contents make it fail as the machine's fault, and what it accepts reads back in full. */
  mg_checkpoint *found = NULL;
  require(mg_checkpoint_open(&spec, &found, &error) != MG_FAILED);
  for (size_t s = 0; found && s < SECTIONS; s++) {
    static char section[2 * MG_PAGE];
    require(!mg_checkpoint_read(found, s, 0, section, sizes[s], &error));
    require(!memcmp(section, (char *)&image + mg_checkpoint_start(&spec, s), sizes[s]));
  }
  mg_checkpoint_close(found);
  require(mg_budget_used(&budget) == 0);
  return 0;
}
