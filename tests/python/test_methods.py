"""The methods, their keywords and their help are the library's own."""

import inspect
import logging
import os
import re
import shlex
import subprocess
import warnings
from pathlib import Path

import millgraph
import pytest
from millgraph import Graph, GraphWarning, InvalidError

ROOT = Path(__file__).resolve().parents[2]
EDGES = [(1, 2), (2, 3), (3, 1), (3, 4)]
ALGORITHMS = [name for name in vars(Graph) if not name.startswith("_")]
REQUIRED = {
    "bfs": [1],
    "sssp": [1],
    "simulation": [{1: "x", 2: "y"}, [("p", "q")], {"p": "x", "q": "y"}],
}


def test_the_methods_are_the_algorithms_and_hide_nothing(mgrun):
    listed = mgrun("help").split()
    assert len(ALGORITHMS) >= 22 and set(ALGORITHMS) <= set(listed)
    assert not set(ALGORITHMS) & set(dir(Graph.__base__))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_method_has_its_keys_and_runs_as_by_name(name, mgrun):
    method = getattr(Graph, name)
    words = [
        word for word in inspect.signature(method).parameters if word not in ("self", "unknown")
    ]
    manual = mgrun("help", name)
    assert all(word in manual and f"{word}:" in method.__doc__ for word in words)
    assert " ".join(method.__doc__.split()[:3]) in " ".join(manual.split())
    graph = Graph(
        [(n, n * n % 37) for n in range(37)] + [(n, n + 1) for n in range(36)], directed=False
    )
    given = REQUIRED.get(name, [])
    warnings.simplefilter("ignore", GraphWarning)
    result = method(graph, *given)
    assert result.report["algorithm"] == name
    assert list(result) == list(graph.run(name, **dict(zip(words, given))))


def test_keys_hold_for_one_run():
    graph = Graph(EDGES, mode="semi-external", pipeline={"depth": 3}, memory=32 << 20)
    assert len(graph.run("bfs", source=1, cutoff=1, **{"run.mode": "external"})) == 2
    with pytest.raises(InvalidError, match="run.threads"):
        graph.run("bfs", source=1, **{"run.threads": "many"})
    report = graph.wcc().report
    assert (report["mode"], report["pipeline"]["depth"]) == ("semi-external", 3)
    assert report["memory"]["budget"] == 32 << 20
    both = graph.run(
        "bfs,bfs", **{"algorithm.1.source": 1, "algorithm.2.source": 4, "algorithm.2.as": "b"}
    )
    assert both.columns == ["vertex", "depth", "b"]
    assert "semi-external" in graph.plan("pagerank", damping=0.5)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda graph: graph.pagerank(dampng=0.5), 'Did you mean "damping"'),
        (lambda graph: graph.pagerank(damping=2), "at most 1"),
        (lambda graph: graph.bfs(), "Pass source=ID"),
        (lambda graph: graph.bfs("a\0b"), "zero byte"),
        (lambda graph: graph.bfs(9), 'no vertex "9"'),
        (lambda graph: graph.run("pagrank"), 'Did you mean "pagerank"'),
        (lambda graph: graph.run("wcc", **{"graph.directed": False}), r"Graph\(\)"),
        (lambda graph: graph.run("absent.so"), "absent.so"),
        (lambda graph: Graph(EDGES, cluster="mpi"), "mgrun --mpi"),
        (lambda graph: Graph(EDGES, memroy="1GiB"), "memory"),
        (lambda graph: Graph(EDGES, pipeline={"dept": 1}), "pipeline.depth"),
        (lambda graph: Graph(EDGES, separator=";"), "graph.separator is for files"),
    ],
)
def test_a_wrong_keyword_is_refused_and_the_graph_goes_on(call, words):
    graph = Graph(EDGES)
    with pytest.raises(ValueError, match=words) as caught:
        call(graph)
    assert isinstance(caught.value, millgraph.Error)
    assert graph.wcc().summary["components"] == 1


def test_a_plug_in_runs():
    command = [*shlex.split(os.environ["CC"]), "-shared", "-fPIC", "-I", ROOT / "include"]
    subprocess.run([*command, ROOT / "examples/katz.c", "-o", "katz.so"], check=True)
    result = Graph(EDGES).run("katz.so")
    assert (result.report["algorithm"], len(result)) == ("katz", 4)


def test_a_result_starts_another_run(store):
    graph = Graph(store)
    cold = graph.pagerank()
    assert graph.pagerank(start=cold).report["rounds"] < cold.report["rounds"]


def test_warnings_come_from_the_callers_line_and_notices_are_logged(caplog):
    edges = [("a", "NA"), ("b", "NA")]
    with caplog.at_level(logging.INFO, "millgraph"), pytest.warns(GraphWarning) as seen:
        graph = Graph(edges)
    assert [warning.filename for warning in seen] == [__file__]
    assert "pass missing=['NA']" in str(seen[0].message)
    assert re.search('source "source", target "target"', caplog.text)
    assert len(graph.wcc().report["warnings"]) == 1
    with pytest.raises(InvalidError, match="is read as an id"):
        Graph(edges, strict=True)


def test_a_graph_outlasts_a_change_of_folder():
    graph = Graph(EDGES, store="g.mg")
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    graph.update(add=[(4, 5)])
    assert Graph("../g.mg").edges == 5 and os.listdir() == []
