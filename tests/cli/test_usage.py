"""Options, --set, help, and what a terminal shows."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from driver import MGRUN, ROOT, STREAMED, mgrun, on_terminal, refusal, settings, values, write


@pytest.mark.parametrize(
    "words, expected",
    [
        ("", "Usage:"),
        ("pagerenk chain.txt", '"pagerank"'),
        ("imprt chain.txt", '"import"'),
        ("chain.txt pagerank", "algorithm before the input"),
        ("pagerank", "graph.input"),
        ("pagerank chain.txt --memroy 1g", '"--memory"'),
        ("pagerank chain.txt --damping 0.5", "--set algorithm.damping="),
        ("pagerank chain.txt --weighted", "--set algorithm.weighted="),
        ("pagerank chain.txt --depth=3", "--set pipeline.depth="),
        ("pagerank chain.txt --top", "needs a value"),
        ("pagerank chain.txt -o --quiet", "needs a value"),
        ("pagerank chain.txt --quiet=yes", "takes no value"),
        ("pagerank chain.txt --json", "does not apply"),
        ("pagerank chain.txt --set run.memory", "SECTION.KEY=VALUE"),
        ("pagerank chain.txt --set run.threads=2#3", "run.threads"),
        ("pagerank chain.txt --set algorithm.dampng=0.5", "damping"),
        ("missing.toml", "missing.toml"),
        ("import chain.txt", "--store"),
        ("import chain.txt --store g.mg --set pipeline.depth=2", "does not apply"),
        ("import chain.txt --store g.mg --top 2", "does not apply"),
        ("info", "one store"),
        ("info chain.txt", "chain.txt"),
        ("plan", "job file"),
        ("help dept", "depth"),
    ],
)
def test_a_mistake_is_named(chain, words, expected):
    assert expected in refusal(*words.split())
    assert os.listdir() == ["chain.txt"]


def test_options_stand_anywhere_and_the_last_wins():
    write("--odd.txt", "1 2\n2 3\n")
    done = mgrun(
        "--source=3", "bfs", "-q", "-ofirst", "--source", 2, "-o", "out", "--", "--odd.txt"
    )
    assert (done.stdout, done.stderr) == ("", "")
    assert Path("out").read_text() == "vertex\tdepth\n1\tinf\n2\t0\n3\t1\n"
    assert not Path("first").exists()


IDS = ["007", "7", "1e3", "1_000", "1000", "0x10", "1.10", "true", "a b", "a,b", "[x]", "-q", "é"]


@pytest.fixture
def odd_ids():
    return write("ids.tsv", "source\ttarget\n" + "".join(f"{one}\t{one}\n" for one in IDS))


@pytest.mark.parametrize("vertex", IDS)
def test_an_id_is_taken_as_written(odd_ids, vertex):
    for words in (["--source", vertex], settings(f"algorithm.source={vertex}")):
        depths = values(mgrun("bfs", odd_ids, *words))
        assert [one for one, depth in depths.items() if depth == "0"] == [vertex]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("[007, 1e3,1_000 ]", {"007", "1e3", "1_000"}),
        ("[a b, \"a,b\", '[x]', 0x10,]", {"a b", "a,b", "[x]", "0x10"}),
        ('"\\u00e9"', {"é"}),
        ("1.10", {"1.10"}),
    ],
)
def test_ids_in_a_list_are_too(odd_ids, text, expected):
    ranks = values(mgrun("pagerank", odd_ids, *settings(f"algorithm.sources={text}")))
    assert {one for one, rank in ranks.items() if float(rank) > 0} == expected


@pytest.mark.parametrize("text", ["=1_0", "=0xa", '="10"', " = 10"])
def test_a_value_is_toml(chain, text):
    mgrun("pagerank", chain, *settings("algorithm.iterations" + text, "output.report=1e3"))
    assert json.loads(Path("1e3").read_text())["rounds"] == 10


def test_help_covers_every_algorithm_and_key():
    overview = mgrun("--help").stdout
    assert max(map(len, overview.splitlines())) <= 80
    for name in re.findall(r"^\w+", mgrun("help", "algorithms").stdout, re.MULTILINE):
        assert name in overview and mgrun("help", name).stdout.startswith(name)
    for key in re.findall(r"^(\w+\.\w+) = ", mgrun("help", "keys").stdout, re.MULTILINE):
        assert mgrun("help", key).stdout.startswith(f"{key} = ")
    assert "Default: 0.85" in mgrun("pagerank", "--help").stdout
    assert "pipeline.depth" in mgrun("help", "pipeline").stdout
    assert re.fullmatch(r"mgrun \d+\.\d+\.\d+\n", mgrun("--version").stdout)


def test_a_plugin_has_help_and_its_ids_stay_as_written(odd_ids):
    source = Path(__file__).with_name("echo_plugin.c")
    compiler = os.environ.get("CC", "cc").split()
    subprocess.run([*compiler, "-shared", "-fPIC", f"-I{ROOT}/include", source, "-o", "echo.so"])
    assert "algorithm.vertex" in mgrun("help", "echo.so").stdout
    done = mgrun("echo.so", odd_ids, *settings("algorithm.vertex=1_000"))
    assert done.stdout == "echo\n1_000\n"


def test_help_that_cannot_be_written_is_an_error():
    with open("/dev/full", "w") as full:
        assert subprocess.run([MGRUN, "help"], stdout=full, stderr=subprocess.PIPE).returncode == 1


def test_closed_streams_never_write_into_the_store(chain):
    def close_streams():
        os.close(1), os.close(2)

    command = [MGRUN, "wcc", chain, "--store", "g.mg"]
    assert subprocess.run(command, preexec_fn=close_streams).returncode == 1
    assert "whole" in mgrun("verify", "g.mg").stderr


def test_a_name_cannot_drive_the_terminal():
    message = refusal("wcc", "\x1b]0;title\x07\x9b.txt")
    assert "\\x1b]0;title\\x07\\u009b.txt" in message and "\x1b" not in message


def test_a_terminal_gets_a_short_table_and_a_bar_that_fits(store):
    slow = [*STREAMED, *settings("pipeline.throttle=4MB/s"), "--iterations", 10]
    shown = on_terminal("pagerank", store, *slow, columns=50)
    bars = re.findall(r"\r([^\r\n\x1b]+)\x1b\[K", shown)
    assert bars and all(len(bar) < 50 for bar in bars) and any("%" in bar for bar in bars)
    assert len(shown.split("\n")) < 40 and "rows shown" in shown and "\x1b[1m" in shown
    assert not re.search(
        r"\r[^\r\n\x1b]+\x1b\[K[^\r]", shown
    ), "something follows a bar on its line"


@pytest.mark.parametrize("variable, value", [("NO_COLOR", "1"), ("TERM", "dumb")])
def test_colour_can_be_turned_off(chain, variable, value):
    shown = on_terminal("wcc", chain, **{variable: value})
    assert "components 1" in shown and not re.search(r"\x1b\[\d+m", shown)


@pytest.mark.parametrize(
    "line, expected",
    [
        ("mgrun pa", {"pagerank"}),
        ("mgrun plan wc", {"wcc"}),
        ("mgrun j", {"job.toml"}),
        ("mgrun wcc j", {"job.toml", "jam.txt"}),
        ("mgrun wcc x --me", {"--memory"}),
        ("mgrun generate ", {"kron", "road"}),
        ("mgrun generate kron --sc", {"--scale"}),
        ("mgrun pagerank x --set algorithm.da", {"algorithm.damping="}),
        ("mgrun wcc x --set pipeline.cache=l", {"lz4"}),
        ("mgrun wcc x --set output.report=ja", {"jam.txt"}),
    ],
)
def test_completion(line, expected):
    write("job.toml", ""), write("jam.txt", "")
    script = """source "$1"; mgrun=$2 COMP_LINE=$3 COMP_POINT=${#3}; shift 3
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _mgrun "$mgrun" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; printf '%s\\n' "${COMPREPLY[@]}"
    """
    completion = ROOT / "tools/mgrun/manual/mgrun.bash"
    words = line.replace("=", " = ").split(" ")
    command = ["bash", "-c", script, "bash", completion, MGRUN, line, *words]
    assert set(subprocess.run(command, capture_output=True, text=True).stdout.split()) == expected
