/* The model: a file holds what it held at its last fsync, and nothing if it had none. A folder
 * holds the names that it had at its last fsync, or else, since a journal may commit at any time,
 * those that it has now. Each cut tries all folders old, all new, and each one differing from the
 * rest. */
#include "tests/faults/power.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"

#define MOST_NODES 256
#define MOST_NAMES 24
#define MOST_OUTCOMES 256

typedef struct {
  size_t count;
  struct {
    char name[128];
    size_t node;
  } items[MOST_NAMES];
} name_list;

typedef struct {
  ino_t inode;
  int fd; /* keeps the inode's number from being used again */
  bool folder;
  char *bytes; /* durable */
  size_t size;
  name_list durable, current;
} node;

static node nodes[MOST_NODES]; /* the first is the root */
static size_t node_count;

static struct {
  tree *found;
  bool final;
} outcomes[MOST_OUTCOMES];
static size_t outcome_count;

/* These run on the product's threads, where cmocka cannot fail a test. */
static void require(bool condition, const char *what) {
  if (condition) return;
  (void)fprintf(stderr, "the simulated power cut cannot %s\n", what);
  abort();
}

static mg_short_text link_to(int fd) {
  mg_short_text link;
  (void)snprintf(link.text, sizeof link.text, "/proc/self/fd/%u", (unsigned)fd % 1000000);
  return link;
}

/* SIZE_MAX if another thread has just removed it. */
static size_t node_at(int folder, const char *name) {
  int fd = openat(folder, name, O_PATH | O_CLOEXEC);
  struct stat facts;
  if (fd < 0 || fstat(fd, &facts)) return SIZE_MAX;
  for (size_t i = 0; i < node_count; i++)
    if (nodes[i].inode == facts.st_ino) {
      (void)close(fd);
      return i;
    }
  require(node_count < MOST_NODES, "follow so many files");
  nodes[node_count] = (node){facts.st_ino, fd, S_ISDIR(facts.st_mode)};
  return node_count++;
}

static void list_names(const node *folder, name_list *names) {
  names->count = 0;
  DIR *listing = opendir(link_to(folder->fd).text);
  if (!listing) return;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
    size_t child = node_at(folder->fd, entry->d_name);
    if (child == SIZE_MAX) continue;
    size_t length = strlen(entry->d_name);
    require(names->count < MOST_NAMES && length < sizeof names->items->name, "hold these names");
    memcpy(names->items[names->count].name, entry->d_name, length + 1);
    names->items[names->count++].node = child;
  }
  (void)closedir(listing);
}

static void make_durable(node *synced) {
  if (synced->folder) {
    list_names(synced, &synced->durable);
    return;
  }
  free(synced->bytes);
  synced->bytes = file_contents(link_to(synced->fd).text, &synced->size);
}

/* Folders are in their current state if `eager`, except for `odd`. */
// NOLINTNEXTLINE(misc-no-recursion)
static void build(tree *into, size_t folder, const char *prefix, bool eager, size_t odd) {
  const node *at = &nodes[folder];
  const name_list *names = eager != (folder == odd) ? &at->current : &at->durable;
  for (size_t i = 0; i < names->count; i++) {
    char path[MG_PATH_MAX];
    (void)snprintf(path, sizeof path, "%s%s%s", prefix, *prefix ? "/" : "", names->items[i].name);
    const node *child = &nodes[names->items[i].node];
    if (child->folder) {
      tree_add(into, path, NULL, 0);
      build(into, names->items[i].node, path, eager, odd);
    } else {
      tree_add(into, path, child->bytes ? child->bytes : "", child->size);
    }
  }
}

static void record(bool eager, size_t odd, bool final) {
  tree *found = calloc(1, sizeof *found);
  require(found && outcome_count < MOST_OUTCOMES, "keep so many outcomes");
  build(found, 0, "", eager, odd);
  size_t index = 0;
  while (index < outcome_count && !tree_equal(outcomes[index].found, found)) index++;
  if (index == outcome_count) {
    outcomes[outcome_count++].found = found;
  } else {
    tree_free(found);
    free(found);
  }
  outcomes[index].final = final;
}

static void cut(bool final) {
  for (size_t i = 0; i < node_count; i++)
    if (nodes[i].folder) list_names(&nodes[i], &nodes[i].current);
  for (size_t odd = 0; odd <= node_count; odd++) {
    if (odd < node_count && !nodes[odd].folder) continue;
    record(false, odd, final);
    record(true, odd, final);
  }
}

void power_on(void) {
  require(node_at(AT_FDCWD, ".") == 0, "watch two folders");
  for (size_t i = 0; i < node_count; i++) make_durable(&nodes[i]);
}

void power_sync(int fd) {
  cut(false);
  size_t synced = node_at(AT_FDCWD, link_to(fd).text);
  require(synced != SIZE_MAX, "find what is synced");
  make_durable(&nodes[synced]);
}

void power_off(void) {
  cut(true);
  while (node_count) {
    (void)close(nodes[--node_count].fd);
    free(nodes[node_count].bytes);
  }
}

size_t power_outcomes(void) { return outcome_count; }

const tree *power_outcome(size_t index, bool *final) {
  *final = outcomes[index].final;
  return outcomes[index].found;
}

void power_forget(void) {
  while (outcome_count) {
    tree_free(outcomes[--outcome_count].found);
    free(outcomes[outcome_count].found);
  }
}
