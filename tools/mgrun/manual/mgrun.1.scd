mgrun(1)

# NAME

mgrun - analyse a graph that may be far larger than memory

# SYNOPSIS

*mgrun* _JOB.toml_ [_OPTIONS_]++
*mgrun* _ALGORITHM_ _INPUT_... [_OPTIONS_]++
*mgrun* _COMMAND_ ... [_OPTIONS_]

# DESCRIPTION

*mgrun* reads a graph, runs an algorithm on it, and writes the result under the graph's own ids.
This is called a _job_. _ALGORITHM_ is the name of a built-in algorithm, or the path of a plug-in
that ends in .so. Several built-in names with commas between them run in turn, and their columns
make one table. A job file, which *mgrun*(5) describes, can say the same and more.

The input is first imported into a _store_: a folder that holds the graph in compressed form, and
that later jobs can use. The algorithm then reads the store piece by piece, so the job's resident
memory stays below *run.memory* however large the graph is.

Results go to *output.path*, or else to standard output, where a terminal gets a table of 20 rows.
Progress, notices, warnings and a closing summary go to standard error.

# NOTICES AND WARNINGS

A notice says what was understood. A warning starts with "mgrun: warning:". It says that the answer
may not be the one that was meant, and names the key that settles the doubt. The summary counts the
warnings, and the report lists them. Those of an import are kept in its store, and every later job
on that store repeats them.

# COMMANDS

_JOB_ is a job file, or an algorithm and its input.

*plan* _JOB_
	Shows how the job would run, without running it: what stays in memory, how the memory is
	divided, the threads, and the expected I/O. It imports the graph if there is no store yet.

*tune* _JOB_
	Runs short trials of the job with other settings, and prints the best [pipeline] table as
	TOML. A setting is changed only if it is clearly faster.

*import* _INPUT_... *--store* _DIR_
	Builds a store, which any job can take as its input. After a stop or a kill, the same command
	resumes. A store whose input has only gained files is updated.

*update* _STORE_ [*--add* _INPUT_]... [*--remove* _INPUT_]...
	Changes a store's edges, whole or not at all. Removals come first. The [graph] keys say how to
	read the inputs.

*export* _STORE_ *-o* _FILE_ [*--keep* _FILE_]
	Writes a store's edges in ascending order, in any format of results. *--keep* names a list of
	ids, and keeps only the edges between them.

*info* _STORE_
	Prints the store's counts, degrees, size and warnings, and lists all else in its folder.

*clean* _STORE_ [*--checkpoints*]
	Deletes views and leftovers, and checkpoints only if told. It touches nothing that a running
	job uses, and no file that is not Millgraph's.

*verify* _STORE_
	Checks every checksum of the store, and that its parts agree.

*generate* kron|road
	Writes a skewed Kronecker graph, or a grid of streets.

*help* [_TOPIC_]
	Explains a command, an algorithm, a plug-in, a section or a key. The topics *algorithms* and
	*keys* list them all.

# OPTIONS

*--set* _SECTION.KEY_=_VALUE_
	Sets any key of *mgrun*(5), and wins over the job file. _VALUE_ is read as TOML, or failing
	that as a string. An id is taken as it is written.

*-o*, *--output* _FILE_
	Writes the results, or the generated graph, to _FILE_ (*output.path*).

*--top* _N_
	Keeps the _N_ best rows (*output.top*).

*--vertex* _ID_
	Keeps the row of this vertex. Each use adds one id to *output.vertices*.

*--report* _FILE_
	Writes the measurements as JSON, also if the job ends early (*output.report*).

*--profile* _FILE_
	Writes an HTML page that shows where the time went (*output.profile*).

*--store* _DIR_
	Keeps the imported graph in _DIR_ (*graph.store*).

*--memory* _SIZE_
	Caps the peak resident memory, from 16MiB up (*run.memory*).

*--threads* _N_
	Computes on _N_ threads (*run.threads*).

*--source* _ID_
	Starts from this vertex (*algorithm.source*).

*--iterations* _N_
	Runs exactly _N_ rounds (*algorithm.iterations*).

*--where* _TEST_
	Keeps only the rows of the input that meet _TEST_, such as 'year >= 2020'. Each use adds one
	test to *graph.where*.

*--strict*
	Makes a warning an error, with exit status 2 (*run.strict*).

*--mpi*
	Runs the job across the ranks of *mpirun*(1) or *srun*(1) (*run.cluster* = mpi). The store and the
	checkpoint folder must be on a file system that all ranks see.

*--ranks* _N_
	Makes *plan* divide the job among _N_ ranks, without launching them.

*--undirected*
	Ignores the direction of edges (*graph.directed* = false).

*--json*
	Makes *info* print the report's graph object, and its list as *work*.

*-q*, *--quiet*
	Prints only errors on standard error, and how to resume after a stop. The report still lists
	the warnings.

*-h*, *--help*, *--version*
	Print help, or the version.

If one key is given two values, the later is used, with a warning or a notice.

## Options of generate

*--scale* _N_, *--edge-factor* _N_
	For kron. The number of ids is 2 to the power of the scale, which is 20 by default. The edge
	factor is the number of edges for each id, 16 by default.

*--side* _N_, *--shuffle*
	For road. The grid has _N_ by _N_ crossings, 1024 by default. *--shuffle* permutes the ids, so
	that they do not show the grid's order.

*--seed* _N_
	Picks another graph of the same kind. The default is 1.

*--weighted*
	Adds whole weights from 1 to 255.

*--binary*
	Writes little-endian pairs of u32, each followed by an f32 if weighted. A _FILE_ that ends in
	*.bin* implies it.

# SIGNALS

SIGINT, SIGTERM and SIGHUP stop the job. It first saves a checkpoint if it can, which needs a kept
store or *run.checkpoint*, and an algorithm that works in rounds. The same command then resumes. A
second signal stops the job at once. SIGUSR1 prints the progress.

# EXIT STATUS

*0*
	Done.

*1*
	The machine failed: an I/O error, a full disk or a damaged store.

*2*
	The request is wrong: the usage, the job file, the input, too small a budget, or a warning
	under *--strict*.

*128*+_N_
	Stopped by signal _N_. A closed pipe counts as SIGPIPE, and prints nothing.

# ENVIRONMENT

*NO_COLOR*
	Turns colour off, unless it is empty.

*TMPDIR*
	Holds temporary stores and their scratch files, in place of /var/tmp.

*MG\_EXPERIMENT*
	Lets the benchmarks turn single optimisations off. Leave it unset.

# EXAMPLES

```
mgrun generate kron --scale 16 -o links.txt
mgrun pagerank links.txt --top 10 --memory 64MiB
mgrun wcc links.txt --store links.mg -o components.csv
```

# SEE ALSO

*mgrun*(5)
