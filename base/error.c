/* Formats errors. */
#include "base/error.h"

#include <stdio.h>
#include <string.h>

void mg_error_vset(mg_error *error, mg_status status, int cause, const char *format,
                   va_list values) {
  char message[sizeof error->message]; /* the old message may be one of the values */
  (void)vsnprintf(message, sizeof message, format, values);
  if (cause) {
    char buffer[128];
    const char *reason = strerror_r(cause, buffer, sizeof buffer);
    size_t used = strnlen(message, sizeof message - sizeof buffer);
    (void)snprintf(message + used, sizeof message - used, ": %s", reason);
  }
  error->status = status;
  error->cause = cause;
  memcpy(error->message, message, strlen(message) + 1);
}

void mg_error_set(mg_error *error, mg_status status, int cause, const char *format, ...) {
  va_list values;
  va_start(values, format);
  mg_error_vset(error, status, cause, format, values);
  va_end(values);
}

mg_short_text mg_size_text(uint64_t bytes) {
  static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  double amount = (double)bytes;
  size_t unit = 0;
  for (; amount >= 1024; unit++) amount /= 1024;
  int decimals = amount < 100 && amount != (double)(int)amount;
  mg_short_text size;
  (void)snprintf(size.text, sizeof size.text, "%.*f %s", decimals, amount, units[unit]);
  return size;
}
