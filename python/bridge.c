/* The few things that the Python package cannot do through ctypes and the public interface. It
 * needs no Python headers: its two calls into CPython are of the stable ABI. */
#include <stdlib.h>

#include "job/command.h"
#include "job/gauge.h"
#include "millgraph/arrow.h"

#define STREAM_CAPSULE "arrow_array_stream"

void *PyCapsule_New(void *pointer, const char *name, void (*destructor)(void *capsule));
void *PyCapsule_GetPointer(void *capsule, const char *name);

MG_API void *millgraph_new_stream_capsule(void);
MG_API mg_gauge *millgraph_gauge_new(void);
MG_API void millgraph_gauge_free(mg_gauge *gauge);
MG_API void millgraph_gauge_note(void *gauge, const char *phase, const char *unit, double done,
                                 double total);
MG_API void millgraph_gauge_line(mg_gauge *gauge, char *line, size_t size);
MG_API mg_status millgraph_job_new(mg_job **job, mg_error *error);
MG_API mg_status millgraph_show(const mg_results *results, uint64_t most, int descriptor,
                                bool *ranked, mg_error *error);

/* ---- A capsule's destructor runs while exceptions are pending and while Python shuts down, when
 * a callback of ctypes cannot. ---- */

static void destroy_capsule(void *capsule) {
  struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, STREAM_CAPSULE);
  if (stream->release) stream->release(stream);
  free(stream);
}

/* Its stream is zeroed. Call it with the GIL. */
void *millgraph_new_stream_capsule(void) {
  struct ArrowArrayStream *stream = calloc(1, sizeof *stream);
  void *capsule = PyCapsule_New(stream, STREAM_CAPSULE, destroy_capsule); /* it refuses a NULL */
  if (!capsule) free(stream);
  return capsule;
}

/* ---- Progress is noted without the GIL, for which the engine's threads must not wait. ---- */

mg_gauge *millgraph_gauge_new(void) {
  mg_gauge *gauge = malloc(sizeof *gauge);
  if (gauge) *gauge = (mg_gauge)MG_GAUGE_INITIALIZER;
  return gauge;
}

void millgraph_gauge_free(mg_gauge *gauge) { free(gauge); }

void millgraph_gauge_note(void *gauge, const char *phase, const char *unit, double done,
                          double total) {
  mg_gauge_note(gauge, phase, unit, done, total);
}

void millgraph_gauge_line(mg_gauge *gauge, char *line, size_t size) {
  mg_gauge_describe(gauge, true, line, size);
}

/* ---- A full disk or Ctrl-C just after a run must not cost its checkpoint. ---- */

mg_status millgraph_job_new(mg_job **job, mg_error *error) {
  MG_TRY(mg_job_new(job, error));
  mg_job_commit_when_taken(*job);
  return MG_OK;
}

/* ---- A result prints as it does from mgrun. ---- */

mg_status millgraph_show(const mg_results *results, uint64_t most, int descriptor, bool *ranked,
                         mg_error *error) {
  return mg_results_show(results, most, descriptor, ranked, error);
}
