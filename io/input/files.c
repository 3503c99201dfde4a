/* Expands graph.input into files, and takes their fingerprint. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/file.h"
#include "io/input/common/words.h"
#include "io/input/formats/webgraph_properties.h"
#include "io/input/input.h"
#include "io/input/streams/companions.h"

#define EDGE_BYTES (16 * MG_KIB) /* hashed at each end of a file */
#define FOLDER_DEPTH 8

static void mix(mg_input_files *files, mg_input_file *own, const void *bytes, size_t size) {
  files->fingerprint = XXH3_64bits_withSeed(bytes, size, files->fingerprint);
  own->fingerprint = XXH3_64bits_withSeed(bytes, size, own->fingerprint);
}

static mg_status fingerprint(const char *path, const struct stat *status, mg_input_files *files,
                             mg_input_file *own, mg_error *error) {
  uint64_t size = (uint64_t)status->st_size;
  uint64_t facts[] = {size, (uint64_t)status->st_mtim.tv_sec, (uint64_t)status->st_mtim.tv_nsec};
  mix(files, own, facts, sizeof facts);
  char bytes[EDGE_BYTES];
  size_t length = MG_MIN(size, EDGE_BYTES);
  mg_file file;
  mg_status result = mg_file_open(&file, path, O_RDONLY, error);
  for (uint64_t end = 0; end < 2 && result == MG_OK; end++) {
    result = mg_file_read(&file, bytes, length, end * (size - length), error);
    if (result == MG_OK) mix(files, own, bytes, length);
  }
  mg_file_close(&file);
  return result;
}

static mg_status refuse_path(const char *path, int cause, mg_error *error) {
  if (cause == EIO || cause == ENOMEM) return mg_failed(error, cause, "cannot read %s", path);
  if (cause == ENOENT && strstr(path, "://"))
    return mg_invalid(error, "%s is an address, not a file. Download it first.", path);
  mg_error_set(error, MG_INVALID, cause, "cannot read %s", path);
  return MG_INVALID;
}

mg_status mg_input_check_file(const char *path, mg_error *error) {
  struct stat status;
  if (!strcmp(path, "-")) return MG_OK;
  if (stat(path, &status) || access(path, R_OK)) return refuse_path(path, errno, error);
  if (S_ISDIR(status.st_mode)) return mg_invalid(error, "%s is a folder. Name a file.", path);
  return MG_OK;
}

/* Counts a file into the list's fingerprint and into `own`. */
static mg_status note_file(mg_input_files *files, const char *path, mg_input_file *own,
                           mg_error *error) {
  struct stat status;
  MG_TRY(mg_input_check_file(path, error));
  if (!strcmp(path, "-") || stat(path, &status) || !S_ISREG(status.st_mode)) {
    files->standard_input = true;
    return MG_OK;
  }
  own->bytes += (uint64_t)status.st_size;
  return fingerprint(path, &status, files, own, error);
}

static mg_status make_room(mg_input_files *files, mg_error *error) {
  if (files->count & (files->count - 1)) return MG_OK; /* it is full at each power of two */
  size_t capacity = MG_MAX(2 * files->count, 1);
  char **paths = realloc(files->paths, capacity * sizeof *paths);
  if (paths) files->paths = paths;
  mg_input_file *each = realloc(files->each, capacity * sizeof *each);
  if (each) files->each = each;
  return paths && each ? MG_OK : mg_failed(error, ENOMEM, "cannot list the input files");
}

static mg_status add_file(mg_input_files *files, const char *path, mg_error *error) {
  mg_input_file own = {0};
  MG_TRY(note_file(files, path, &own, error));
  files->bytes += own.bytes;
  char properties[MG_PATH_MAX];
  if (mg_webgraph_find_properties(path, properties))
    MG_TRY(note_file(files, properties, &own, error));
  MG_TRY(make_room(files, error));
  own.chained = files->fingerprint;
  files->each[files->count] = own;
  if (!(files->paths[files->count] = strdup(path)))
    return mg_failed(error, ENOMEM, "cannot list the input files");
  files->count++;
  return MG_OK;
}

static bool is_folder(const char *path) {
  struct stat status;
  return !stat(path, &status) && S_ISDIR(status.st_mode);
}

static bool is_store(const char *path) {
  const char *dot = strrchr(path, '.');
  return dot && !strcmp(dot, ".mg");
}

static int by_bytes(const struct dirent **a, const struct dirent **b) {
  return strcmp((*a)->d_name, (*b)->d_name);
}

static int is_part(const struct dirent *entry) {
  return entry->d_name[0] != '_' && !mg_is_companion(entry->d_name);
}

/* Such a table's folder also holds the files of rows that were since deleted or replaced. */
static mg_status refuse_logged_table(const char *folder, mg_error *error) {
  static const char *const logs[][2] = {{"_delta_log", "Delta Lake"}, {".hoodie", "Hudi"}};
  for (size_t i = 0; i < MG_COUNT(logs); i++) {
    char path[MG_PATH_MAX];
    MG_TRY(mg_path_join(path, folder, logs[i][0], error));
    if (is_folder(path))
      return mg_invalid(error,
                        "%s is a %s table, and only its log says which files are current. Export "
                        "the table as plain Parquet.",
                        folder, logs[i][1]);
  }
  return MG_OK;
}

/* Of sub-folders, only partitions such as year=2020 are entered: a store may lie beside the parts.
 */
/* NOLINTNEXTLINE(misc-no-recursion): FOLDER_DEPTH bounds it */
static mg_status add_folder(mg_input_files *files, const char *folder, unsigned depth,
                            mg_error *error) {
  MG_TRY(refuse_logged_table(folder, error));
  struct dirent **entries = NULL;
  int count = scandir(folder, &entries, is_part, by_bytes);
  if (count < 0) return refuse_path(folder, errno, error);
  mg_status status = MG_OK;
  for (int i = 0; i < count; i++) {
    char path[MG_PATH_MAX];
    const char *name = entries[i]->d_name;
    if (status == MG_OK) status = mg_path_join(path, folder, name, error);
    if (status == MG_OK && !is_folder(path))
      status = add_file(files, path, error);
    else if (status == MG_OK && depth < FOLDER_DEPTH && strchr(name, '=') && !is_store(name))
      status = add_folder(files, path, depth + 1, error);
    free(entries[i]);
  }
  free(entries);
  return status;
}

static int by_path(const void *a, const void *b) {
  return strcmp(*(char *const *)a, *(char *const *)b);
}

/* What Spark, Hive and WebGraph write beside the data. A glob passes over no other name, since the
 * user has chosen the names. */
static bool is_marker(const char *path) {
  const char *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path;
  const char *dot = strrchr(name, '.');
  return mg_among(name, "_SUCCESS _metadata _common_metadata _temporary") ||
         !strncmp(name, "_committed_", strlen("_committed_")) ||
         !strncmp(name, "_started_", strlen("_started_")) ||
         (dot && mg_among(dot + 1, "crc properties offsets obl ef"));
}

static mg_status add_match(mg_input_files *files, const char *path, mg_error *error) {
  mg_input_file marker = {0};
  if (!is_folder(path))
    return is_marker(path) ? note_file(files, path, &marker, error) : add_file(files, path, error);
  char parent[MG_PATH_MAX];
  mg_path_parent(parent, path);
  if (strstr(path, "_delta_log")) MG_TRY(refuse_logged_table(parent, error));
  return is_store(path) || is_marker(path) ? MG_OK : add_folder(files, path, 0, error);
}

static mg_status add_matches(mg_input_files *files, const char *pattern, mg_error *error) {
  glob_t matches = {0};
  /* NOLINTNEXTLINE(concurrency-mt-unsafe): only tilde expansion is unsafe, and it is off */
  int failure = glob(pattern, GLOB_NOSORT, NULL, &matches);
  mg_status status = MG_OK;
  if (failure == GLOB_NOSPACE) status = mg_failed(error, ENOMEM, "cannot expand %s", pattern);
  if (!failure) qsort(matches.gl_pathv, matches.gl_pathc, sizeof *matches.gl_pathv, by_path);
  for (size_t i = 0; !failure && i < matches.gl_pathc && status == MG_OK; i++)
    status = add_match(files, matches.gl_pathv[i], error);
  globfree(&matches);
  return status;
}

static mg_status add_input(mg_input_files *files, const char *input, mg_error *error) {
  size_t before = files->count;
  bool folder = is_folder(input);
  char graph[MG_PATH_MAX];
  if (folder)
    MG_TRY(add_folder(files, input, 0, error));
  else if (strpbrk(input, "*?[") && !strstr(input, "://") && access(input, F_OK))
    MG_TRY(add_matches(files, input, error));
  else
    MG_TRY(add_file(files, mg_webgraph_find_graph(input, graph) ? graph : input, error));
  if (files->count > before) return MG_OK;
  if (folder)
    return mg_invalid(error,
                      "the folder %s has no part files, so no edges. Only sub-folders named like "
                      "day=7 are entered; give others with a glob.",
                      input);
  return mg_invalid(error, "no file matches %s.", input);
}

mg_status mg_input_files_find(const mg_graph_settings *settings, mg_input_files *files,
                              mg_error *error) {
  *files = (mg_input_files){0};
  if (!settings->input.count) return mg_invalid(error, "graph.input is missing. Name a file.");
  mg_status status = MG_OK;
  for (size_t i = 0; i < settings->input.count && status == MG_OK; i++)
    status = add_input(files, settings->input.items[i], error);
  mg_input_file vertices = {0};
  if (status == MG_OK && settings->vertices)
    status = note_file(files, settings->vertices, &vertices, error);
  files->vertices_fingerprint = vertices.fingerprint;
  if (status != MG_OK) mg_input_files_free(files);
  return status;
}

void mg_input_files_free(mg_input_files *files) {
  for (size_t i = 0; i < files->count; i++) free(files->paths[i]);
  free(files->paths);
  free(files->each);
  *files = (mg_input_files){0};
}
