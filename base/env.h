/* What a job lends to every layer: memory, threads, a scratch folder and a line to the user. */
#ifndef MG_BASE_ENV_H
#define MG_BASE_ENV_H

#include "base/budget.h"
#include "base/caveats.h"
#include "base/cpu.h"
#include "base/settings.h"

/* The callbacks may be NULL. They may be called from any thread, and do their own locking. */
typedef struct {
  mg_budget *budget;
  uint64_t memory; /* run.memory itself. Unlike the budget's room it is the same in every run, so
                      it alone may steer what a store contains */
  uint32_t threads;
  mg_simd simd;
  mg_switch direct;        /* pipeline.direct, which applies to inputs too */
  mg_backend backend;      /* pipeline.backend */
  bool strict;             /* run.strict: a warning is an error */
  const char *scratch;     /* an existing folder for temporary files */
  const char *experiment;  /* MG_EXPERIMENT, or NULL */
  const atomic_bool *stop; /* becomes true when the caller wants to stop; may be NULL */
  mg_caveats *caveats;     /* during an import, what its store is to keep; else NULL */
  void (*notice)(void *context, const char *text);
  void (*warning)(void *context, const char *text);
  /* `phase` and `unit` are string constants; `total` is 0 when it is not known. */
  void (*progress)(void *context, const char *phase, const char *unit, double done, double total);
  void *context;
} mg_env;

/* Says what was understood. */
void mg_notice(const mg_env *env, const char *format, ...) MG_PRINTF(2, 3);
void mg_vnotice(const mg_env *env, const char *format, va_list values) MG_PRINTF(2, 0);

/* Says that the answer may not be the one meant, in sentences that name the key that settles it.
 * Under run.strict it is MG_INVALID instead, with the same text. An import's warnings are kept with
 * its store and repeated to later jobs, so they speak of the input and not of this one job. */
mg_status mg_warning(const mg_env *env, mg_error *error, const char *format, ...) MG_PRINTF(3, 4);
mg_status mg_vwarning(const mg_env *env, mg_error *error, const char *format, va_list values)
    MG_PRINTF(3, 0);

/* An import's doubts about its weights. They say nothing now: the store keeps the text, and a job
 * that uses weights is warned or refused with it. Outside an import they do nothing. */
mg_status mg_weight_warning(const mg_env *env, mg_error *error, const char *format, ...)
    MG_PRINTF(3, 4);
mg_status mg_weight_refusal(const mg_env *env, mg_error *error, const char *format, ...)
    MG_PRINTF(3, 4);

/* A notice that an import's store keeps, and gives again to each job that opens it. */
mg_status mg_lasting_notice(const mg_env *env, mg_error *error, const char *format, ...)
    MG_PRINTF(3, 4);

/* Reports progress, and is MG_STOPPED if the caller wants to stop. Long loops call it a few times a
 * second or more. */
mg_status mg_advance(const mg_env *env, const char *phase, const char *unit, double done,
                     double total, mg_error *error);
mg_status mg_check_stop(const mg_env *env, mg_error *error);

/* Whether the comma-separated MG_EXPERIMENT has this word. For benchmarks of one mechanism. */
bool mg_experiment(const mg_env *env, const char *word);

#endif
