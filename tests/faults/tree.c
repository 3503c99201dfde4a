/* Loads, compares and restores folder trees. */
#include "tests/faults/tree.h"

#include <dirent.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "tests/support.h"

char *file_contents(const char *path, size_t *size) {
  struct stat facts = {0};
  FILE *file = fopen(path, "rbe");
  if (!file || fstat(fileno(file), &facts)) abort();
  char *bytes = calloc((size_t)facts.st_size + 1, 1);
  if (!bytes) abort();
  *size = fread(bytes, 1, (size_t)facts.st_size, file);
  (void)fclose(file);
  return bytes;
}

void tree_add(tree *to, const char *name, const char *bytes, size_t size) {
  assert_true(to->count < TREE_ENTRIES);
  tree_entry *entry = &to->entries[to->count++];
  *entry = (tree_entry){.bytes = bytes ? calloc(size + 1, 1) : NULL, .size = size};
  if (entry->bytes) memcpy(entry->bytes, bytes, size);
  assert_true(snprintf(entry->name, sizeof entry->name, "%s", name) < (int)sizeof entry->name);
}

// NOLINTNEXTLINE(misc-no-recursion)
static void load_folder(tree *into, const char *folder, size_t root_length) {
  DIR *listing = opendir(folder);
  assert_non_null(listing);
  for (const struct dirent *entry; listing && (entry = readdir(listing));) {
    if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
    char path[MG_PATH_MAX];
    mg_error error;
    struct stat facts;
    assert_int_equal(mg_path_join(path, folder, entry->d_name, &error), MG_OK);
    assert_int_equal(stat(path, &facts), 0);
    size_t size = 0;
    char *bytes = S_ISDIR(facts.st_mode) ? NULL : file_contents(path, &size);
    tree_add(into, path + root_length + 1, bytes, size);
    if (!bytes) load_folder(into, path, root_length);
    free(bytes);
  }
  if (listing) closedir(listing);
}

void tree_load(tree *into, const char *root) {
  tree_free(into);
  load_folder(into, root, strlen(root));
}

const tree_entry *tree_find(const tree *in, const char *name) {
  for (size_t i = 0; i < in->count; i++)
    if (!strcmp(in->entries[i].name, name)) return &in->entries[i];
  return NULL;
}

bool tree_equal(const tree *a, const tree *b) {
  for (size_t i = 0; i < a->count; i++) {
    const tree_entry *one = &a->entries[i];
    const tree_entry *other = tree_find(b, one->name);
    if (!other || one->size != other->size || !one->bytes != !other->bytes) return false;
    if (one->bytes && other->bytes && memcmp(one->bytes, other->bytes, one->size)) return false;
  }
  return a->count == b->count;
}

static int remove_below(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
  (void)facts, (void)kind;
  return walk->level ? remove(path) : 0;
}

void tree_restore(const tree *from, const char *root) {
  assert_int_equal(nftw(root, remove_below, 8, FTW_DEPTH | FTW_PHYS), 0);
  for (size_t i = 0; i < from->count; i++) {
    const tree_entry *entry = &from->entries[i];
    char path[MG_PATH_MAX];
    mg_error error;
    assert_int_equal(mg_path_join(path, root, entry->name, &error), MG_OK);
    if (!entry->bytes) {
      assert_int_equal(mkdir(path, 0777), 0);
      continue;
    }
    FILE *file = fopen(path, "wbe");
    assert_non_null(file);
    assert_int_equal(fwrite(entry->bytes, 1, entry->size, file), entry->size);
    assert_int_equal(fclose(file), 0);
  }
}

void tree_free(tree *of) {
  while (of->count) free(of->entries[--of->count].bytes);
}
