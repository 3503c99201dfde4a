mgrun(5)

# NAME

mgrun - the job file of Millgraph's command

# DESCRIPTION

A job file tells *mgrun*(1) which graph to read and what to compute. It is TOML of at most 1 MiB,
in UTF-8, UTF-16 or Windows-1252. Only *graph.input* and *algorithm.name* are required.

```
[graph]
input = "links.csv.gz"

[algorithm]
name = "pagerank"

[run]
memory = "2GiB"
```

A relative path starts from the job file's folder. A size takes a unit: KiB, MiB, GiB, TiB and k,
m, g, t are powers of 1024, and kB, MB, GB, TB powers of 1000. A time takes ms, s, m or h.

A _store_ is the folder into which a graph is imported, and a _shard_ is a piece of its edges. An
algorithm works in _rounds_.

*mgrun help* _ALGORITHM_ lists the keys that an algorithm adds to [algorithm].

# KEYS

; tools/mgrun/manual/update.py writes the rest of this file.

## [graph]

The input, how to read it, and the store that it becomes.

*input* = PATH...
	The graph: a file, a list of files, a glob, a folder of parts, - for standard input, or a store. Required.

*format* = auto|edges|adjacency|mtx|metis|dimacs|binary|binary-weighted|binary64|npy|sif|parquet|webgraph
	The input's layout. edges is any delimited text. binary is pairs of little-endian u32, binary-weighted adds an f32 to each pair, and binary64 is pairs of i64.
	Default: auto

*directed* = auto|true|false
	With false, an edge and its reverse are the same edge.
	Default: what the file declares, else true

*header* = auto|true|false
	Whether the first row names the columns. A notice gives the guess.
	Default: auto

*columns* = LIST
	The source column, the target column and optionally the weight column, each as a name or as a position counted from 1.
	Default: guessed

*where* = LIST
	Conditions that a row must meet to give an edge, each written COLUMN OP VALUE. OP is ==, !=, <, <=, > or >=. The ends of a row that is left out are still vertices.

*bipartite* = true|false
	With true, sources and targets are different sets, and their ids get the prefixes r and c.
	Default: false

*missing* = LIST
	Texts that mean "no id". A row with one gives no edge, and its other end is a vertex. An empty text stands for a blank field.

*ids* = auto|text|number
	How ids are compared. text keeps every spelling, and number reads 2.0 and 2e+00 as 2. auto is number where all ids are whole and only some are written as floats.
	Default: auto

*separator* = TEXT
	What stands between the fields of a row: one character or several, such as ::, or the word tab or space.
	Default: guessed

*comment* = TEXT
	A line that begins with one of these characters is ignored. May be empty.
	Default: #%

*encoding* = TEXT
	The text's encoding: utf-8, utf-16, utf-16le, utf-16be or windows-1252.
	Default: guessed

*member* = TEXT
	The file to read from a zip or tar archive that holds several.
	Default: guessed

*vertices* = PATH
	A file with an id at the start of each row. They become vertices even if they have no edges.

*duplicates* = min|max|sum|error
	How the weights of a repeated edge are merged, or error to refuse one. A row with no weight counts as 1.
	Default: min

*bad\_rows* = error|skip
	What a row that cannot be read does. With skip, a notice counts such rows and shows the first.
	Default: error

*store* = PATH
	The folder that keeps the imported graph. It is used again until the input or a [graph] key changes, and is updated if the input has only gained files.
	Default: beside an input of 64 MiB or more, else temporary

*shard\_edges* = N
	The rough number of edges in a shard.
	Default: by the graph's size

## [algorithm]

What to compute. Each algorithm adds keys of its own. Repeat [[algorithm]] to run several in turn; algorithm.2.KEY then names a key of the second.

*name* = TEXT
	A built-in algorithm, or several with commas between them, whose columns then make one table. Required, unless algorithm.plugin is given.

*plugin* = PATH
	A shared object that defines the algorithm. Its code runs with your rights.

*as* = TEXT
	A new name for the algorithm's first column. Its other columns get the name as a prefix.

## [run]

Memory, threads, checkpoints, and what a warning does.

*memory* = SIZE
	The most resident memory that the job uses at any moment, from the import to the last row written.
	Default: half of what is available

*threads* = N
	Threads for the import and the output, and the default of pipeline.evaluators.
	Default: the CPUs available

*mode* = auto|in-memory|semi-external|external
	What stays in memory: everything, only the vertices' values, or neither.
	Default: auto

*cluster* = none|mpi
	With mpi, all the ranks of mpirun or srun run the job together. run.memory, run.threads, run.scratch and [pipeline] are then for each rank.
	Default: none

*strict* = true|false
	With true, a warning is an error: the job ends as soon as it is known.
	Default: false

*simd* = auto|avx512|avx2|scalar
	The instruction set for parsing, decoding and kernels.
	Default: auto

*scratch* = PATH
	An existing folder for temporary files.
	Default: a kept store's work folder, else $TMPDIR or /var/tmp

*checkpoint* = PATH
	The folder for checkpoints, or false for none. The same job resumes from its own, and removes it on success. With false, an import cannot resume either.
	Default: in a kept store's work folder

*checkpoint\_every* = TIME
	The time between checkpoints. With 0s, one follows every round, and an import leaves a mark after every file.
	Default: 10m

## [pipeline]

How shards, the pieces of the stored edges, are read and cached. Loaders are the threads that read them, evaluators compute on them, and dischargers write.

*device* = auto|hdd|ssd|nvme
	The kind of disk, which sets the defaults of the next five keys.
	Default: auto

*depth* = N
	Buffers that are being read or are waiting for an evaluator. With 0, reading and computing take turns.
	Default: by device

*read\_size* = SIZE
	The size of one read request.
	Default: by device

*loaders* = N
	Threads that read.
	Default: by device

*evaluators* = N
	Threads that decode and compute.
	Default: run.threads

*dischargers* = N
	Threads that compress for the cache, and write values and checkpoints.
	Default: by device

*backend* = auto|io\_uring|pread
	How requests reach the kernel. auto is io\_uring where the host allows it.
	Default: auto

*direct* = auto|true|false
	Whether the run's reads go around the page cache, with O\_DIRECT. Unless it is false, so do those of a large input file that is not cached, and large writes. With false, the page cache that the job holds for its own files has no limit.
	Default: auto

*cache* = auto|off|raw|lz4|zstd
	The form in which spare memory keeps shards for later rounds.
	Default: auto

*throttle* = RATE
	Emulates a disk of this rate, such as 150MB/s, during the algorithm's run.

*seek* = TIME
	Emulates this delay, such as 8ms, for a request that does not start where the last one ended.

## [schedule]

Which shards are read, in what order, and how often.

*skip* = true|false
	Whether shards that cannot change anything go unread. With false, each round reads them all.
	Default: true

*reentry* = N
	The most extra passes over a shard while it is loaded. With 0, a round moves a value along one edge, except in external mode, where it may cross several intervals.
	Default: auto

*policy* = auto|sequential|learned
	The order of the shards: as they are stored, or by costs learned from earlier work.
	Default: auto

## [output]

Where the results and the measurements go.

*path* = PATH
	The file of results: CSV for .csv, Parquet for .parquet, a NumPy array for .npy, and otherwise TSV. Add .gz or .zst to compress text.
	Default: standard output

*top* = N
	Keeps this many vertices, best first: the largest values, or for bfs and sssp the smallest. Ties go by id.
	Default: all

*by* = TEXT
	The column that output.top ranks by. Without output.top, all rows come in its order.
	Default: the first algorithm's own choice

*vertices* = LIST
	Keeps only the rows of these ids, each of which must be in the graph.
	Default: all

*report* = PATH
	A JSON file of the job's measurements, written even if the job ends early.

*profile* = PATH
	A single HTML page that shows where the time went.

*trace* = PATH
	A timeline of every worker in Chrome's trace format, which Perfetto opens.
