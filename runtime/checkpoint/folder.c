/* Names, makes and clears the entries of a checkpoint folder, while other jobs do the same. */
#include "runtime/checkpoint/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "runtime/checkpoint/checkpoint.h"

#define DIGITS 16
#define DRAFT_SUFFIX ".mgdraft"
#define MOST_RACES 100 /* each one lost means that another job got on */

mg_status mg_checkpoint_path(char path[MG_PATH_MAX], const char *folder, uint64_t identity,
                             mg_error *error) {
  char name[32];
  (void)snprintf(name, sizeof name, "%016" PRIx64 ".mgcheck", identity);
  return mg_path_join(path, folder, name, error);
}

static bool is_draft_name(const char *name) {
  const char *hex = "0123456789abcdef";
  if (strspn(name, hex) != DIGITS || name[DIGITS] != '.') return false;
  const char *random = name + DIGITS + 1;
  return strspn(random, hex) == DIGITS && strcmp(random + DIGITS, DRAFT_SUFFIX) == 0;
}

/* The longest start of `folder` that exists or cannot be examined, and the step below it: "" if it
 * is the folder itself. Returns 0 if it is a folder, else an errno. */
static int find_existing(const char *folder, char existing[MG_PATH_MAX],
                         char missing[MG_PATH_MAX]) {
  (void)snprintf(existing, MG_PATH_MAX, "%s", folder);
  missing[0] = '\0';
  struct stat facts;
  while (stat(existing, &facts)) {
    if (errno != ENOENT || strcmp(existing, missing) == 0) return errno;
    memcpy(missing, existing, strlen(existing) + 1);
    mg_path_parent(existing, missing);
  }
  return S_ISDIR(facts.st_mode) ? 0 : ENOTDIR;
}

mg_status mg_checkpoint_check_folder(const char *folder, mg_error *error) {
  char existing[MG_PATH_MAX];
  char missing[MG_PATH_MAX];
  int cause = find_existing(folder, existing, missing);
  /* ENOENT: another job has just removed it, and so could this one make it. */
  if (!cause && faccessat(AT_FDCWD, existing, W_OK | X_OK, AT_EACCESS) && errno != ENOENT)
    cause = errno;
  if (!cause) return MG_OK;
  char buffer[128];
  return mg_invalid(error,
                    "run.checkpoint: cannot keep checkpoints in %s (%s). Name another folder, or "
                    "set it to false.",
                    folder, strerror_r(cause, buffer, sizeof buffer));
}

/* Each new folder is synced into its parent, or a power cut could take the checkpoint with it. */
static mg_status make_folders(const char *folder, bool *made, mg_error *error) {
  for (int races = 0;;) {
    char existing[MG_PATH_MAX];
    char missing[MG_PATH_MAX];
    int cause = find_existing(folder, existing, missing);
    if (!cause && !missing[0]) return MG_OK;
    if (!cause && mkdir(missing, 0777)) cause = errno;
    if (!cause) {
      *made = true;
      MG_TRY(mg_folder_sync(existing, error));
    } else if ((cause != EEXIST && cause != ENOENT) || ++races == MOST_RACES) {
      return mg_failed(error, cause, "cannot make the checkpoint folder %s", folder);
    }
  }
}

/* False if a sweep took the draft between its making and its locking. Where locks are not supported
 * it stays unlocked, and no sweep can lock it either. */
static bool claim(const mg_file *draft) {
  if (flock(draft->fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) return false;
  struct stat facts;
  return fstat(draft->fd, &facts) || facts.st_nlink > 0;
}

mg_status mg_checkpoint_draft(const char *folder, uint64_t identity, mg_file *draft,
                              bool *made_folder, mg_error *error) {
  for (int races = 0; races < MOST_RACES; races++) {
    MG_TRY(make_folders(folder, made_folder, error));
    char name[64];
    char path[MG_PATH_MAX];
    uint64_t random = mg_mix((uint64_t)(mg_now() * 1e9) ^ (uint64_t)getpid() << 40);
    (void)snprintf(name, sizeof name, "%016" PRIx64 ".%016" PRIx64 DRAFT_SUFFIX, identity, random);
    MG_TRY(mg_path_join(path, folder, name, error));
    mg_error failure;
    if (mg_file_open(draft, path, O_RDWR | O_CREAT | O_EXCL, &failure) == MG_OK) {
      if (claim(draft)) return MG_OK;
      mg_file_close(draft);
    } else if (failure.cause != ENOENT && failure.cause != EEXIST) {
      *error = failure;
      return MG_FAILED;
    }
  }
  return mg_failed(error, 0, "cannot start a checkpoint: %s keeps vanishing", folder);
}

void mg_checkpoint_sweep(const char *folder) {
  DIR *listing = opendir(folder);
  if (!listing) return;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    char path[MG_PATH_MAX];
    mg_file draft;
    mg_error ignored;
    /* NFS grants an exclusive lock only on a file that is open for writing. */
    if (!is_draft_name(entry->d_name) || mg_path_join(path, folder, entry->d_name, &ignored) ||
        mg_file_open(&draft, path, O_RDWR | O_NOFOLLOW | O_NONBLOCK, &ignored))
      continue;
    if (flock(draft.fd, LOCK_EX | LOCK_NB) == 0) (void)unlink(path);
    mg_file_close(&draft);
  }
  (void)closedir(listing);
}

void mg_checkpoint_remove(const char *folder, uint64_t identity) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  if (mg_checkpoint_path(path, folder, identity, &ignored)) return;
  (void)unlink(path);
  mg_checkpoint_sweep(folder);
  (void)rmdir(folder);
}
