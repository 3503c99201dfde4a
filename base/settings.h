/* A job's keys, parsed and checked. Zero means "not given", and each layer knows its defaults. */
#ifndef MG_BASE_SETTINGS_H
#define MG_BASE_SETTINGS_H

#include "base/common.h"

typedef enum { MG_AUTO, MG_NO, MG_YES } mg_switch;

typedef struct {
  bool given;
  uint64_t value;
} mg_optional;

typedef struct {
  size_t count;
  const char *const *items;
} mg_texts;

typedef enum {
  MG_FORMAT_AUTO,
  MG_FORMAT_EDGES,
  MG_FORMAT_ADJACENCY,
  MG_FORMAT_MTX,
  MG_FORMAT_METIS,
  MG_FORMAT_DIMACS,
  MG_FORMAT_BINARY,
  MG_FORMAT_BINARY_WEIGHTED,
  MG_FORMAT_BINARY64,
  MG_FORMAT_NPY,
  MG_FORMAT_SIF,
  MG_FORMAT_PARQUET,
  MG_FORMAT_WEBGRAPH
} mg_format;

typedef enum {
  MG_DUPLICATES_UNSET, /* as MG_DUPLICATES_MIN */
  MG_DUPLICATES_MIN,
  MG_DUPLICATES_MAX,
  MG_DUPLICATES_SUM,
  MG_DUPLICATES_ERROR
} mg_duplicates;

typedef enum { MG_BAD_ROWS_UNSET, MG_BAD_ROWS_ERROR, MG_BAD_ROWS_SKIP } mg_bad_rows;

typedef enum { MG_SPELLING_AUTO, MG_SPELLING_TEXT, MG_SPELLING_NUMBER } mg_id_spelling;

typedef struct {
  mg_texts input; /* files, globs, folders or "-"; or one store */
  mg_format format;
  mg_switch directed, header;
  mg_texts columns; /* names, or positions from 1 */
  mg_texts where;   /* each is COLUMN OP VALUE */
  mg_texts missing; /* texts that mean "no id" */
  mg_switch bipartite;
  mg_id_spelling ids;
  const char *separator, *comment, *encoding, *member, *vertices;
  mg_duplicates duplicates;
  mg_bad_rows bad_rows;
  const char *store;
  uint64_t shard_edges;
} mg_graph_settings;

typedef enum { MG_MODE_AUTO, MG_MODE_IN_MEMORY, MG_MODE_SEMI_EXTERNAL, MG_MODE_EXTERNAL } mg_mode;

typedef enum { MG_CLUSTER_NONE, MG_CLUSTER_MPI } mg_cluster_kind;

typedef struct {
  uint64_t memory, threads;
  mg_mode mode;
  mg_cluster_kind cluster;
  mg_switch strict;
  const char *simd, *scratch;
  const char *checkpoint; /* a folder */
  bool no_checkpoint;
  mg_optional checkpoint_every; /* microseconds */
} mg_run_settings;

typedef enum { MG_DEVICE_AUTO, MG_DEVICE_HDD, MG_DEVICE_SSD, MG_DEVICE_NVME } mg_device_kind;
typedef enum { MG_BACKEND_AUTO, MG_BACKEND_IO_URING, MG_BACKEND_PREAD } mg_backend;
typedef enum { MG_CACHE_AUTO, MG_CACHE_OFF, MG_CACHE_RAW, MG_CACHE_LZ4, MG_CACHE_ZSTD } mg_codec;

typedef struct {
  mg_device_kind device;
  mg_optional depth;
  uint64_t read_size, loaders, evaluators, dischargers;
  mg_backend backend;
  mg_switch direct;
  mg_codec cache;
  uint64_t throttle; /* bytes a second */
  uint64_t seek;     /* microseconds */
} mg_pipeline_settings;

typedef enum { MG_POLICY_AUTO, MG_POLICY_SEQUENTIAL, MG_POLICY_LEARNED } mg_policy;

typedef struct {
  mg_switch skip;
  mg_optional reentry;
  mg_policy policy;
} mg_schedule_settings;

typedef struct {
  const char *path, *report, *profile, *trace;
  uint64_t top;
  const char *by;
  mg_texts vertices; /* ids */
} mg_output_settings;

typedef struct {
  mg_graph_settings graph;
  mg_run_settings run;
  mg_pipeline_settings pipeline;
  mg_schedule_settings schedule;
  mg_output_settings output;
} mg_settings;

#endif
