/* The files in which an import keeps its progress, in the folder of its store: a mark that says how
 * far it got, and the spills that the mark relies on. Nothing is synced, since all of it is checked
 * before it is used. The holder of the store's lock alone may touch them. */
#ifndef MG_IO_IMPORT_BOOKMARK_H
#define MG_IO_IMPORT_BOOKMARK_H

#include "io/sort/sort.h"

typedef enum {
  MG_AT_START,
  MG_AFTER_FILES, /* some of a list */
  MG_AFTER_READING,
  MG_AFTER_NUMBERING,
  MG_AFTER_SORTING, /* the edges by source */
  MG_AFTER_OUT_EDGES
} mg_import_stage;

typedef enum {
  MG_KEPT_INPUT, /* the first spool */
  MG_KEPT_IDS,   /* the sort of strings */
  MG_KEPT_SLOTS, /* the spool that numbering leaves */
  MG_KEPT_EDGES, /* the sort by source */
  MG_KEPT_SPILLS
} mg_kept_spill;

/* Structs and arrays as they are in memory. Any may be empty. */
typedef enum {
  MG_PIECE_SORT, /* and the next: those of an mg_sort_mark */
  MG_PIECE_IMPORT = 2,
  MG_PIECE_CAVEATS,
  MG_PIECE_INTAKE,
  MG_PIECE_FINDINGS,
  MG_PIECE_SAMPLE,
  MG_MARK_PIECES
} mg_mark_piece;

typedef struct {
  mg_import_stage stage;
  uint64_t files;                       /* that have been read, at MG_AFTER_FILES */
  mg_spill_mark spills[MG_KEPT_SPILLS]; /* zeroed for those that it does not rely on */
  struct iovec pieces[MG_MARK_PIECES];
} mg_import_mark;

void mg_mark_add_sort(mg_import_mark *mark, mg_kept_spill which, const mg_sort_mark *sort);
mg_sort_mark mg_mark_sort(const mg_import_mark *mark, mg_kept_spill which);

/* It starts zeroed, but for the first three fields, and must not move. */
typedef struct {
  const char *store; /* the folder; NULL if the import keeps nothing */
  const mg_env *env;
  uint64_t identity;    /* of the input and the keys */
  mg_import_mark found; /* its pieces last until mg_bookmark_unload() */
  void *loaded;
  size_t loaded_size;
  mg_spill_files files[MG_KEPT_SPILLS];
} mg_bookmark;

/* Sets `found` to the mark that is there, and verifies its spills. It stays zeroed if there is
 * none. Another import's mark is MG_INVALID, and damage is MG_FAILED with no cause or ENOENT. */
mg_status mg_bookmark_load(mg_bookmark *bookmark, mg_error *error);
void mg_bookmark_unload(mg_bookmark *bookmark);

/* A spill's files, in env->scratch: those that were found, or new ones. They stay open until the
 * spill is retired. */
mg_status mg_bookmark_files(mg_bookmark *bookmark, mg_kept_spill which,
                            const mg_spill_files **files, mg_error *error);
/* Replaces the mark. */
mg_status mg_bookmark_save(mg_bookmark *bookmark, const mg_import_mark *mark, mg_error *error);
/* Removes the names of a spill that is closed, and hands over its files, if it has any. */
mg_spill_files mg_bookmark_retire(mg_bookmark *bookmark, mg_kept_spill which);

/* With `remove`, the mark and the spills go too. */
void mg_bookmark_close(mg_bookmark *bookmark, bool remove);

#endif
