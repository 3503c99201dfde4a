/* Reads numbers from /proc and /sys. */
#include "io/device/kernel_files.h"

#include <stdlib.h>

FILE *mg_kernel_open(const char *folder, const char *name) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  if (mg_path_join(path, folder ? folder : "/", name, &ignored)) return NULL;
  return fopen(path, "re");
}

uint64_t mg_kernel_number(const char *folder, const char *name, const char *key,
                          uint64_t otherwise) {
  FILE *file = mg_kernel_open(folder, name);
  if (!file) return otherwise;
  uint64_t number = otherwise;
  size_t length = strlen(key);
  for (char line[256]; fgets(line, sizeof line, file);) {
    if (strncmp(line, key, length) != 0) continue;
    const char *digits = line + length + strspn(line + length, " \t");
    if (*digits >= '0' && *digits <= '9') number = strtoull(digits, NULL, 10);
    break;
  }
  (void)fclose(file);
  return number;
}
