/* Numbers and settings as words for people. Use them as mg_time_text(seconds).text. */
#ifndef MG_TOOLS_MGRUN_PHRASES_H
#define MG_TOOLS_MGRUN_PHRASES_H

#include "base/error.h"
#include "base/settings.h"

typedef struct {
  char text[32];
} mg_phrase;

mg_phrase mg_count_text(uint64_t count);   /* 1,234,567 */
mg_phrase mg_rough_text(double number);    /* 1.23 M */
mg_phrase mg_time_text(double seconds);    /* 12 ms, 3.4 s, 5 min 06 s */
mg_phrase mg_rate_text(double per_second); /* of bytes: 150 MB/s */
mg_phrase mg_size_value(uint64_t bytes);   /* exactly, as a job key takes it: 512KiB */
mg_phrase mg_memory_value(uint64_t bytes); /* the same, rounded up to a round figure */

static inline const char *mg_plural(uint64_t count) { return count == 1 ? "" : "s"; }

/* The word that stands for `value` in a job key of choices, such as "run.mode". */
mg_phrase mg_choice_text(const char *key, unsigned value);

#endif
