"""The package among a process's threads, signals, forks and terminal."""

import os
import pty
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from millgraph import Graph, InvalidError


def test_it_needs_no_other_package(script):
    text = "import millgraph; print(dict(millgraph.Graph([(1, 2)]).wcc()), millgraph.__version__)"
    done = script(text, options=["-S", "-W", "error"])
    assert done.stdout.startswith("{1: 1, 2: 1} 0.") and done.stderr == ""


def test_a_closed_graph_refuses_everything():
    with Graph([(1, 2)]) as graph:
        pass
    graph.close()
    calls = [graph.wcc, graph.__enter__, lambda: graph.edges, lambda: graph.update([(2, 3)])]
    for call in calls:
        with pytest.raises(InvalidError, match="closed"):
            call()
    assert "closed" in repr(graph)


def test_a_graph_in_use_refuses_a_second_call():
    graph = Graph([(1, 2)])
    inside, finish = threading.Event(), threading.Event()

    def edges():
        yield 2, 3
        with pytest.raises(InvalidError, match="in use"):
            graph.wcc()
        inside.set()
        assert finish.wait(60)

    with ThreadPoolExecutor(1) as pool:
        updating = pool.submit(graph.update, edges())
        assert inside.wait(60)
        for call in (graph.wcc, graph.close, lambda: graph.update([(5, 6)])):
            with pytest.raises(InvalidError, match="in use"):
                call()
        finish.set()
        updating.result()
    assert dict(graph.wcc()) == {1: 1, 2: 1, 3: 1}


def test_racing_threads_get_the_answer_or_a_refusal():
    graph = Graph([(n, n + 1) for n in range(100)])

    def use(turn):
        try:
            if turn == 150:
                graph.close()
            return graph.bfs(turn % 100).summary["reached"] == 101 - turn % 100
        except InvalidError as error:
            return "in use" in str(error) or "closed" in str(error)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(use, range(200)))


def test_ctrl_c_saves_a_checkpoint_and_the_same_call_resumes(script, store):
    script(
        """
        import glob, os, signal, sys, threading, time, millgraph
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def interrupt():
            while not glob.glob("ck/*.mgcheck"):
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)
        graph = millgraph.Graph(sys.argv[1], checkpoint="ck", checkpoint_every="0s")
        threading.Thread(target=interrupt).start()
        try:
            graph.pagerank(iterations=1000)
            sys.exit("it was not stopped")
        except KeyboardInterrupt:
            pass
        report = graph.run("pagerank", iterations=1000, **{"run.checkpoint_every": "1h"}).report
        assert 0 < report["resumed_from"] < report["rounds"] == 1000, report
        assert not glob.glob("ck/*")
        """,
        store,
    )


def test_a_run_whose_results_cannot_be_kept_keeps_its_checkpoint(script, store):
    script(
        """
        import os, sys, millgraph
        from millgraph import _call
        os.mkdir("scratch")
        keys = {"scratch": "scratch", "checkpoint": "ck", "checkpoint_every": "0s"}
        graph = millgraph.Graph(sys.argv[1], **keys)
        attempt = _call.attempt
        def without_scratch(name, *arguments):
            if name == "mg_job_take_results": os.rmdir("scratch")
            return attempt(name, *arguments)
        _call.attempt = without_scratch
        try:
            graph.pagerank(iterations=9)
            sys.exit("it did not fail")
        except millgraph.FailedError:
            _call.attempt = attempt
        os.mkdir("scratch")
        assert graph.pagerank(iterations=9).report["resumed_from"] > 0
        """,
        store,
    )


def test_interrupts_at_any_moment_leave_the_graph_usable(script):
    done = script(
        """
        import random, signal, time, millgraph
        class Alarm(Exception): pass
        def ring(*_):
            if armed: raise Alarm
        signal.signal(signal.SIGALRM, ring)
        graph = millgraph.Graph([(n, n + 1) for n in range(50)])
        choose, stopped = random.Random(1), 0
        for turn in range(200):
            try:
                armed = True
                signal.setitimer(signal.ITIMER_REAL, 1e-5 * 1000 ** choose.random())
                graph.bfs(0).top(3) if turn % 2 else graph.update(add=[(0, 1)])
                armed = False
            except Alarm:
                stopped += 1
            assert graph.bfs(10).summary["reached"] == 41
        print(stopped)
        """
    )
    assert int(done.stdout) > 0


def test_a_second_ctrl_c_leaves_work_that_cannot_stop(script):
    os.mkfifo("pipe")
    script(
        """
        import os, signal, sys, threading, time, millgraph
        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = millgraph.Graph([(1, 2)])
        def interrupt():
            global writer
            writer = open("pipe", "w")
            for _ in range(2):
                time.sleep(0.5)
                os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            graph.update(add="pipe")
            sys.exit("it was not stopped")
        except KeyboardInterrupt:
            writer.close()
        while True:
            try:
                sys.exit(dict(graph.wcc()) != {1: 1, 2: 1})
            except millgraph.InvalidError:
                time.sleep(0.01)
        """
    )


def test_a_forked_child_uses_and_spares_its_parents_files(script):
    script(
        """
        import gc, glob, os, sys, millgraph
        edges = [(n, n // 2) for n in range(40000)]
        graphs = [millgraph.Graph(edges), millgraph.Graph(edges, store="g.mg")]
        results = [graph.mst() for graph in graphs] + [graph.degree() for graph in graphs]
        expected, files = [list(result) for result in results], glob.glob("g.mg/**", recursive=True)
        if not os.fork():
            assert [list(result) for result in results] == expected
            assert list(graphs[0].degree()) == expected[2]
            graphs[1].close()
            del graphs, results
            gc.collect()
            sys.exit()
        assert os.wait()[1] == 0 and glob.glob("g.mg/**", recursive=True) == files
        assert [list(result) for result in results] == expected
        assert [list(graph.mst()) for graph in graphs] == expected[:2]
        """
    )


SLOW_IMPORT = """
import io, sys, time, numpy, millgraph
class Notebook(io.TextIOWrapper): __module__ = "ipykernel.iostream"
if sys.argv[1] == "notebook": sys.stdout = Notebook(sys.stdout.buffer)
def edges():
    for n in range(300000):
        if n > 280000 and n % 4000 == 0: time.sleep(0.1)
        yield n, 0
millgraph.Graph(edges(), progress={"on": True, "off": False}.get(sys.argv[1]))
"""


def on_a_terminal(choice):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", SLOW_IMPORT, choice]
    with subprocess.Popen(command, stderr=theirs, env={**os.environ, "TERM": "xterm"}) as child:
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError):
            while True:
                shown += os.read(ours, 4096)
    os.close(ours)
    assert child.returncode == 0
    return shown.decode()


def test_progress_shows_where_a_person_looks(script):
    shown = on_a_terminal("auto")
    assert "] reading" in shown and shown.endswith(" \r") and "\n" not in shown
    assert on_a_terminal("off") == script(SLOW_IMPORT, "auto").stderr == ""
    assert "] reading" in script(SLOW_IMPORT, "on").stderr
    assert "] reading" in script(SLOW_IMPORT, "notebook").stdout


def test_a_long_iterable_stays_inside_the_budget(script):
    script(
        """
        import re, millgraph
        def peak():
            return int(re.findall(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[0]) >> 10
        before = peak()
        graph = millgraph.Graph(((f"v{n}", f"v{n // 2}") for n in range(600000)), memory="16MiB")
        assert sum(1 for _ in graph.wcc()) == 600000
        assert peak() - before <= 16 + 8, peak() - before
        """
    )
