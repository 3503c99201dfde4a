/* Filling the caller's error. Each macro yields the status, for `return mg_invalid(error, ...)`. */
#ifndef MG_BASE_ERROR_H
#define MG_BASE_ERROR_H

#include <stdarg.h>

#include "base/common.h"

/* With a `cause`, ": " and its description follow the message. */
void mg_error_set(mg_error *error, mg_status status, int cause, const char *format, ...)
    MG_PRINTF(4, 5);
void mg_error_vset(mg_error *error, mg_status status, int cause, const char *format, va_list values)
    MG_PRINTF(4, 0);

#define mg_invalid(error, ...) (mg_error_set(error, MG_INVALID, 0, __VA_ARGS__), MG_INVALID)
#define mg_failed(error, cause, ...) (mg_error_set(error, MG_FAILED, cause, __VA_ARGS__), MG_FAILED)

/* Returns from the caller if the call fails. */
#define MG_TRY(call)                                                                               \
  do {                                                                                             \
    mg_status tried = (call);                                                                      \
    if (tried != MG_OK) return tried;                                                              \
  } while (0)

/* A size for a message, such as "1.5 GiB": mg_size_text(bytes).text. */
typedef struct {
  char text[24];
} mg_short_text;
mg_short_text mg_size_text(uint64_t bytes);

#endif
