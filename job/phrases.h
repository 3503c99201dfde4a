/* Numbers and settings as words for people. Use them as mg_time_text(seconds).text. */
#ifndef MG_JOB_PHRASES_H
#define MG_JOB_PHRASES_H

#include <stdio.h>

#include "io/input/common/words.h"
#include "io/store/store.h"

typedef struct {
  char text[32];
} mg_phrase;

mg_phrase mg_count_text(uint64_t count);   /* 1,234,567 */
mg_phrase mg_rough_text(double number);    /* 1.23 M */
mg_phrase mg_time_text(double seconds);    /* 12 ms, 3.4 s, 5 min 06 s */
mg_phrase mg_rate_text(double per_second); /* of bytes: 150 MB/s */
mg_phrase mg_size_value(uint64_t bytes);   /* exactly, as a job key takes it: 512KiB */
mg_phrase mg_memory_value(uint64_t bytes); /* the same, rounded up to a round figure */

/* The word that stands for `value` in a job key of choices, such as "run.mode". */
mg_phrase mg_choice_text(const char *key, unsigned value);

typedef struct {
  char text[128];
} mg_graph_phrase;

/* "7,115 vertices, 103,689 edges, directed" */
mg_graph_phrase mg_graph_text(const mg_store_facts *graph);

/* Users' text with its control characters escaped, so that a file cannot drive the terminal. */
void mg_put_escaped(FILE *file, const char *text, size_t length);
void mg_put_printable(FILE *file, const char *text);

#endif
