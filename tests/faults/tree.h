/* Small folder trees, held in memory: to compare them, and to put one back as it was. */
#ifndef MG_TESTS_FAULTS_TREE_H
#define MG_TESTS_FAULTS_TREE_H

#include "base/common.h"

#define TREE_ENTRIES 64

typedef struct {
  char name[256]; /* from the root */
  char *bytes;    /* with a terminator after them; NULL for a folder */
  size_t size;
} tree_entry;

/* A folder comes before what it holds. A zeroed tree is empty. */
typedef struct {
  size_t count;
  tree_entry entries[TREE_ENTRIES];
} tree;

void tree_load(tree *into, const char *root);
/* Copies `bytes`. */
void tree_add(tree *to, const char *name, const char *bytes, size_t size);
const tree_entry *tree_find(const tree *in, const char *name);
bool tree_equal(const tree *a, const tree *b);
/* Makes the folder `root` hold this tree and nothing else. */
void tree_restore(const tree *from, const char *root);
void tree_free(tree *of);

/* A whole file and a terminator, for the caller to free. */
char *file_contents(const char *path, size_t *size);

#endif
