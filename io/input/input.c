/* Takes each file of an input to the reader of its format. */
#include "io/input/input.h"

#include <sys/stat.h>

#include "io/input/formats/arrow.h"
#include "io/input/formats/formats.h"
#include "io/input/formats/parquet_survey.h"
#include "io/input/formats/recognise.h"
#include "io/input/formats/webgraph_properties.h"
#include "io/input/streams/unwrap.h"

/* A WebGraph's edges take about this many times less room than as text, which the workers suit. */
#define WEBGRAPH_RATIO 8

static bool is_webgraph(const mg_reader *reader, const char *path) {
  char properties[MG_PATH_MAX];
  mg_format format = reader->settings->format;
  return (!format || format == MG_FORMAT_WEBGRAPH) && mg_webgraph_find_properties(path, properties);
}

static mg_status open_file(mg_reader *reader, const char *path, mg_error *error) {
  bool binary = mg_is_binary_format(reader->settings->format) || is_webgraph(reader, path);
  mg_source_close(&reader->source);
  return mg_source_unwrap(&reader->source, path, reader->settings->member, binary,
                          &reader->allowance, error);
}

static void count_source(mg_reader *reader) {
  mg_row_tally tally = {0};
  for (uint32_t i = 0; i < reader->worker_count; i++)
    mg_row_tally_merge(&tally, &reader->workers[i].tally);
  mg_findings_add(&reader->findings, &tally, &reader->source, reader->env);
  if (reader->role == MG_ROLE_EDGES) reader->edges += tally.rows;
  if (reader->begun) reader->done_bytes += reader->source.size;
}

static mg_status read_file(mg_reader *reader, const char *path, mg_error *error) {
  MG_TRY(open_file(reader, path, error));
  MG_TRY(mg_read_source(reader, error));
  count_source(reader);
  return MG_OK;
}

/* The keys that describe the edges' file do not describe the vertex list. */
static mg_graph_settings vertex_settings(const mg_graph_settings *settings) {
  return (mg_graph_settings){.comment = settings->comment,
                             .bad_rows = settings->bad_rows,
                             .missing = settings->missing,
                             .ids = settings->ids,
                             .bipartite = settings->bipartite};
}

/* Once the sink has begun, no memory is left to take: so each later file is opened now, for its
 * decoder to claim what it needs. */
static mg_status reserve_for(mg_reader *reader, const char *path, mg_parquet_survey *survey,
                             mg_error *error) {
  struct stat status;
  if (!strcmp(path, "-") || stat(path, &status) || !S_ISREG(status.st_mode))
    return mg_allowance_reserve(&reader->allowance, MG_LAYERS_BYTES, error);
  MG_TRY(open_file(reader, path, error));
  if (is_webgraph(reader, path)) return mg_reserve_webgraph(reader, error);
  if (mg_looks_like_parquet(&reader->source)) return mg_parquet_survey_add(survey, reader, error);
  return mg_source_transcode(&reader->source, reader->encoding, error);
}

static mg_status reserve_for_all(mg_reader *reader, const mg_input_files *files, mg_error *error) {
  const mg_graph_settings *settings = reader->settings;
  if (files->count <= 1 && !settings->vertices) return MG_OK;
  mg_parquet_survey survey;
  mg_parquet_survey_start(&survey, reader);
  mg_status status = MG_OK;
  for (size_t i = 0; i < files->count && !status; i++)
    status = reserve_for(reader, files->paths[i], &survey, error);
  if (!status && settings->vertices) {
    reader->settings = reader->vertex_settings;
    reader->role = MG_ROLE_VERTICES;
    status = reserve_for(reader, settings->vertices, &survey, error);
    reader->settings = settings;
    reader->role = MG_ROLE_EDGES;
  }
  return mg_parquet_survey_end(&survey, reader, status, error);
}

/* Only the first table shows anything that later ones follow. */
static mg_status skim_file(mg_reader *reader, const char *path, mg_error *error) {
  if (reader->begun && reader->first.kind) return MG_OK;
  MG_TRY(open_file(reader, path, error));
  reader->skimming = true;
  reader->skimmed = false;
  mg_status status = mg_read_source(reader, error);
  reader->skimming = false;
  reader->doubts.count = 0; /* they were raised when the file was read */
  return reader->skimmed ? MG_OK : status;
}

static mg_status take_file(mg_reader *reader, const mg_input_list *list, size_t index,
                           mg_error *error) {
  const mg_input_files *files = list->files;
  if (index < list->guides) return skim_file(reader, files->paths[index], error);
  if (list->from && index < list->from->files) {
    reader->done_bytes += files->each[index].bytes;
    return skim_file(reader, files->paths[index], error);
  }
  MG_TRY(read_file(reader, files->paths[index], error));
  if (!list->file_done || !reader->begun || index + 1 == files->count) return MG_OK;
  mg_input_place place = {.files = index + 1,
                          .findings = {&reader->findings, sizeof reader->findings}};
  return list->file_done(reader->sink->context, &place, error);
}

static mg_status read_edges(mg_reader *reader, const mg_input_list *list, mg_error *error) {
  const mg_input_files *files = list->files;
  size_t postponed = 0;
  if (list->from) {
    struct iovec findings = list->from->findings;
    memcpy(&reader->findings, findings.iov_base, MG_MIN(findings.iov_len, sizeof reader->findings));
    reader->edges = reader->findings.rows;
  }
  reader->may_postpone = files->count > 1 && !files->standard_input;
  for (size_t i = 0; i < files->count; i++) {
    MG_TRY(take_file(reader, list, i, error));
    if (reader->may_postpone && !reader->begun) postponed++;
  }
  reader->may_postpone = false;
  for (size_t i = list->guides; i < postponed; i++)
    MG_TRY(read_file(reader, files->paths[i], error));
  if (reader->edges || reader->comparison) return MG_OK;
  if (list->may_be_empty && (reader->begun || !reader->settings->vertices)) return MG_OK;
  const char *why = mg_findings_excuse(&reader->findings);
  if (files->count > 1)
    return mg_invalid(error, "%s and the other input files have no edges%s.", files->paths[0], why);
  return mg_invalid(error, "%s has no edges%s. Check that it is the right file, and whole.",
                    reader->source.name, why);
}

/* After the edges: reads graph.vertices, and tells what was found. */
static mg_status finish_graph(mg_reader *reader, mg_error *error) {
  const mg_graph_settings *settings = reader->settings;
  if (settings->vertices) {
    reader->settings = reader->vertex_settings;
    reader->role = MG_ROLE_VERTICES;
    *reader->separator = 0;
    MG_TRY(read_file(reader, settings->vertices, error));
  }
  bool only_floats = reader->first.meaning.ids == MG_SAMPLED_FLOATS;
  return mg_findings_tell(&reader->findings, settings, only_floats, reader->env, error);
}

static mg_status read_graph(mg_reader *reader, const mg_input_list *list, mg_error *error) {
  const mg_input_files *files = list->files;
  reader->file_count = files->count;
  reader->total_bytes = files->standard_input ? 0 : files->bytes;
  uint64_t ratio = is_webgraph(reader, files->paths[0]) ? WEBGRAPH_RATIO : 1;
  MG_TRY(mg_reader_open(reader, reader->total_bytes * ratio, error));
  MG_TRY(reserve_for_all(reader, files, error));
  MG_TRY(read_edges(reader, list, error));
  return finish_graph(reader, error);
}

/* Without a list, it reads all of graph.input. */
static mg_status read_input(mg_reader *reader, const mg_input_list *list, mg_error *error) {
  mg_input_files files = {0};
  MG_TRY(mg_reader_take_keys(reader, error));
  if (!list) MG_TRY(mg_input_files_find(reader->settings, &files, error));
  mg_status status = read_graph(reader, list ? list : &(mg_input_list){.files = &files}, error);
  mg_reader_close(reader);
  mg_input_files_free(&files);
  return status;
}

static mg_status read_into(const mg_graph_settings *settings, const mg_input_list *list,
                           const mg_env *env, const mg_input_sink *sink, size_t chunk_bytes,
                           mg_error *error) {
  mg_graph_settings for_vertices = vertex_settings(settings);
  mg_reader reader = {.settings = settings,
                      .vertex_settings = &for_vertices,
                      .env = env,
                      .sink = sink,
                      .allowance = {env},
                      .chunk_bytes = chunk_bytes};
  return read_input(&reader, list, error);
}

mg_status mg_input_read_in_chunks(const mg_graph_settings *settings, const mg_env *env,
                                  const mg_input_sink *sink, size_t chunk_bytes, mg_error *error) {
  return read_into(settings, NULL, env, sink, chunk_bytes, error);
}

mg_status mg_input_read_list(const mg_graph_settings *settings, const mg_input_list *list,
                             const mg_env *env, const mg_input_sink *sink, mg_error *error) {
  return read_into(settings, list, env, sink, 0, error);
}

static mg_status read_stream(mg_reader *reader, const mg_arrow_input *input, mg_error *error) {
  MG_TRY(mg_reader_take_keys(reader, error));
  if (reader->settings->vertices) MG_TRY(mg_input_check_file(reader->settings->vertices, error));
  MG_TRY(mg_reader_open(reader, 0, error));
  MG_TRY(reserve_for_all(reader, &(mg_input_files){0}, error));
  MG_TRY(mg_read_arrow(reader, input->stream, error));
  count_source(reader);
  bool excused = input->may_be_empty && (reader->begun || !reader->settings->vertices);
  if (!reader->edges && !excused)
    return mg_invalid(error, "%s has no edges%s.", reader->source.name,
                      mg_findings_excuse(&reader->findings));
  return finish_graph(reader, error);
}

mg_status mg_input_read_arrow(const mg_arrow_input *input, const mg_env *env,
                              const mg_input_sink *sink, mg_error *error) {
  mg_graph_settings for_vertices = vertex_settings(input->settings);
  mg_reader reader = {.settings = input->settings,
                      .vertex_settings = &for_vertices,
                      .env = env,
                      .sink = sink,
                      .allowance = {env}};
  mg_status status = read_stream(&reader, input, error);
  mg_reader_close(&reader);
  return status;
}

static mg_status begin_nothing(void *context, const mg_input_facts *facts, uint32_t workers,
                               mg_error *error) {
  (void)context, (void)facts, (void)workers, (void)error;
  return MG_OK;
}

static mg_status drop_batch(void *context, uint32_t worker, const mg_batch *batch,
                            mg_error *error) {
  (void)context, (void)worker, (void)batch, (void)error;
  return MG_OK;
}

bool mg_input_differs_from_release(const mg_graph_settings *settings, const mg_env *env,
                                   bool text_ids) {
  static const mg_input_sink nowhere = {.begin = begin_nothing, .batch = drop_batch};
  mg_graph_settings for_vertices = vertex_settings(settings);
  mg_comparison comparison = {.text_ids = text_ids};
  mg_reader reader = {.settings = settings,
                      .vertex_settings = &for_vertices,
                      .env = env,
                      .sink = &nowhere,
                      .allowance = {env},
                      .comparison = &comparison};
  mg_error ignored; /* one that comes of the guess has set `differs`; any other leaves the store as
                       good as it was */
  (void)read_input(&reader, NULL, &ignored);
  const mg_sighting *seen = reader.findings.seen;
  return comparison.differs || (seen[MG_SEEN_FLOAT].count && !seen[MG_SEEN_WORD].count);
}

mg_status mg_input_read(const mg_graph_settings *settings, const mg_env *env,
                        const mg_input_sink *sink, mg_error *error) {
  return mg_input_read_in_chunks(settings, env, sink, 0, error);
}

mg_status mg_input_read_vertices(const char *path, const mg_env *env, const mg_input_sink *sink,
                                 mg_error *error) {
  static const mg_graph_settings no_keys;
  mg_reader reader = {.settings = &no_keys,
                      .env = env,
                      .role = MG_ROLE_VERTICES,
                      .sink = sink,
                      .allowance = {env},
                      .begun = true};
  MG_TRY(mg_input_check_file(path, error));
  mg_status status = mg_reader_open(&reader, 0, error);
  mg_parquet_survey survey;
  mg_parquet_survey_start(&survey, &reader);
  if (status == MG_OK) status = reserve_for(&reader, path, &survey, error);
  status = mg_parquet_survey_end(&survey, &reader, status, error);
  if (status == MG_OK)
    status = sink->begin(sink->context, &(mg_input_facts){0}, reader.worker_count, error);
  if (status == MG_OK) status = read_file(&reader, path, error);
  mg_reader_close(&reader);
  return status;
}

mg_status mg_input_read_pairs(const char *path, bool numbers, const mg_env *env, mg_pair_sink *sink,
                              void *context, mg_error *error) {
  static const mg_graph_settings no_keys;
  mg_reader reader = {.settings = &no_keys,
                      .env = env,
                      .role = numbers ? MG_ROLE_NUMBERS : MG_ROLE_LABELS,
                      .pair_sink = sink,
                      .pair_context = context,
                      .allowance = {env},
                      .chunk_bytes = MG_SAMPLE_BYTES};
  MG_TRY(mg_input_check_file(path, error));
  mg_status status = mg_reader_open(&reader, 0, error);
  if (status == MG_OK) status = read_file(&reader, path, error);
  if (status == MG_OK && !reader.findings.rows)
    status = mg_invalid(
        error, "%s has no rows of an id and a value. Check that it is the right file, and whole.",
        reader.source.name);
  if (status == MG_OK) status = mg_findings_tell(&reader.findings, NULL, false, env, error);
  mg_reader_close(&reader);
  return status;
}
