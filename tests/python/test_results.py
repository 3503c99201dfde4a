"""A result gives the rows that mgrun writes, in every form, for as long as it is held."""

import gc
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import millgraph
import numpy as np
import pandas as pd
import pytest
from millgraph import Graph, InvalidError


@pytest.mark.parametrize(
    "algorithm, keys",
    [
        ("pagerank", {"damping": 0.5}),
        ("wcc", {"sizes": True}),
        ("sssp", {"source": 0, "cutoff": 60}),
        ("degree,kcore", {}),
        ("mst", {}),
    ],
)
def test_every_form_agrees_with_the_command(store, mgrun, algorithm, keys):
    graph = Graph(store, memory="16MiB", threads=2)
    if "source" in keys:
        keys = {**keys, "source": graph.degree().top(1)["vertex"][0]}
    settings = [word for k, v in keys.items() for word in ("--set", f"algorithm.{k}={v}".lower())]
    mgrun(algorithm, store, "--memory", "16MiB", "--threads", 2, "-o", "command.csv", *settings)
    result = graph.run(algorithm, **keys)
    result.write("package.csv")
    expected = pd.read_csv("command.csv")
    assert (result.columns, len(result)) == (list(expected.columns), len(expected))
    assert len(result) > 100
    np.testing.assert_allclose(pd.read_csv("package.csv"), expected, rtol=1e-5)
    np.testing.assert_allclose(result.to_pandas(), expected, rtol=1e-5)
    np.testing.assert_allclose(list(result), expected, rtol=1e-5)
    for name in result.columns:
        np.testing.assert_allclose(result[name], expected[name], rtol=1e-5)


def test_empty_cells_in_late_batches():
    count = 30001
    graph = Graph(np.array([(n, n + 1) for n in range(count) if n != 20000]), memory="16MiB")
    paths = graph.bfs(0, parents=True)
    parents = [0, *range(20000)] + [None] * (count - 20000)
    assert paths["parent"].tolist() == [row[2] for row in paths] == parents
    column = paths.to_pandas()["parent"]
    assert column.dtype == "Int64" and column.count() == 20001
    assert list(Graph([("a", "b")]).bfs("b", parents=True)["parent"]) == [None, "b"]


def test_walks_are_lists():
    walks = Graph([(1, 2), (2, 1)]).walks(length=2)
    assert walks[walks.columns[0]].tolist() == [[1, 2, 1], [2, 1, 2]]
    assert walks.to_pandas().shape == (2, 1)
    with pytest.raises(InvalidError, match="not one row a vertex"):
        walks.top(1)


def test_the_top_is_a_result():
    graph = Graph([("a", "b"), ("a", "c"), ("d", "c"), ("e", "c")])
    degrees = graph.degree()
    assert list(degrees.top(2)["vertex"]) == ["c", "a"] and len(degrees.top(99)) == 5
    assert list(degrees.top(3, by="out").top(2)["vertex"]) == ["a", "d"]
    assert list(graph.bfs("a").top(1)) == [("a", 0)]
    assert degrees.top(1).summary == degrees.summary == {"max_degree": 3}
    with pytest.warns(millgraph.GraphWarning, match="labels"):
        graph.wcc().top(1)
    for count in (0, -1):
        with pytest.raises(InvalidError, match="at least 1"):
            degrees.top(count)
    assert "in" in degrees and "rank" not in degrees
    with pytest.raises(KeyError, match="vertex, degree, in, out"):
        degrees["rank"]


def test_a_result_prints_as_a_short_table(store):
    lines = repr(Graph(store).pagerank()).splitlines()
    assert len(lines) == 12 and lines[0].split() == ["vertex", "rank"]
    assert lines[-1].startswith("[pagerank: the top 10 of ")
    assert "\x1b" not in repr(Graph([("\x1b[2J", "b")]).wcc())


def test_a_result_outlives_its_graph_and_its_store(store):
    shutil.copytree(store, "copy.mg")
    with Graph("copy.mg") as graph:
        ranks = graph.pagerank()
        expected = list(ranks)
        best = ranks.top(len(ranks))
        graph.wcc()
    shutil.rmtree("copy.mg")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(list, [ranks] * 8)) == [expected] * 8
    rows = iter(best)
    del graph, ranks, best
    gc.collect()
    assert sorted(rows) == expected


def test_results_take_few_descriptors_and_give_them_back(store):
    def open_files():
        gc.collect()
        return len(os.listdir("/proc/self/fd"))

    before = open_files()
    graph = Graph([(n, n + 1) for n in range(50)])
    results = [graph.bfs(n) for n in range(50)]
    graph.close()
    assert open_files() <= before + 3
    results.append(Graph(store).degree())
    results[-1].__arrow_c_stream__()
    next(iter(results[-1]))
    del results
    assert open_files() == before


def test_writing_spares_the_input_and_reports_the_machine():
    Path("edges.csv").write_text("a,b\nb,c\n")
    result = Graph("edges.csv").wcc()
    with pytest.raises(InvalidError, match="is an input"):
        result.write("edges.csv")
    with pytest.raises(OSError, match="No space") as caught:
        result.write("/dev/full")
    assert isinstance(caught.value, millgraph.FailedError) and caught.value.errno == 28
