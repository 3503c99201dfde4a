/* Every key of a job, with its type, limits, default and help. */
#include "job/options.h"

#define KEY(field) .name = #field, .offset = offsetof(mg_settings, field)
#define MOST_THREADS 1024
#define A_YEAR (UINT64_C(366) * 24 * 3600 * 1000000)

static const mg_section sections[] = {
    {"graph", "The input, how to read it, and the store that it becomes."},
    {"algorithm", "What to compute. Each algorithm adds keys of its own. Repeat [[algorithm]] to "
                  "run several in turn; algorithm.2.KEY then names a key of the second."},
    {"run", "Memory, threads, checkpoints, and what a warning does."},
    {"pipeline", "How shards, the pieces of the stored edges, are read and cached. Loaders are the "
                 "threads that read them, evaluators compute on them, and dischargers write."},
    {"schedule", "Which shards are read, in what order, and how often."},
    {"output", "Where the results and the measurements go."},
};

static const mg_option options[] = {
    {KEY(graph.input), .type = MG_OPTION_TEXTS, .flags = MG_OPTION_PATH, .least = 1,
     .most = UINT32_MAX,
     .help = "The graph: a file, a list of files, a glob, a folder of parts, - for standard input, "
             "or a store. Required."},
    {KEY(graph.format), .type = MG_OPTION_CHOICE, .flags = MG_OPTION_PARSING,
     .choices = "auto|edges|adjacency|mtx|metis|dimacs|binary|binary-weighted|binary64|npy|sif|"
                "parquet|webgraph",
     .fallback = "auto",
     .help = "The input's layout. edges is any delimited text. binary is pairs of little-endian "
             "u32, binary-weighted adds an f32 to each pair, and binary64 is pairs of i64."},
    {KEY(graph.directed), .type = MG_OPTION_SWITCH, .flags = MG_OPTION_AUTO,
     .fallback = "what the file declares, else true",
     .help = "With false, an edge and its reverse are the same edge."},
    {KEY(graph.header), .type = MG_OPTION_SWITCH, .flags = MG_OPTION_AUTO | MG_OPTION_PARSING,
     .fallback = "auto",
     .help = "Whether the first row names the columns. A notice gives the guess."},
    {KEY(graph.columns), .type = MG_OPTION_TEXTS, .flags = MG_OPTION_PARSING, .least = 2, .most = 3,
     .fallback = "guessed",
     .help = "The source column, the target column and optionally the weight column, each as a "
             "name or as a position counted from 1."},
    {KEY(graph.where), .type = MG_OPTION_TEXTS, .flags = MG_OPTION_PARSING, .most = 64,
     .help = "Conditions that a row must meet to give an edge, each written COLUMN OP VALUE. OP is "
             "==, !=, <, <=, > or >=. The ends of a row that is left out are still vertices."},
    {KEY(graph.bipartite), .type = MG_OPTION_SWITCH, .flags = MG_OPTION_PARSING,
     .fallback = "false",
     .help = "With true, sources and targets are different sets, and their ids get the prefixes r "
             "and c."},
    {KEY(graph.missing), .type = MG_OPTION_TEXTS,
     .flags = MG_OPTION_PARSING | MG_OPTION_MAY_BE_EMPTY, .most = 64,
     .help = "Texts that mean \"no id\". A row with one gives no edge, and its other end is a "
             "vertex. An empty text stands for a blank field."},
    {KEY(graph.ids), .type = MG_OPTION_CHOICE, .flags = MG_OPTION_PARSING,
     .choices = "auto|text|number", .fallback = "auto",
     .help = "How ids are compared. text keeps every spelling, and number reads 2.0 and 2e+00 as "
             "2. auto is number where all ids are whole and only some are written as floats."},
    {KEY(graph.separator), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PARSING,
     .fallback = "guessed",
     .help = "What stands between the fields of a row: one character or several, such as ::, or "
             "the word tab or space."},
    {KEY(graph.comment), .type = MG_OPTION_TEXT,
     .flags = MG_OPTION_PARSING | MG_OPTION_MAY_BE_EMPTY, .fallback = "#%",
     .help = "A line that begins with one of these characters is ignored. May be empty."},
    {KEY(graph.encoding), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PARSING, .fallback = "guessed",
     .help = "The text's encoding: utf-8, utf-16, utf-16le, utf-16be or windows-1252."},
    {KEY(graph.member), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PARSING, .fallback = "guessed",
     .help = "The file to read from a zip or tar archive that holds several."},
    {KEY(graph.vertices), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH | MG_OPTION_PARSING,
     .help = "A file with an id at the start of each row. They become vertices even if they have "
             "no edges."},
    {KEY(graph.duplicates), .type = MG_OPTION_CHOICE, .least = MG_DUPLICATES_MIN,
     .choices = "min|max|sum|error", .fallback = "min",
     .help = "How the weights of a repeated edge are merged, or error to refuse one. A row with no "
             "weight counts as 1."},
    {KEY(graph.bad_rows), .type = MG_OPTION_CHOICE, .flags = MG_OPTION_PARSING,
     .least = MG_BAD_ROWS_ERROR, .choices = "error|skip", .fallback = "error",
     .help = "What a row that cannot be read does. With skip, a notice counts such rows and shows "
             "the first."},
    {KEY(graph.store), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH,
     .fallback = "beside an input of 64 MiB or more, else temporary",
     .help = "The folder that keeps the imported graph. It is used again until the input or a "
             "[graph] key changes, and is updated if the input has only gained files."},
    {KEY(graph.shard_edges), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO, .least = 1,
     .most = UINT64_C(1) << 40, .fallback = "by the graph's size",
     .help = "The rough number of edges in a shard."},

    {.name = "algorithm.name",
     .type = MG_OPTION_TEXT,
     .help = "A built-in algorithm, or several with commas between them, whose columns then make "
             "one table. Required, unless algorithm.plugin is given."},
    {.name = "algorithm.plugin",
     .type = MG_OPTION_TEXT,
     .flags = MG_OPTION_PATH,
     .help = "A shared object that defines the algorithm. Its code runs with your rights."},
    {.name = "algorithm.as",
     .type = MG_OPTION_TEXT,
     .help = "A new name for the algorithm's first column. Its other columns get the name as a "
             "prefix."},

    {KEY(run.memory), .type = MG_OPTION_SIZE, .flags = MG_OPTION_AUTO, .least = MG_LEAST_MEMORY,
     .most = UINT64_C(1) << 56, .fallback = "half of what is available",
     .help = "The most resident memory that the job uses at any moment, from the import to the "
             "last row written."},
    {KEY(run.threads), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO, .least = 1,
     .most = MOST_THREADS, .fallback = "the CPUs available",
     .help = "Threads for the import and the output, and the default of pipeline.evaluators."},
    {KEY(run.mode), .type = MG_OPTION_CHOICE, .choices = "auto|in-memory|semi-external|external",
     .fallback = "auto",
     .help = "What stays in memory: everything, only the vertices' values, or neither."},
    {KEY(run.cluster), .type = MG_OPTION_CHOICE, .choices = "none|mpi", .fallback = "none",
     .help = "With mpi, all the ranks of mpirun or srun run the job together. run.memory, "
             "run.threads, run.scratch and [pipeline] are then for each rank."},
    {KEY(run.strict), .type = MG_OPTION_SWITCH, .fallback = "false",
     .help = "With true, a warning is an error: the job ends as soon as it is known."},
    {KEY(run.simd), .type = MG_OPTION_TEXT, .flags = MG_OPTION_AUTO,
     .choices = "auto|avx512|avx2|scalar", .fallback = "auto",
     .help = "The instruction set for parsing, decoding and kernels."},
    {KEY(run.scratch), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH,
     .fallback = "a kept store's work folder, else $TMPDIR or /var/tmp",
     .help = "An existing folder for temporary files."},
    {KEY(run.checkpoint), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH | MG_OPTION_OR_FALSE,
     .fallback = "in a kept store's work folder",
     .help = "The folder for checkpoints, or false for none. The same job resumes from its own, "
             "and removes it on success. With false, an import cannot resume either."},
    {KEY(run.checkpoint_every), .type = MG_OPTION_DURATION, .flags = MG_OPTION_OPTIONAL,
     .most = A_YEAR, .fallback = "10m",
     .help = "The time between checkpoints. With 0s, one follows every round, and an import leaves "
             "a mark after every file."},

    {KEY(pipeline.device), .type = MG_OPTION_CHOICE, .choices = "auto|hdd|ssd|nvme",
     .fallback = "auto",
     .help = "The kind of disk, which sets the defaults of the next five keys."},
    {KEY(pipeline.depth), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO | MG_OPTION_OPTIONAL,
     .most = 4096, .fallback = "by device",
     .help = "Buffers that are being read or are waiting for an evaluator. With 0, reading and "
             "computing take turns."},
    {KEY(pipeline.read_size), .type = MG_OPTION_SIZE, .flags = MG_OPTION_AUTO, .least = MG_PAGE,
     .most = MG_GIB, .fallback = "by device", .help = "The size of one read request."},
    {KEY(pipeline.loaders), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO, .least = 1,
     .most = MOST_THREADS, .fallback = "by device", .help = "Threads that read."},
    {KEY(pipeline.evaluators), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO, .least = 1,
     .most = MOST_THREADS, .fallback = "run.threads", .help = "Threads that decode and compute."},
    {KEY(pipeline.dischargers), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO, .least = 1,
     .most = MOST_THREADS, .fallback = "by device",
     .help = "Threads that compress for the cache, and write values and checkpoints."},
    {KEY(pipeline.backend), .type = MG_OPTION_CHOICE, .choices = "auto|io_uring|pread",
     .fallback = "auto",
     .help = "How requests reach the kernel. auto is io_uring where the host allows it."},
    {KEY(pipeline.direct), .type = MG_OPTION_SWITCH, .flags = MG_OPTION_AUTO, .fallback = "auto",
     .help = "Whether the run's reads go around the page cache, with O_DIRECT. Unless it is "
             "false, so do those of a large input file that is not cached, and large writes. With "
             "false, the page cache that the job holds for its own files has no limit."},
    {KEY(pipeline.cache), .type = MG_OPTION_CHOICE, .choices = "auto|off|raw|lz4|zstd",
     .fallback = "auto", .help = "The form in which spare memory keeps shards for later rounds."},
    {KEY(pipeline.throttle), .type = MG_OPTION_RATE, .least = 1000, .most = UINT64_C(1) << 50,
     .help = "Emulates a disk of this rate, such as 150MB/s, during the algorithm's run."},
    {KEY(pipeline.seek), .type = MG_OPTION_DURATION, .most = 60000000,
     .help = "Emulates this delay, such as 8ms, for a request that does not start where the last "
             "one ended."},

    {KEY(schedule.skip), .type = MG_OPTION_SWITCH, .fallback = "true",
     .help = "Whether shards that cannot change anything go unread. With false, each round reads "
             "them all."},
    {KEY(schedule.reentry), .type = MG_OPTION_COUNT, .flags = MG_OPTION_AUTO | MG_OPTION_OPTIONAL,
     .most = UINT32_MAX, .fallback = "auto",
     .help = "The most extra passes over a shard while it is loaded. With 0, a round moves a value "
             "along one edge, except in external mode, where it may cross several intervals."},
    {KEY(schedule.policy), .type = MG_OPTION_CHOICE, .choices = "auto|sequential|learned",
     .fallback = "auto",
     .help = "The order of the shards: as they are stored, or by costs learned from earlier work."},

    {KEY(output.path), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH,
     .fallback = "standard output",
     .help = "The file of results: CSV for .csv, Parquet for .parquet, a NumPy array for .npy, and "
             "otherwise TSV. Add .gz or .zst to compress text."},
    {KEY(output.top), .type = MG_OPTION_COUNT, .least = 1, .most = INT64_MAX, .fallback = "all",
     .help = "Keeps this many vertices, best first: the largest values, or for bfs and sssp the "
             "smallest. Ties go by id."},
    {KEY(output.by), .type = MG_OPTION_TEXT, .fallback = "the first algorithm's own choice",
     .help =
         "The column that output.top ranks by. Without output.top, all rows come in its order."},
    {KEY(output.vertices), .type = MG_OPTION_TEXTS, .least = 1, .most = UINT32_MAX,
     .fallback = "all",
     .help = "Keeps only the rows of these ids, each of which must be in the graph."},
    {KEY(output.report), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH | MG_OPTION_MGRUN,
     .help = "A JSON file of the job's measurements, written even if the job ends early."},
    {KEY(output.profile), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH | MG_OPTION_MGRUN,
     .help = "A single HTML page that shows where the time went."},
    {KEY(output.trace), .type = MG_OPTION_TEXT, .flags = MG_OPTION_PATH | MG_OPTION_MGRUN,
     .help = "A timeline of every worker in Chrome's trace format, which Perfetto opens."},
};

const mg_option *mg_option_at(size_t index) {
  return index < MG_COUNT(options) ? &options[index] : NULL;
}

const mg_section *mg_section_at(size_t index) {
  return index < MG_COUNT(sections) ? &sections[index] : NULL;
}
