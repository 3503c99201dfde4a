/* How a store was made, as the two texts that it keeps, and what follows from comparing them. */
#ifndef MG_JOB_RECIPE_H
#define MG_JOB_RECIPE_H

#include "io/input/input.h"
#include "io/store/store.h"

typedef struct {
  char keys[1024];       /* a line "KEY=VALUE" for each [graph] key that is not at its default */
  char fingerprint[512]; /* of the input in hex, or "-"; then a space and the input, as advice */
} mg_recipe;

/* `files` is NULL for edges that the caller feeds. */
mg_status mg_recipe_of(const mg_graph_settings *settings, const mg_input_files *files,
                       mg_recipe *recipe, mg_error *error);

/* Why the store must be built again, as a clause; NULL if it can be reused. */
const char *mg_recipe_change(const mg_recipe *recipe, const mg_store *store);

/* For a store of this input and these keys. If an earlier release made it, the start of the
 * input is read again: the result is why it must be rebuilt, or NULL. A store that can stay is lent
 * the warnings that an import would now give, in `caveats`, which must outlast it. */
const char *mg_recipe_review(const mg_graph_settings *settings, const mg_env *env, mg_store *store,
                             mg_caveats *caveats);

/* For a store that is itself the input: refuses a [graph] key that contradicts it. */
mg_status mg_recipe_check(const mg_graph_settings *settings, const mg_store *store,
                          mg_error *error);

/* The same, but for the keys that only say how to read a file. */
mg_status mg_recipe_check_update(const mg_graph_settings *settings, const mg_store *store,
                                 mg_error *error);
/* Sets the keys that hold for all of the store's edges, wherever they come from. */
void mg_recipe_impose(const mg_store *store, mg_graph_settings *settings);
/* The store's first line of keys that chooses among a file's columns, rows or ids, and that
 * `settings` does not give a value; or NULL. */
const char *mg_recipe_unrepeated(const mg_store *store, const mg_graph_settings *settings);

/* Where a store goes by default: beside the first input, and named after it and the keys. */
mg_status mg_recipe_place(const mg_recipe *recipe, const mg_graph_settings *settings,
                          const mg_input_files *files, char path[MG_PATH_MAX], mg_error *error);

/* The shell command that imports the store's input anew, with these lines of keys
 * ("graph.directed=false\n") in place of its own. */
void mg_recipe_command(const mg_store *store, const char *keys, char *command, size_t capacity);

#endif
