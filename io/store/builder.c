/* Writes a store's parts under unfinished names inside its folder, and publishes them. */
#include "io/store/builder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/store/builder_state.h"

mg_status mg_builder_open(const mg_store_lock *lock, const mg_env *env, mg_builder **builder,
                          mg_error *error) {
  MG_TRY(MG_TAKE(env->budget, *builder, 1, "building the store", error));
  (*builder)->env = env;
  (*builder)->folder = lock ? lock->folder.path : NULL;
  return MG_OK;
}

static void close_column(mg_builder *builder, mg_part part) {
  if (builder->columns[part]) mg_chunks_release(&builder->columns[part]->chunks);
  MG_GIVE(builder->env->budget, builder->columns[part], 1);
  builder->columns[part] = NULL;
}

void mg_builder_close(mg_builder *builder) {
  if (!builder) return;
  for (size_t side = 0; side < 2; side++) mg_writer_close(builder->sets[side].writer);
  for (mg_part part = MG_PART_OUT; part < MG_PARTS; part++) {
    close_column(builder, part);
    mg_pair_close(&builder->files[part]);
  }
  if (builder->folder) mg_store_sweep(builder->folder);
  MG_GIVE(builder->env->budget, builder, 1);
}

void mg_builder_shape(mg_builder *builder, const mg_store_shape *shape) {
  builder->built.shape = *shape;
  if (!shape->shard_edges)
    builder->built.shape.shard_edges = mg_shard_edges_for(shape->expected_edges);
}

static mg_status create(const char *folder, mg_part part, const uint64_t *identity, mg_file *file,
                        mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_part_path(path, folder, part, identity, error));
  if (identity) (void)unlink(path); /* what a killed import had begun */
  return mg_file_open(file, path, O_RDWR | O_CREAT | O_EXCL, error);
}

static mg_status open_part(mg_builder *builder, mg_part part, mg_error *error) {
  mg_file_pair *files = &builder->files[part];
  if (builder->folder)
    MG_TRY(create(builder->folder, part, builder->identity, &files->plain, error));
  else if (part <= MG_PART_IN)
    MG_TRY(mg_pair_temporary(files, builder->env->scratch, error));
  else
    MG_TRY(mg_file_temporary(&files->plain, builder->env->scratch, error));
  return mg_file_limit_cache(&files->plain, builder->env->budget->page_cache, error);
}

/* A column is opened when it is first needed. */
static mg_status need_column(mg_builder *builder, mg_part part, mg_column_kind kind,
                             mg_error *error) {
  mg_column_writer **column = &builder->columns[part];
  if (*column)
    return (*column)->kind == kind ? MG_OK : mg_invalid(error, "ids mix numbers and strings");
  MG_TRY(open_part(builder, part, error));
  MG_TRY(MG_TAKE(builder->env->budget, *column, 1, "building the store", error));
  (*column)->kind = kind;
  mg_chunks_start(&(*column)->chunks, &builder->files[part].plain, mg_part_salt(part),
                  builder->env);
  return MG_OK;
}

static mg_status add_empty_rows(mg_open_set *side, uint32_t end, mg_error *error) {
  for (; side->column->count < end; side->degrees->classes[0]++)
    MG_TRY(mg_column_add(side->column, 0, error));
  return MG_OK;
}

static mg_status add_degree(void *context, uint32_t row, uint32_t degree, mg_error *error) {
  mg_open_set *side = context;
  MG_TRY(add_empty_rows(side, row, error));
  side->degrees->classes[32 - __builtin_clz(degree)]++;
  if (degree > side->degrees->greatest) {
    side->degrees->greatest = degree;
    side->degrees->hub = row;
  }
  return mg_column_add(side->column, degree, error);
}

mg_status mg_builder_begin_edges(mg_builder *builder, mg_row_side side,
                                 const mg_writer_options *options, mg_writer **writer,
                                 mg_error *error) {
  mg_part part = side == MG_ROWS_ARE_SOURCES ? MG_PART_OUT : MG_PART_IN;
  mg_part degrees = part == MG_PART_OUT ? MG_PART_OUT_DEGREES : MG_PART_IN_DEGREES;
  mg_open_set *own = &builder->sets[part];
  MG_TRY(open_part(builder, part, error));
  MG_TRY(need_column(builder, degrees, MG_HOLDS_U32, error));
  own->column = builder->columns[degrees];
  own->degrees = &builder->built.sets[part].degrees;
  builder->built.sets[part].weighted = options->weight_type != MG_WEIGHT_NONE;
  mg_set_recipe recipe = {.options = *options,
                          .file = &builder->files[part].plain,
                          .salt = mg_part_salt(part),
                          .vertices = builder->built.shape.vertices,
                          .shard_edges = builder->built.shape.shard_edges,
                          .ascending = true,
                          .will_sync = builder->folder,
                          .count_loops = !builder->built.shape.directed,
                          .row_done = add_degree,
                          .context = own};
  MG_TRY(mg_writer_open(&recipe, builder->env, &own->writer, error));
  *writer = own->writer;
  return MG_OK;
}

mg_status mg_builder_end_edges(mg_builder *builder, mg_row_side side, mg_error *error) {
  mg_part part = side == MG_ROWS_ARE_SOURCES ? MG_PART_OUT : MG_PART_IN;
  mg_open_set *own = &builder->sets[part];
  mg_set_summary *summary = &builder->built.sets[part].summary;
  MG_TRY(mg_writer_finish(own->writer, NULL, 0, summary, error));
  mg_writer_close(own->writer);
  own->writer = NULL;
  builder->built.parts[part] =
      (mg_built_part){.complete = true, .bytes = summary->bytes, .digest = summary->digest};
  return add_empty_rows(own, builder->built.shape.vertices, error);
}

static mg_status add_words(mg_builder *builder, mg_part part, const uint32_t *words, size_t count,
                           mg_error *error) {
  MG_TRY(need_column(builder, part, MG_HOLDS_U32, error));
  mg_column_writer *column = builder->columns[part];
  for (size_t i = 0; i < count; i++) MG_TRY(mg_column_add(column, words[i], error));
  return MG_OK;
}

mg_status mg_builder_add_ordinals(mg_builder *builder, const uint32_t *ordinals, size_t count,
                                  mg_error *error) {
  return add_words(builder, MG_PART_ORDINALS, ordinals, count, error);
}

mg_status mg_builder_add_vertices(mg_builder *builder, const mg_vertex *vertices, size_t count,
                                  mg_error *error) {
  return add_words(builder, MG_PART_VERTICES, vertices, count, error);
}

mg_status mg_builder_add_numbers(mg_builder *builder, const uint64_t *numbers, size_t count,
                                 bool negative, mg_error *error) {
  MG_TRY(need_column(builder, MG_PART_IDS, MG_HOLDS_U64, error));
  mg_column_writer *column = builder->columns[MG_PART_IDS];
  if (negative) builder->built.negative_ids += (uint32_t)count;
  for (size_t i = 0; i < count; i++) MG_TRY(mg_column_add(column, numbers[i], error));
  return MG_OK;
}

mg_status mg_builder_add_string(mg_builder *builder, const char *text, size_t length,
                                mg_error *error) {
  if (length > MG_LONGEST_ID) return mg_invalid(error, "an id is longer than the limit of 4 KiB");
  MG_TRY(need_column(builder, MG_PART_IDS, MG_HOLDS_STRINGS, error));
  builder->built.longest_id = MG_MAX(builder->built.longest_id, (uint32_t)length);
  return mg_column_add_string(builder->columns[MG_PART_IDS], text, length, error);
}

mg_status mg_builder_end_columns(mg_builder *builder, mg_error *error) {
  for (mg_part part = MG_PART_OUT_DEGREES; part < MG_PARTS; part++) {
    mg_column_writer *column = builder->columns[part];
    if (!column) continue;
    MG_TRY(mg_column_finish(column, error));
    builder->built.parts[part] =
        (mg_built_part){.complete = true,
                        .kind = column->kind,
                        .count = column->count,
                        .bytes = mg_chunks_file_bytes(&column->chunks.header),
                        .digest = column->chunks.header.digest};
    close_column(builder, part);
  }
  return MG_OK;
}

static mg_status describe_edges(const mg_built *built, mg_contents *contents, mg_error *error) {
  bool directed = built->shape.directed;
  mg_part in_part = directed ? MG_PART_IN : MG_PART_OUT;
  const mg_built_set *out = &built->sets[MG_PART_OUT];
  const mg_built_set *in = &built->sets[in_part];
  if (!built->parts[MG_PART_OUT].complete || !built->parts[in_part].complete ||
      out->summary.edges != in->summary.edges || out->weighted != in->weighted)
    return mg_invalid(error, "cannot publish a store whose edges are incomplete");
  contents->vertices = built->shape.vertices;
  contents->edges = directed ? out->summary.edges : (out->summary.edges + out->summary.loops) / 2;
  contents->flags = (directed ? MG_STORE_DIRECTED : 0) | (out->weighted ? MG_STORE_WEIGHTED : 0);
  contents->least_weight = out->weighted ? out->summary.lightest.weight : 1;
  contents->lightest_source = out->summary.lightest.row;
  contents->lightest_target = out->summary.lightest.neighbour;
  contents->degrees[MG_PART_OUT] = out->degrees;
  contents->degrees[MG_PART_IN] = in->degrees;
  return MG_OK;
}

static mg_status describe_parts(mg_builder *builder, mg_contents *contents, mg_error *error) {
  const mg_built *built = &builder->built;
  for (mg_part part = MG_PART_ORDINALS; part < MG_PARTS; part++)
    if (!builder->files[part].plain.path)
      MG_TRY(need_column(builder, part, part == MG_PART_IDS ? MG_HOLDS_U64 : MG_HOLDS_U32, error));
  MG_TRY(mg_builder_end_columns(builder, error));
  contents->negative_ids = built->negative_ids;
  contents->longest_id = built->longest_id;
  if (built->parts[MG_PART_IDS].kind == MG_HOLDS_STRINGS) contents->flags |= MG_STORE_STRING_IDS;
  for (mg_part part = MG_PART_OUT; part < MG_PARTS; part++) {
    const mg_built_part *own = &built->parts[part];
    if (!mg_has_part(built->shape.directed, part)) continue;
    if (part > MG_PART_IN && own->count != contents->vertices)
      return mg_invalid(error, "cannot publish %s with %" PRIu64 " values for %" PRIu32 " vertices",
                        builder->files[part].plain.path, own->count, contents->vertices);
    contents->parts[part].bytes = own->bytes;
    contents->parts[part].digest = own->digest;
  }
  return MG_OK;
}

/* A part can only replace one with the same contents, so the earlier store stays whole. */
static mg_status name_parts(mg_builder *builder, uint64_t identity, mg_error *error) {
  for (size_t part = 0; part < MG_PARTS; part++)
    if (builder->files[part].plain.path) MG_TRY(mg_file_sync(&builder->files[part].plain, error));
  for (mg_part part = MG_PART_OUT; part < MG_PARTS; part++) {
    const char *unfinished = builder->files[part].plain.path;
    if (!unfinished) continue;
    char path[MG_PATH_MAX];
    MG_TRY(mg_part_path(path, builder->folder, part, &identity, error));
    if (rename(unfinished, path))
      return mg_failed(error, errno, "cannot rename %s to %s", unfinished, path);
    mg_pair_close(&builder->files[part]);
  }
  return MG_OK;
}

static mg_status put_in_place(mg_builder *builder, const mg_manifest *manifest, mg_error *error) {
  char path[MG_PATH_MAX];
  /* The folder itself may be new. */
  mg_path_parent(path, builder->folder);
  MG_TRY(mg_folder_sync(path, error));
  MG_TRY(mg_path_join(path, builder->folder, MG_MANIFEST_NAME, error));
  mg_file file;
  MG_TRY(create(builder->folder, MG_PART_MANIFEST, NULL, &file, error));
  mg_status status = mg_file_write(&file, manifest, mg_manifest_bytes(manifest), 0, error);
  if (status == MG_OK) status = mg_file_sync(&file, error);
  if (status == MG_OK) status = name_parts(builder, manifest->identity, error);
  if (status == MG_OK) status = mg_publish(file.path, path, error);
  mg_file_close(&file);
  return status;
}

mg_status mg_builder_publish(mg_builder *builder, const mg_store_origin *origin, mg_store **store,
                             mg_error *error) {
  *store = NULL;
  mg_contents contents = {0};
  MG_TRY(describe_edges(&builder->built, &contents, error));
  MG_TRY(describe_parts(builder, &contents, error));
  const mg_caveats *caveats = builder->env->caveats;
  mg_manifest *manifest;
  MG_TRY(mg_manifest_make(&contents, origin, caveats ? caveats->packed : (mg_packed_caveats){0},
                          &manifest, error));
  mg_budget *budget = builder->env->budget;
  if (!builder->folder)
    return mg_store_assemble(manifest, builder->files, NULL, budget, store, error);
  mg_status status = put_in_place(builder, manifest, error);
  free(manifest);
  MG_TRY(status);
  return mg_store_open(builder->folder, budget, store, error);
}
