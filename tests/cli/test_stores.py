"""mgrun update, export, info and clean, and inputs that gain files."""

import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from driver import MGRUN, ROOT, STREAMED, mgrun, refusal, settings, values, write

IDS = {
    "numbers": lambda v: str(v * 3 - 600),
    "wide": lambda v: str(v * 0x9E3779B97F4A7C15 % 2**64 - 2**63 * (v % 3 == 0)),
    "strings": lambda v: f"v{v}" if v % 2 else str(v),
    "late strings": lambda v: str(v) if v < 500 else f"v{v}",
}
MERGES = {"min": min, "max": max, "sum": lambda a, b: a + b}


def save(name, edges, weighted):
    rows = (f"{u},{v},{w}" if weighted else f"{u},{v}" for (u, v), w in edges)
    return write(name, "\n".join(["source,target" + ",weight" * weighted, *rows, ""]))


def exported(store, *words):
    return [row.split("\t") for row in mgrun("export", store, *words).stdout.splitlines()[1:]]


def info(store):
    return json.loads(mgrun("info", store, "--json").stdout)


@pytest.mark.parametrize("seed", range(16))
def test_random_updates_equal_a_fresh_import(seed):
    draw = random.Random(seed)
    name, directed = list(IDS.values())[seed % 4], seed % 8 < 4
    weights = draw.choice([[1], range(1, 200), [0.25, -3.5, 70000, 2.0**-30]])
    weighted, merging = len(weights) > 1, draw.choice(list(MERGES))
    keys = settings(f"graph.directed={directed}".lower(), f"graph.duplicates={merging}")
    keys += settings(f"graph.shard_edges={draw.choice([64, 5000])}")
    edges, vertices = {}, set()

    def some(count, limit):
        ends = ((int(draw.random() ** 3 * limit), draw.randrange(limit)) for _ in range(count))
        return [((name(u), name(v)), draw.choice(weights)) for u, v in ends]

    def key(ends):
        return ends if directed else tuple(sorted(ends))

    def add(rows):
        for ends, weight in rows:
            known = edges.get(key(ends))
            edges[key(ends)] = weight if known is None else MERGES[merging](known, weight)
            vertices.update(ends)

    first = some(12000, 500)
    add(first)
    mgrun("import", save("first.csv", first, weighted), "--store", "g.mg", *keys)
    for step in range(1, 5):
        gone = draw.sample(sorted(edges.items()), draw.choice([0, 9, len(edges) // 2]))
        gone += some(draw.choice([0, 300]), 900)
        new = some(draw.choice([0, 1, 4000]), 400 + 200 * step)
        new += [(ends, draw.choice(weights)) for ends, _ in gone[:5]]
        words = ["--remove", save("gone.csv", gone, step % 2), "--memory", "16MiB"]
        words += ["--add", save("new.csv", new, weighted), "--threads", step]
        absent = {key(ends) for ends, _ in gone} - edges.keys()
        done = mgrun("update", "g.mg", *words)
        assert (f" {len(absent)} of the edges to remove" in done.stderr) == bool(absent)
        for ends, _ in gone:
            edges.pop(key(ends), None)
        add(new)
        rows = exported("g.mg")
        assert len(rows) == len(edges)
        assert {key((u, v)): float(w[0]) if w else 1 for u, v, *w in rows} == edges
    mgrun("verify", "g.mg")
    listed = write("ids.csv", "\n".join(["id", *vertices]))
    whole = save("all.csv", edges.items(), weighted or merging == "sum")
    mgrun("import", whole, "--store", "fresh.mg", *keys, *settings(f"graph.vertices={listed}"))
    for job in ("export", "degree,wcc,kcore,triangles"):
        assert mgrun(job, "g.mg").stdout == mgrun(job, "fresh.mg").stdout


def test_a_change_larger_than_the_budget():
    """Its ids, their ordinals and its edits each outgrow what 16 MiB has for them."""
    count = 1_500_000
    write("first.txt", "".join(f"{4 * v} {4 * v + 2}\n" for v in range(count // 3)))
    write("new.txt", "".join(f"{2 * v} {2 * v + 1}\n" for v in range(count)))
    mgrun("import", "first.txt", "--store", "g.mg")
    mgrun("update", "g.mg", "--add", "new.txt", "--remove", "new.txt", "--memory", "16MiB")
    mgrun("verify", "g.mg")
    mgrun("export", "g.mg", "-o", "updated.tsv", "--memory", "16MiB")
    mgrun("import", "first.txt", "new.txt", "--store", "fresh.mg")
    assert Path("updated.tsv").read_text() == mgrun("export", "fresh.mg").stdout


@pytest.mark.parametrize("kind", ["numbers", "strings"])
def test_a_store_of_the_first_format_is_updated(kind):
    shutil.copytree(ROOT / f"tests/store/format-1-{kind}.mg", "g.mg")
    before = exported("g.mg")
    row = ["123456789012", "123456789013", "7"][: len(before[0])]
    write("gone.tsv", "source\ttarget\n" + "\t".join(before[5][:2]) + "\n")
    mgrun("update", "g.mg", "--add", write("new.txt", " ".join(row)), "--remove", "gone.tsv")
    assert sorted(exported("g.mg")) == sorted([*before[:5], *before[6:], row])


@pytest.mark.parametrize(
    "first, keys, option, change, cause",
    [
        ("1 2\n", [], "--add", "3 4\n5\n", "change.txt:2"),
        ("1 2\n", [], "--add", "3 4 0.5\n", "have weights"),
        ("1 2 0.5\n", [], "--add", "3 4\n", "have no weights"),
        ("1 2\n", [], "--add", "2.0 3.0\n", "graph.ids=number"),
        ("1 2\n", [], "--remove", "1 2\n", "no edges"),
        ("a b\nb c\n", ["graph.duplicates=error"], "--add", "c a\nb c\n", "b -> c"),
        ("-1 2 1e308\n", ["graph.duplicates=sum"], "--add", "-1 2 1e308\n", "-1 -> 2"),
    ],
)
def test_a_refused_update_changes_nothing(first, keys, option, change, cause):
    mgrun("import", write("first.txt", first), "--store", "g.mg", *settings(*keys))
    before = {path: path.read_bytes() for path in Path("g.mg").iterdir()}
    assert cause in refusal("update", "g.mg", option, write("change.txt", change))
    assert before == {path: path.read_bytes() for path in Path("g.mg").iterdir()}


def test_update_follows_the_keys_that_hold_for_the_whole_store(chain):
    mgrun("import", chain, "--store", "g.mg", *settings("graph.bipartite=true"))
    new = write("new.csv", "year,to,from\n1999,9,9\n2020,1,4\n")
    assert "graph.directed" in refusal("update", "g.mg", "--add", new, "--undirected")
    assert "not a store" in refusal("update", chain, "--add", new)
    assert "export" in refusal("update", "g.mg", "--add", "g.mg")
    assert "an input" in refusal("update", "g.mg", "--add", "*.csv", "--report", new)
    assert "once" in refusal("update", "g.mg", "--add", "-", "--remove", "-")
    assert "--add" in refusal("update", "g.mg", "--add", new, *settings(f"graph.input={chain}"))
    keys = settings("graph.columns=[from,to]")
    mgrun("update", "g.mg", "--add", new, "--where", "year > 2000", *keys)
    mgrun("update", "g.mg", "--add", write("quiet-day.csv", ""))
    assert exported("g.mg") == [["r1", "c2"], ["r2", "c3"], ["r3", "c4"], ["r4", "c1"]]
    assert "delete" in refusal("import", chain, "--store", "g.mg")


def test_an_update_keeps_the_warnings_of_what_it_adds(chain):
    mgrun("import", chain, "--store", "g.mg")
    mgrun("update", "g.mg", "--remove", write("gone.txt", "4 NULL\n"))
    assert "warning" not in mgrun("wcc", "g.mg").stderr
    assert "now strings" in mgrun("update", "g.mg", "--add", write("new.txt", "4 NA\n")).stderr
    mgrun("update", "g.mg", "--add", chain)
    assert "graph.missing" in mgrun("wcc", "g.mg").stderr


def test_a_decayed_order_is_pointed_out():
    mgrun("generate", "road", "--side", 700, "-o", "road.bin")
    mgrun("generate", "kron", "--scale", 19, "--edge-factor", 2, "-o", "far.bin")
    mgrun("import", "road.bin", "--store", "g.mg")
    assert "new import" not in mgrun("update", "g.mg", "--add", write("near.txt", "1 3\n")).stderr
    assert "new import" in mgrun("update", "g.mg", "--add", "far.bin").stderr
    assert "new import" in mgrun("info", "g.mg").stdout


@pytest.mark.parametrize("given", ["days", "days/*/*.csv"])
def test_only_gained_files_update_a_store(given):
    def job():
        words = ["--store", "g.mg", "--report", "r.json", *settings("graph.duplicates=sum")]
        mgrun("import", given, *words)
        graph = json.loads(Path("r.json").read_text())["graph"]
        return graph["imported"], graph["updated"], ["".join(row) for row in exported("g.mg")]

    write("days/day=1/a.csv", "target,source\n1,2\n")
    write("days/day=2/a.csv", "3,4\n")
    assert job() == (True, False, ["211", "431"])
    write("days/day=10/a.csv", "5,6\n")  # sorts between the two, and follows the first's header
    write("days/day=3/empty.csv", "")
    assert job() == (False, True, ["211", "431", "651"])
    assert job()[:2] == (False, False)
    shutil.copy2("days/day=2/a.csv", "days/day=2/twin.csv")
    assert job() == (False, True, ["211", "432", "651"])
    os.remove("days/day=10/a.csv")
    write("days/day=4/a.csv", "7,8\n")
    write("days/day=5/a.csv", "7,9\n")
    assert job() == (True, False, ["211", "432", "871", "971"])


def test_export_sorts_keeps_and_reads_back():
    text = 'source,target,weight\nb,"a,1",0.1\nc,b,2\nb,b,1e300\n10,9,-4\n'
    mgrun("import", write("g.csv", text), "--store", "g.mg", "--undirected")
    rows = exported("g.mg")
    assert [row[:2] for row in rows] == [["10", "9"], ["a,1", "b"], ["b", "b"], ["b", "c"]]
    assert [float(row[2]) for row in rows] == [-4, 0.1, 1e300, 2]
    for name in ("out.tsv.gz", "out.parquet"):
        mgrun("export", "g.mg", "-o", name)
        mgrun("import", name, "--store", "again.mg", "--undirected")
        assert exported("again.mg") == rows
    assert exported("g.mg", "--keep", write("ids.txt", "9\n10\n11\n")) == rows[:1]
    mgrun("wcc", "g.mg", "--vertex", "b", "--vertex", "c", "-o", "ids.parquet")
    assert exported("g.mg", "--keep", "ids.parquet") == rows[2:]
    assert exported("g.mg", "--keep", write("ids.txt", "nobody\n")) == []
    assert "no ids" in refusal("export", "g.mg", "--keep", write("ids.txt", ""))
    assert "another file" in refusal("export", "g.mg", "--keep", "g.csv", "-o", "g.csv")
    assert "inside the store" in refusal("export", "g.mg", "-o", "g.mg/edges.tsv")


def names(kind):
    return [item["name"] for item in info("g.mg")["work"] if item["kind"] == kind]


def test_info_counts_every_byte_and_clean_takes_only_its_own(chain):
    mgrun("import", chain, "--store", "g.mg")
    mgrun("triangles", "g.mg")
    digits = "0123456789abcdef"
    foreign = ["notes", "work/mine.mgview", "work/checkpoints/a.mgcheck", f"old/{digits}-a.mgview"]
    left = ["out-new.mgpart", f"ids-{digits}.mgpart", f"work/{digits}-simple.mgview-new"]
    left += ["out-0000000000000010.mgpart", f"work/checkpoints/{digits}.{digits}.mgdraft"]
    for name in foreign + left:
        write(f"g.mg/{name}", name)
    write(os.fsdecode(b"g.mg/\xff\x1b"), "?")
    facts = info("g.mg")
    files = [path for path in Path("g.mg").rglob("*") if path.is_file()]
    listed = facts["store_bytes"] + sum(item["bytes"] for item in facts["work"])
    assert listed == sum(path.stat().st_size for path in files) and names("view")
    assert "\x1b" not in mgrun("info", "g.mg").stdout
    mgrun("clean", "g.mg", "--checkpoints")
    assert all(Path("g.mg", name).exists() for name in foreign)
    assert len(info("g.mg")["work"]) == len(foreign) + 1
    mgrun("verify", "g.mg")
    assert "left alone" in refusal("clean", "g.mg/old")


def test_a_running_job_keeps_its_files_and_its_graph(store):
    shutil.copytree(store, "g.mg", ignore=shutil.ignore_patterns("work"))
    job = ["pagerank", "g.mg", "--iterations", 400, "--top", 3, *STREAMED]
    job += settings("run.mode=external", "run.checkpoint_every=0s")
    mgrun("triangles", "g.mg")
    unused = names("view")
    slowly = [MGRUN, *map(str, job), "-q", *settings("pipeline.throttle=2MB/s")]
    with subprocess.Popen(slowly) as process:
        try:
            while not names("checkpoint"):
                assert process.poll() is None
                time.sleep(0.02)
            process.send_signal(signal.SIGSTOP)
            used = set(names("view")) - set(unused)
            assert "running job" in mgrun("clean", "g.mg", "--checkpoints").stderr
            assert used and set(names("view")) == used and names("checkpoint")
        finally:
            process.kill()
    (saved,) = (item for item in info("g.mg")["work"] if item["kind"] == "checkpoint")
    assert saved["algorithm"] == "pagerank"
    assert f"resume after round {saved['rounds']}" in mgrun("plan", *job).stdout
    other = ["pagerank", "g.mg", "--iterations", 2]
    assert "resume" not in mgrun("plan", *other).stdout
    assert "other [algorithm] keys" in mgrun(*other).stderr

    mgrun("update", "g.mg", "--add", write("new.txt", "1 99999\n"))
    assert not names("view") and "earlier graph" in mgrun("info", "g.mg").stdout
    assert "resume" not in mgrun("plan", *job).stdout
    done = mgrun(*other)
    assert "before it changed" in done.stderr and "99999" in values(done)
    mgrun("clean", "g.mg")
    assert names("checkpoint")
    mgrun("clean", "g.mg", "--checkpoints")
    assert info("g.mg")["work"] == []
