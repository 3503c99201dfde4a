/* An algorithm's state: its vertex arrays, its sets and the memory that it keeps. For the
 * scheduler's thread, except where one says otherwise. */
#ifndef MG_RUNTIME_VALUES_VALUES_H
#define MG_RUNTIME_VALUES_VALUES_H

#include "io/device/device.h"
#include "runtime/values/holdings.h"
#include "runtime/values/storage.h"
#include "sched/plan.h"

typedef struct mg_values mg_values;

struct mg_array {
  mg_values *values;
  mg_storage storage; /* what a swap exchanges */
  bool transient;
  bool retained; /* it is a result, and outlives the rounds */
  mg_array *next;
  struct mg_partition *partition; /* while it holds only this rank's share */
  mg_storage whole;               /* on rank 0, while the shares are collected */
};

struct mg_set {
  uint64_t *bits;
  size_t bytes;
  bool transient;
  mg_set *next;
};

/* NULL, with the run halted, if there is no memory; and so for the declarations. */
mg_values *mg_values_open(mg_budget *budget, mg_halt *halt, uint32_t vertices);
void mg_values_close(mg_values *values); /* NULL is ignored */

mg_array *mg_values_add_array(mg_values *values, size_t element_size, bool transient);
mg_set *mg_values_add_set(mg_values *values, bool transient);
void mg_values_add_kept(mg_values *values, void *bytes, size_t size);
uint32_t mg_values_array_count(const mg_values *values);
mg_array *mg_values_arrays(const mg_values *values); /* the head of their list */
/* Adds what all of those need. */
void mg_values_needs(const mg_values *values, mg_needs *needs);

/* Takes their memory, and for what does not fit a file in `scratch`. */
mg_status mg_values_start(mg_values *values, const mg_plan *plan, const char *scratch,
                          const mg_device *device, mg_error *error);
/* Frees the sets, and the arrays that are not retained. */
void mg_values_stop(mg_values *values);

size_t mg_values_memory(const mg_values *values); /* that the arrays hold */

/* After the stop of a run across ranks. The first gives each retained array an empty `whole`, in
 * memory if there is room. The second frees the shares, and puts those, if any, in their place. */
mg_status mg_values_prepare_whole(mg_values *values, uint32_t vertices, const char *scratch,
                                  const mg_device *device, mg_error *error);
void mg_values_become_whole(mg_values *values);

/* ---- Changing them ---- */

/* Call before changing an array. It waits for a checkpoint that is still reading it. */
void mg_array_will_change(mg_array *array);
/* The same for a change after any part of which the array is still fit to resume from. */
void mg_array_will_improve(mg_array *array);
void mg_array_exchange(mg_array *a, mg_array *b);

/* Before each round. The kept memory is copied, so that a checkpoint can go back to it. */
void mg_values_begin_round(mg_values *values);
/* Before the algorithm runs again: waits for all that it can change without an operator. */
void mg_values_expose(mg_values *values);
/* Whether this round has changed what a checkpoint of the last one needs. */
bool mg_values_spoilt(const mg_values *values);

/* ---- Checkpoints ---- */

/* The state as sections. Section 0 is the copy of all kept memory. Then come the sets and the
 * arrays, each kind in the reverse of the order declared, and without the transient ones. The sizes
 * are those of the whole graph, even where the arrays hold a share. */
size_t mg_values_section_count(const mg_values *values);
void mg_values_list_sections(const mg_values *values, mg_storage *sections, uint64_t *sizes);
/* After section 0 has been filled from a checkpoint. */
void mg_values_restore_kept(mg_values *values);

/* From a freeze on, whoever would change a section waits until that one is thawed. Any thread may
 * thaw the first `count` sections. */
void mg_values_freeze(mg_values *values);
void mg_values_thaw(mg_values *values, size_t count);

#endif
