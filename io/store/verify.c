/* Checks a whole store: each file on its own, and then the files against each other. */
#include "io/store/ids.h"
#include "io/store/manifest.h"
#include "io/store/verify_set.h"

#define BATCH 4096

static mg_status check_chunks(const mg_store *store, const mg_env *env, mg_error *error) {
  for (mg_part part = MG_PART_OUT_DEGREES; part < MG_PARTS; part++)
    if (mg_has_part(store->facts.directed, part))
      MG_TRY(mg_column_verify(&mg_store_column(store, part)->chunks, env, error));
  return MG_OK;
}

static uint64_t pair_term(uint32_t index, uint32_t value) {
  return mg_scramble((uint64_t)index << 32 | value);
}

static uint64_t inverse_term(uint32_t index, uint32_t value) {
  return mg_scramble((uint64_t)value << 32 | index);
}

static mg_status sum_column(const mg_stored_column *column, uint64_t (*term)(uint32_t, uint32_t),
                            uint64_t *sum, mg_error *error) {
  uint32_t values[BATCH];
  *sum = 0;
  for (uint64_t first = 0; first < column->count; first += BATCH) {
    size_t count = MG_MIN(column->count - first, BATCH);
    MG_TRY(mg_column_read(column, (uint32_t)first, count, values, error));
    for (size_t i = 0; i < count; i++) *sum += term((uint32_t)(first + i), values[i]);
  }
  return MG_OK;
}

static mg_status expect_sum(const mg_stored_column *column, uint64_t (*term)(uint32_t, uint32_t),
                            uint64_t expected, const mg_file *other, mg_error *error) {
  uint64_t sum;
  MG_TRY(sum_column(column, term, &sum, error));
  if (sum == expected) return MG_OK;
  return mg_damaged(error, &column->chunks.file, "it disagrees with %s", other->path);
}

static mg_status check_edges(const mg_store *store, const mg_env *env, mg_error *error) {
  mg_set_sums out;
  MG_TRY(mg_edge_set_verify(store->out, env, &out, error));
  mg_set_sums in = out;
  if (store->facts.directed) MG_TRY(mg_edge_set_verify(store->in, env, &in, error));
  uint64_t edges = store->facts.directed ? store->out->edges : (store->out->edges + out.loops) / 2;
  if (out.forward != in.backward || edges != store->facts.edges)
    return mg_damaged(error, &store->in->file, "its edges do not mirror those of %s",
                      store->out->file.path);
  MG_TRY(expect_sum(mg_store_column(store, MG_PART_OUT_DEGREES), mg_degree_term, out.degrees,
                    &store->out->file, error));
  return expect_sum(mg_store_column(store, MG_PART_IN_DEGREES), mg_degree_term, in.degrees,
                    &store->in->file, error);
}

static mg_status check_permutations(const mg_store *store, mg_error *error) {
  const mg_stored_column *ordinals = mg_store_column(store, MG_PART_ORDINALS);
  uint64_t sum;
  MG_TRY(sum_column(ordinals, pair_term, &sum, error));
  return expect_sum(mg_store_column(store, MG_PART_VERTICES), inverse_term, sum,
                    &ordinals->chunks.file, error);
}

static mg_status check_ids_ascend(const mg_store *store, mg_ids *ids, const mg_env *env,
                                  mg_error *error) {
  const mg_stored_column *column = mg_store_column(store, MG_PART_IDS);
  char text[MG_LONGEST_ID];
  mg_stored_id before = {0};
  for (uint32_t ordinal = 0; ordinal < column->count; ordinal++) {
    mg_stored_id id;
    if (ordinal % BATCH == 0) MG_TRY(mg_check_stop(env, error));
    MG_TRY(mg_ids_get(ids, ordinal, &id, error));
    if ((ordinal && mg_stored_id_order(&before, &id) >= 0) || (id.negative && !(id.number >> 63)))
      return mg_chunk_damaged(&column->chunks, ordinal / mg_chunk_values(column->kind), error);
    before = id;
    if (id.text) before.text = memcpy(text, id.text, id.length);
  }
  return MG_OK;
}

mg_status mg_store_verify(const mg_store *store, const mg_env *env, mg_error *error) {
  MG_TRY(check_chunks(store, env, error));
  MG_TRY(check_edges(store, env, error));
  MG_TRY(check_permutations(store, error));
  mg_ids *ids;
  MG_TRY(mg_ids_open(store, env->budget, 0, &ids, error));
  mg_status status = check_ids_ascend(store, ids, env, error);
  mg_ids_close(ids);
  return status;
}
