/* The manifest: the one file of a store with a fixed name. It holds the facts, and the identity in
 * the names of all the other files, so that renaming it swaps one whole store for another. */
#ifndef MG_IO_STORE_MANIFEST_H
#define MG_IO_STORE_MANIFEST_H

#include "io/store/column.h"
#include "io/store/store.h"

#define MG_MANIFEST_NAME "manifest"
#define MG_MANIFEST_MAGIC "MGSTORE\n"

/* The two edge sets are first, and in the order of their degrees. */
typedef enum {
  MG_PART_OUT,
  MG_PART_IN,
  MG_PART_OUT_DEGREES,
  MG_PART_IN_DEGREES,
  MG_PART_ORDINALS,
  MG_PART_VERTICES,
  MG_PART_IDS,
  MG_PARTS,
  MG_PART_MANIFEST = MG_PARTS /* while it is being written */
} mg_part;

enum { MG_STORE_DIRECTED = 1, MG_STORE_WEIGHTED = 2, MG_STORE_STRING_IDS = 4 };

/* What the identity is a hash of. */
typedef struct {
  uint64_t edges;
  double least_weight;
  uint32_t vertices, flags;
  uint32_t lightest_source, lightest_target;
  uint32_t negative_ids, longest_id;
  mg_degree_facts degrees[2];
  struct {
    uint64_t bytes, digest; /* zeros for a part that an undirected graph does not have */
  } parts[MG_PARTS];
} mg_contents;

/* The fingerprint and the keys follow, each ending in a zero byte. The import's packed caveats come
 * last and count among the keys' bytes, so a release that knows of none stops short of them.
 * Likewise the history and a zero byte follow the fingerprint, and count among its bytes. */
typedef struct {
  mg_stamp stamp;
  uint64_t identity;
  mg_contents contents;
  uint32_t fingerprint_bytes, keys_bytes;
  char texts[];
} mg_manifest;

_Static_assert(sizeof(mg_manifest) == 464, "it has no padding");

static inline size_t mg_manifest_bytes(const mg_manifest *manifest) {
  return sizeof *manifest + manifest->fingerprint_bytes + manifest->keys_bytes;
}

static inline bool mg_has_part(bool directed, mg_part part) {
  return directed || (part != MG_PART_IN && part != MG_PART_IN_DEGREES);
}

static inline uint32_t mg_part_salt(mg_part part) { return ((uint32_t)part + 1) * 0x9e3779b9U; }

/* With a NULL identity, the name that a part has while it is being written. */
mg_status mg_part_path(char path[MG_PATH_MAX], const char *folder, mg_part part,
                       const uint64_t *identity, mg_error *error);

/* What an unfinished import keeps is named like the parts of stores with identities from 1 to this.
 * Any other name would make Millgraph 0.1 refuse the folder; these it removes as strays. */
#define MG_LAST_KEPT_IDENTITY 0xff
#define MG_KEPT_PARTS 1 /* the identity of the parts themselves */

typedef enum { MG_NAME_FOREIGN, MG_NAME_UNFINISHED, MG_NAME_KEPT, MG_NAME_FINISHED } mg_name_kind;
/* Whether a file's name is that of a part, and if it is finished, of which store. */
mg_name_kind mg_part_name(const char *name, uint64_t *identity);

/* Both give memory from malloc(). */
mg_status mg_manifest_make(const mg_contents *contents, const mg_store_origin *origin,
                           mg_packed_caveats caveats, mg_manifest **manifest, mg_error *error);
mg_status mg_manifest_read(const char *folder, mg_manifest **manifest, mg_error *error);

mg_store_origin mg_manifest_origin(const mg_manifest *manifest);

/* ---- An open store, from inside ---- */

/* Takes over the manifest and the files, even if it fails. Columns use only their plain file. */
mg_status mg_store_assemble(mg_manifest *manifest, mg_file_pair files[MG_PARTS], const char *path,
                            mg_budget *budget, mg_store **store, mg_error *error);
const mg_stored_column *mg_store_column(const mg_store *store, mg_part part);

#endif
