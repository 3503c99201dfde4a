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

*mgrun help* _ALGORITHM_ lists the keys that an algorithm adds to [algorithm].

# KEYS

; tools/mgrun/manual/update.py writes the rest of this file.
