/* The calls of bands.h. A mailbox gathers each band's messages in a tray, and a full tray
 * becomes a chunk in that band's bundle in a spill. */
#include "io/sort/spill.h"
#include "runtime/run.h"

#define EXTENT_BYTES (64 * MG_KIB)
#define LARGEST_TRAY (EXTENT_BYTES / 2 - sizeof(mg_link))

/* ---- Ranges of arrays ---- */

static bool is_range(mg_run *run, const char *function, const mg_array *array, mg_range vertices,
                     const void *elements) {
  return mg_run_working(run, function) &&
         mg_run_expects(run, array && elements && vertices.end <= mg_vertex_count(run), function,
                        "an array, vertices of the graph and their elements") &&
         mg_proceed(&run->halt);
}

static uint64_t bytes_on_disk(const mg_run *run, const mg_array *array, mg_range vertices) {
  if (mg_is_distributed(run)) return 0; /* the partition counts them */
  uint64_t first_cold = mg_clamp(run->plan.hot, vertices.first, vertices.end);
  return (vertices.end - first_cold) * mg_array_element_size(array);
}

bool mg_array_get_range(mg_run *run, mg_array *array, mg_vertex first, uint32_t count,
                        void *elements) {
  mg_range vertices = {first, (uint64_t)first + count};
  if (!is_range(run, "mg_array_get_range", array, vertices, elements)) return false;
  run->band_traffic.read_bytes += bytes_on_disk(run, array, vertices);
  mg_error error;
  return mg_halt_check(&run->halt, mg_array_read(array, first, count, elements, &error), &error);
}

bool mg_array_set_range(mg_run *run, mg_array *array, mg_vertex first, uint32_t count,
                        const void *elements) {
  mg_range vertices = {first, (uint64_t)first + count};
  if (!is_range(run, "mg_array_set_range", array, vertices, elements)) return false;
  run->band_traffic.written_bytes += bytes_on_disk(run, array, vertices);
  mg_error error;
  return mg_halt_check(&run->halt, mg_array_write(array, first, count, elements, &error), &error);
}

/* ---- Mailboxes ---- */

typedef struct {
  mg_bundle chunks;
  size_t used; /* bytes of its tray */
} band_mail;

/* It and all that it points to are one allocation. */
struct mg_mailbox {
  mg_run *run;
  mg_mailbox *next;
  size_t message_size, tray_size;
  uint32_t width, bands;
  void *reading; /* room for a chunk */

  pthread_mutex_t lock; /* guards what follows while kernels send */
  band_mail *mail;
  uint8_t *trays;
  mg_spill spill;
  mg_spill_writer writer;
  uint64_t written_bytes;
};

#define FIXED_BYTES (MG_PAGE + EXTENT_BYTES + EXTENT_BYTES / 2)
_Static_assert(sizeof(mg_mailbox) <= MG_PAGE && FIXED_BYTES <= MG_MAILBOX_BYTES, "as promised");
_Static_assert(sizeof(band_mail) + MG_LARGEST_MESSAGE <= MG_MAILBOX_BAND_BYTES, "as promised");

mg_mailbox *mg_mailbox_new(mg_run *run, size_t message_size, uint32_t width, size_t memory) {
  const char *function = "mg_mailbox_new";
  bool sized = message_size && message_size % 4 == 0 && message_size <= MG_LARGEST_MESSAGE;
  if (!mg_run_working(run, function) ||
      !mg_run_expects(run, !mg_is_distributed(run), function, "one rank. Leave out --mpi") ||
      !mg_run_expects(run, sized && width, function, "a width, and messages of 4 to 256 bytes"))
    return NULL;
  size_t bands = MG_MAX(mg_divide_up(mg_vertex_count(run), width), 1);
  if (!mg_run_expects(run, memory >= MG_MAILBOX_BYTES + bands * MG_MAILBOX_BAND_BYTES, function,
                      "more memory, or wider bands"))
    return NULL;
  size_t tray_size = MG_MIN((memory - FIXED_BYTES) / bands - sizeof(band_mail), LARGEST_TRAY);
  tray_size -= tray_size % message_size;
  uint8_t *bytes = mg_alloc(run, FIXED_BYTES + bands * (sizeof(band_mail) + tray_size));
  if (!bytes) return NULL;
  mg_mailbox *mailbox = (mg_mailbox *)bytes;
  *mailbox = (mg_mailbox){.run = run,
                          .next = run->mailboxes,
                          .message_size = message_size,
                          .tray_size = tray_size,
                          .width = width,
                          .bands = (uint32_t)bands,
                          .reading = bytes + MG_PAGE + EXTENT_BYTES,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .mail = (band_mail *)(bytes + FIXED_BYTES),
                          .trays = bytes + FIXED_BYTES + bands * sizeof(band_mail),
                          .writer = {.buffer = bytes + MG_PAGE}};
  mg_spill_open(&mailbox->spill, run->request.env, 0, EXTENT_BYTES, EXTENT_BYTES);
  return run->mailboxes = mailbox;
}

void mg_mailbox_free(mg_run *run, mg_mailbox *mailbox) {
  if (!mailbox) return;
  mg_mailbox **link = &run->mailboxes;
  while (*link && *link != mailbox) link = &(*link)->next;
  if (!*link) {
    mg_run_misused(run, "mg_mailbox_free", "a mailbox that is open");
    return;
  }
  *link = mailbox->next;
  run->band_traffic.written_bytes += mailbox->written_bytes;
  mg_spill_close(&mailbox->spill);
  (void)pthread_mutex_destroy(&mailbox->lock);
  mg_free(run, mailbox);
}

void mg_run_close_mailboxes(mg_run *run) {
  while (run->mailboxes) mg_mailbox_free(run, run->mailboxes);
}

static uint8_t *tray_of(const mg_mailbox *mailbox, uint32_t band) {
  return mailbox->trays + band * mailbox->tray_size;
}

static mg_status spill_tray(mg_mailbox *mailbox, uint32_t band, mg_error *error) {
  band_mail *mail = &mailbox->mail[band];
  void *chunk;
  MG_TRY(mg_spill_append(&mailbox->spill, &mailbox->writer, mg_bundle_chain(&mail->chunks),
                         mail->used, &chunk, error));
  memcpy(chunk, tray_of(mailbox, band), mail->used);
  mailbox->written_bytes += mg_chunk_bytes(mail->used);
  mail->used = 0;
  return MG_OK;
}

static mg_status post(mg_mailbox *mailbox, const uint8_t *message, size_t count, mg_error *error) {
  size_t size = mailbox->message_size;
  uint32_t vertices = mg_vertex_count(mailbox->run);
  for (; count; count--, message += size) {
    mg_vertex to;
    memcpy(&to, message, sizeof to);
    if (to >= vertices)
      return mg_invalid(error, "%s: mg_send needs messages that begin with a vertex of the graph",
                        mailbox->run->request.algorithm->name);
    uint32_t band = to / mailbox->width;
    band_mail *mail = &mailbox->mail[band];
    if (mail->used == mailbox->tray_size) MG_TRY(spill_tray(mailbox, band, error));
    memcpy(tray_of(mailbox, band) + mail->used, message, size);
    mail->used += size;
  }
  return MG_OK;
}

void mg_send(mg_mailbox *mailbox, const void *messages, size_t count) {
  if (!mailbox || !count) return;
  mg_error error;
  (void)pthread_mutex_lock(&mailbox->lock);
  if (mg_running(mailbox->run) && post(mailbox, messages, count, &error))
    mg_run_fail(mailbox->run, &error);
  (void)pthread_mutex_unlock(&mailbox->lock);
}

/* The band's tray and bundle are both emptied before the kernel can send to them again. */
static mg_status deliver(mg_mailbox *mailbox, uint32_t band, mg_message_kernel *receive,
                         void *context, mg_error *error) {
  mg_run *run = mailbox->run;
  band_mail taken = mailbox->mail[band];
  mailbox->mail[band] = (band_mail){0};
  memcpy(mailbox->reading, tray_of(mailbox, band), taken.used);
  if (taken.used) receive(context, mailbox->reading, taken.used / mailbox->message_size);
  if (mg_bundle_is_empty(&taken.chunks)) return MG_OK;
  MG_TRY(mg_spill_flush(&mailbox->spill, &mailbox->writer, error));
  while (!mg_bundle_is_empty(&taken.chunks) && mg_proceed(&run->halt)) {
    const void *messages;
    MG_TRY(mg_spill_read(&mailbox->spill, &taken.chunks, mailbox->reading, &messages, error));
    run->band_traffic.read_bytes += mg_chunk_bytes(mailbox->tray_size);
    receive(context, messages, mailbox->tray_size / mailbox->message_size);
  }
  return MG_OK;
}

bool mg_deliver(mg_run *run, mg_mailbox *mailbox, uint32_t band, mg_message_kernel *receive,
                void *context) {
  mg_error error;
  return mg_run_working(run, "mg_deliver") &&
         mg_run_expects(run, mailbox && band < mailbox->bands && receive, "mg_deliver",
                        "a mailbox, one of its bands and a kernel") &&
         mg_halt_check(&run->halt, deliver(mailbox, band, receive, context, &error), &error);
}
