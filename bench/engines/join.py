"""Components as a data engineer finds them: DuckDB numbers the ids, and SciPy does the rest.

join.py EDGES.csv RESULT.csv THREADS
"""

import sys

import duckdb
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def main(edges: str, result: str, threads: str) -> None:
    database = duckdb.connect(config={"threads": threads, "preserve_insertion_order": "false"})
    database.read_csv(edges).to_table("edges")
    database.sql(
        "create table ids as select id, (row_number() over () - 1)::int as n "
        "from (select source as id from edges union select target from edges)"
    )
    ends = database.sql(
        "select a.n as u, b.n as v from edges"
        " join ids a on source = a.id join ids b on target = b.id"
    ).fetchnumpy()
    size = int(max(ends["u"].max(), ends["v"].max())) + 1
    matrix = coo_array((np.ones(len(ends["u"]), bool), (ends["u"], ends["v"])), (size, size))
    count, labels = connected_components(matrix.tocsr(), connection="weak")
    database.register("labels", {"n": np.arange(size, dtype=np.int32), "component": labels})
    database.sql("select id, component from ids join labels using (n)").write_csv(result)
    print("components", count)


if __name__ == "__main__":
    main(*sys.argv[1:])
