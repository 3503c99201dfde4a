/* Blocking file calls that finish their work or say which path failed and why. All reading,
 * writing, syncing and renaming outside the pipeline goes through here, which is where tests inject
 * faults. */
#ifndef MG_BASE_FILE_H
#define MG_BASE_FILE_H

#include "base/env.h"

#define MG_PATH_MAX 4096
/* How a temporary file's name starts, on a file system where it needs one for a moment. */
#define MG_TEMPORARY_PREFIX "millgraph-scratch."

/* A zeroed mg_file is closed. Any thread may read or write an open one. */
typedef struct {
  int fd;
  char *path;             /* for messages; NULL when closed */
  mg_cached_file *cached; /* NULL unless its page cache is limited */
} mg_file;

/* `flags` are open(2)'s. */
mg_status mg_file_open(mg_file *file, const char *path, int flags, mg_error *error);
/* A file with no name in `folder`: even a killed process leaves nothing behind. */
mg_status mg_file_temporary(mg_file *file, const char *folder, mg_error *error);
/* The same in env->scratch, with its page cache limited. Prefer it, unless the file uses O_DIRECT.
 */
mg_status mg_file_scratch(mg_file *file, const mg_env *env, mg_error *error);
void mg_file_close(mg_file *file);

/* From now on, what this file's transfers bring into the page cache counts against the job's limit,
 * mg_budget.page_cache. It is for all the job's own files but those that use O_DIRECT. A second
 * call changes nothing, and a failure leaves the file open. */
mg_status mg_file_limit_cache(mg_file *file, mg_page_cache *cache, mg_error *error);
/* A hint for such a file that these bytes are read soon. Reading in order needs none. */
void mg_file_will_read(const mg_file *file, uint64_t offset, size_t size);

/* Turns O_DIRECT on or off for every user of the file, and returns whether it is now on. Requests
 * must then be aligned to MG_PAGE. */
bool mg_file_set_direct(const mg_file *file, bool direct);
/* Opens the same file again with open(2)'s `flags`, so that other users of `file` are not affected.
 * Returns the descriptor, or -1 and errno. It needs /proc. */
int mg_reopen(const mg_file *file, int flags);
/* The same for direct reading. Without /proc it goes by the path. */
int mg_reopen_direct(const mg_file *file);

/* Exactly `size` bytes; a file that ends sooner is damaged. */
mg_status mg_file_read(const mg_file *file, void *bytes, size_t size, uint64_t offset,
                       mg_error *error);
mg_status mg_file_write(const mg_file *file, const void *bytes, size_t size, uint64_t offset,
                        mg_error *error);
/* *got is below `size` only at the end. */
mg_status mg_file_read_up_to(const mg_file *file, void *bytes, size_t size, uint64_t offset,
                             size_t *got, mg_error *error);
/* The same at the file's own position, so also for pipes. */
mg_status mg_file_read_next(const mg_file *file, void *bytes, size_t size, size_t *got,
                            mg_error *error);
mg_status mg_file_write_next(const mg_file *file, const void *bytes, size_t size, mg_error *error);

mg_status mg_file_size(const mg_file *file, uint64_t *size, mg_error *error);
mg_status mg_file_sync(const mg_file *file, mg_error *error);
/* A folder that may be written but not listed cannot be opened, and is passed over. */
mg_status mg_folder_sync(const char *folder, mg_error *error);

/* Whether the file or folder has chattr(1)'s flag "a", which forbids renaming and removing. */
bool mg_is_append_only(const char *path);
/* Whether files can be made, renamed and removed there. */
bool mg_can_write_in(const char *folder);
/* The first of $TMPDIR, /var/tmp and /tmp that can be written; /var/tmp if none can. */
const char *mg_temporary_folder(void);

/* Renames a synced file or folder into place, with its parent synced before and after. */
mg_status mg_publish(const char *from, const char *to, mg_error *error);

mg_status mg_path_join(char path[MG_PATH_MAX], const char *folder, const char *name,
                       mg_error *error);
/* The folder that holds `path`; "." for a bare name. */
void mg_path_parent(char parent[MG_PATH_MAX], const char *path);

#endif
