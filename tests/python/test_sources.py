"""Every form of edges gives the graph that it holds, or a clear error and no store."""

import os
import random
import sqlite3
from pathlib import Path

import millgraph
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from millgraph import Graph, InvalidError


def fingerprint(graph):
    """Each vertex's degrees, and the sum of the weights that lead into it."""
    return [(v, into, out, x) for v, _, into, out, x in graph.run("degree,spmv")]


def expected_fingerprint(rows, vertices=()):
    edges = {(s, t): w for s, t, w in rows}
    facts = {v: [0, 0, 0] for v in [*vertices, *(v for edge in edges for v in edge)]}
    for (source, target), weight in edges.items():
        facts[target][0] += 1
        facts[source][1] += 1
        facts[target][2] += weight
    return [(v, *facts[v]) for v in sorted(facts)]


def random_rows(seed, count, vertices):
    choose = random.Random(seed).randrange
    pairs = dict.fromkeys((choose(vertices), choose(vertices)) for _ in range(count))
    return [(source, target, 1 + choose(9)) for source, target in pairs]


def in_a_file(rows):
    Path("edges.txt").write_text("".join("%d %d %d\n" % row for row in rows))
    return Path("edges.txt")


def in_one_list(rows):
    reused = []
    for reused[:] in rows:
        yield reused


def from_a_database(rows):
    database = sqlite3.connect(":memory:")  # which only this thread may use
    database.execute("create table edges (a, b, c)")
    database.executemany("insert into edges values (?, ?, ?)", rows)
    return database.execute("select * from edges")


def frame(rows):
    return pd.DataFrame(rows, columns=["from", "to", "cost"])


FORMS = {
    "file": in_a_file,
    "files": lambda rows: [str(in_a_file(rows))],
    "tuples": iter,
    "texts": lambda rows: [(str(s), str(t).encode(), float(w)) for s, t, w in rows],
    "one list": in_one_list,
    "database": from_a_database,
    "array": np.array,
    "swapped array": lambda rows: np.asfortranarray(np.array(rows, ">u2")),
    "floats": lambda rows: np.array(rows, np.float32),
    "objects": lambda rows: np.array(rows, object),
    "frame": lambda rows: frame(rows).sample(frac=1, random_state=1),
    "typed frame": lambda rows: frame(rows).astype({"from": "Int32", "to": "category"}),
    "indexed frame": lambda rows: frame(rows).set_index(["from", "to"]),
    "messy frame": lambda rows: frame(rows).assign(note=[[1, "a"][row[2] % 2] for row in rows]),
}


@pytest.mark.parametrize("count", [40, 70000])
@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_its_edges(form, count):
    rows = random_rows(count, count, 3000)
    with Graph(FORMS[form](rows), memory="16MiB") as graph:
        assert (graph.edges, graph.directed, graph.weighted) == (len(rows), True, True)
        assert fingerprint(graph) == expected_fingerprint(rows)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil"])
def test_a_sparse_matrix_keeps_its_empty_rows(layout):
    rows = [(3 * s, t, w) for s, t, w in random_rows(1, 140000, 700)]
    sources, targets, weights = zip(*rows)
    matrix = scipy.sparse.coo_matrix((weights, (sources, targets)), shape=(2500, 2500))
    assert fingerprint(Graph(matrix.asformat(layout))) == expected_fingerprint(rows, range(2500))


def test_a_matrix_sums_its_repeats_and_may_be_boolean_or_oblong():
    repeated = scipy.sparse.csr_matrix(([1.0, 2.0], [1, 1], [0, 2, 2]), shape=(2, 2))
    assert list(Graph(repeated).sssp(0)) == [(0, 0), (1, 3)] and repeated.nnz == 2
    oblong = Graph(scipy.sparse.csr_matrix(np.array([[False, True, False]])))
    assert not oblong.weighted
    assert Graph(repeated, bipartite=True).vertices == 4
    graph = Graph(repeated)
    graph.update(add=[(1, 0, 1)], remove=scipy.sparse.csr_matrix(([1], ([0], [1])), shape=(5, 5)))
    assert (graph.vertices, graph.edges) == (2, 1)
    assert dict(oblong.wcc()) == {"c0": "c0", "c1": "c1", "c2": "c2", "r0": "c1"}


def test_an_array_may_lie_either_way():
    assert list(Graph(np.array([[1, 2, 3], [2, 3, 4]])).bfs(1)["depth"]) == [0, 1, 2, 3]
    assert dict(Graph(np.array([[1, 2], [3, 4]])).wcc()) == {1: 1, 2: 1, 3: 3, 4: 3}
    assert Graph(np.array([[2**64 - 1, 0]], np.uint64)).wcc()["vertex"][1] == 2**64 - 1


@pytest.mark.parametrize(
    "edges",
    [
        [(1, 2), (None, 3), (4, float("nan"))],
        np.array([[1, 2], [np.nan, 3], [4, np.nan]]),
        np.ma.masked_equal([[1, 2], [0, 3], [4, 0]], 0),
        pd.DataFrame({"a": [1, None, 4], "b": [2, 3, pd.NA]}, dtype="Int64"),
    ],
)
def test_a_missing_end_leaves_the_other_a_vertex(edges):
    assert dict(Graph(edges).wcc()) == {1: 1, 2: 1, 3: 3, 4: 4}


def test_ids_stay_text():
    ids = ["é", "a,b", 'say "x"', "tab\there", "007", "nan", "日本"]
    graph = Graph(zip(ids, ids[1:]))
    assert sorted(graph.wcc()["vertex"]) == sorted(ids)
    assert dict(graph.pagerank(restart={"a,b": 1, 'say "x"': 1}))["é"] == 0


def test_the_keys_of_tables_apply():
    rows = [("a", "b", 1), ("b", "-", 2), ("b", "c", 9), ("c", "", 1)]
    graph = Graph(rows, missing="-", where="weight < 5", bad_rows="skip", directed=False)
    assert (graph.vertices, graph.edges, graph.directed) == (3, 1, False)


def broken(error):
    yield from ((n, n + 1) for n in range(30000))
    raise error


@pytest.mark.parametrize(
    "edges, words",
    [
        (None, "cannot be of the type NoneType"),
        ({"a": "b"}, "cannot be of the type dict"),
        ([], "no edges"),
        ([1, 2], "edge 1 must be a pair or a triple"),
        ([(1, 2), "ab"], "edge 2 must be a pair"),
        ([(1, 2, 3), (1, 2)], "edge 2 must be a triple"),
        ([(1, 2), (2, "a\0b")], "zero byte"),
        ([(1, 2, 1)] * 300 + [(2, 3, "far")], r'301: the weight "far" .* bad_rows="skip"'),
        (["a.csv", 1], "not a file's name"),
        ("absent.csv", "absent.csv"),
        (np.zeros((5, 5)), r"\(5, 5\)"),
        (np.zeros((5, 2), complex), "complex"),
        (np.array([[1.5, 2]]), "1.5 is not a whole number"),
        (scipy.sparse.eye(2, dtype=complex), "complex"),
        (pd.DataFrame({"source": [1]}), "two or more columns"),
        (pd.DataFrame({"x": [0.5, 0.25], "y": [1.5, 2.5]}), "0.5 is not a whole number"),
    ],
)
def test_bad_edges_are_refused(edges, words):
    with pytest.raises(InvalidError, match=words):
        Graph(edges, store="new.mg")
    assert os.listdir() == []


def test_weights_of_the_wrong_type_stop_only_the_jobs_that_use_them():
    graph = Graph([(1, 2, "near"), (2, 3, "4")])
    assert graph.bfs(1).summary["reached"] == 3
    with pytest.raises(InvalidError, match='"weight" holds other values'):
        graph.sssp(1)


@pytest.mark.parametrize("error", [ZeroDivisionError(), KeyboardInterrupt(), SystemExit()])
def test_an_exception_of_the_iterator_comes_through_and_changes_nothing(error):
    with pytest.raises(type(error)) as caught:
        Graph(broken(error), store="g.mg")
    assert caught.value is error and os.listdir() == []
    graph = Graph([(1, 2)], store="g.mg")
    for change in (
        lambda e: Graph(e, store="g.mg"),
        graph.update,
        lambda e: graph.update(remove=e),
    ):
        with pytest.raises(type(error)):
            change(broken(error))
        assert dict(graph.wcc()) == dict(Graph("g.mg").wcc()) == {1: 1, 2: 1}


@pytest.mark.parametrize("store", [None, "g.mg"])
def test_updates_equal_a_fresh_graph(store):
    rows = random_rows(5, 900, 60)
    graph = Graph(in_a_file(rows[:300]), store=store, header=False)
    before = graph.degree()
    old_rows = list(before)
    graph.update(add=frame(rows[300:500]), remove=np.array(rows[:50]))
    graph.update(add=in_a_file(rows[500:]), remove=(row[:2] for row in rows[50:100]))
    graph.update(add=[])
    assert graph.edges == len(rows) - 100
    assert fingerprint(graph) == expected_fingerprint(rows[100:], range(60))
    assert list(before) == old_rows


def test_an_update_inherits_the_keys_that_can_apply():
    def table(x, y):
        return pd.DataFrame({"x": [x], "y": [y], "keep": [x % 2]})

    graph = Graph(table(1, 2), columns=["y", "x"], where="keep == 1")
    graph.update(add=pd.concat([table(3, 1), table(4, 1)]))
    graph.update(add=table(3, 5), columns=["x", "y"])
    graph.update(add=[(5, 6)])
    assert list(graph.bfs(2)["depth"]) == [1, 0, 2, np.inf, 3, 4]
    with pytest.raises(InvalidError, match="run.memory"):
        graph.update(add=[(1, 2)], memory="1GiB")


def test_one_result_is_the_edges_of_another_graph():
    tree = Graph(random_rows(2, 500, 50), directed=False).mst()
    assert isinstance(tree, millgraph.Result) and Graph(tree).edges == 49


def test_the_types_that_real_producers_give(script, frames_python):
    script(
        """
        import uuid, duckdb, millgraph, polars as pl, pyarrow as pa, pyarrow.compute
        table = pa.table({"source": [n // 3 for n in range(3000)], "target": [*range(2999), None]})
        table = pa.concat_tables([table.slice(0, 7), table.slice(7, 0), table.slice(7)]).slice(3)
        def degrees(edges):
            return {str(v): degree for v, degree, *_ in millgraph.Graph(edges).degree()}
        expected = degrees(zip(*table.to_pydict().values()))
        def cast(change):
            return pa.table([change(column) for column in table.columns], table.column_names)
        texts, frame = cast(lambda column: column.cast(pa.string())), pl.from_arrow(table)
        types = [pa.int16(), pa.uint32(), pa.float32(), pa.decimal128(19), pa.decimal128(21, 2)]
        sources = [cast(lambda column: column.cast(type)) for type in types]
        types = [pa.large_string(), pa.string_view(), pa.binary()]
        types += [pa.dictionary(pa.int16(), pa.string())]
        sources += [texts.cast(pa.schema(dict.fromkeys(table.column_names, t))) for t in types]
        sources += [cast(pyarrow.compute.run_end_encode), table.to_pandas(), texts.to_pandas()]
        sources += [frame.cast(type) for type in (pl.UInt16, pl.Int128, pl.String)]
        sources += [frame.cast(pl.String).cast(pl.Categorical), frame.lazy().collect_batches()]
        sources += [duckdb.sql(f"select columns(*)::{t} from frame") for t in ("hugeint", "text")]
        for number, source in enumerate(sources):
            assert degrees(source) == expected, number
        ids = sorted(uuid.uuid5(uuid.NAMESPACE_OID, name) for name in "ab")
        ends = {"source": pa.array([ids[0].bytes], pa.uuid()), "target": [str(ids[1])]}
        graph = millgraph.Graph(pa.table(ends))
        assert pl.DataFrame(graph.wcc())["vertex"].to_list() == [*map(str, ids)]
        for result in graph.walks(), graph.bfs(ids[1], parents=True):
            pa.table(result).validate(full=True)
        """,
        python=frames_python,
    )


def test_a_polars_frame_in_chunks_is_not_copied_whole(script, frames_python):
    script(
        """
        import millgraph, polars as pl
        def part(first):
            ids = pl.int_range(first, first + 100000, eager=True)
            ends = {"source": ids.cast(pl.String), "target": (ids % 7).cast(pl.String)}
            return pl.DataFrame(ends).cast({"target": pl.Categorical})
        frame = pl.concat([part(first) for first in range(0, 700000, 100000)], rechunk=False)
        degrees = millgraph.Graph(frame).degree()
        assert len(degrees) == 700000 and {row[2] for row in degrees.top(7)} == {100000}
        assert frame.n_chunks("all") == [7, 7]
        """,
        python=frames_python,
    )
