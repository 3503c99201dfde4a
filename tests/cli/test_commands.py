"""import, info, verify, plan and tune."""

import json
import os
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from driver import STREAMED, mgrun, refusal, settings, write


def test_import_then_info():
    graph = write("g.txt", "1 2\n1 3\n1 4\n2 3\n2 3\n")
    assert "imported" in mgrun("import", graph, "--store", "g.mg", "--report", "r.json").stderr
    assert "up to date" in mgrun("import", graph, "--store", "g.mg").stderr
    facts = json.loads(mgrun("info", "g.mg", "--json").stdout)
    assert facts.pop("work") == []
    assert facts == {**json.loads(Path("r.json").read_text())["graph"], "imported": False}
    assert (facts["vertices"], facts["edges"], facts["directed"]) == (4, 4, True)
    described = mgrun("info", "g.mg").stdout
    assert "out-degree  mean 1.00, largest 3, zero at 2" in described
    assert "in-degree   mean 1.00, largest 2, zero at 1" in described


def test_verify_names_a_damaged_file(store):
    assert "whole" in mgrun("verify", store).stderr
    shutil.copytree(store, "bad.mg", ignore=shutil.ignore_patterns("work"))
    largest = max(Path("bad.mg").iterdir(), key=lambda path: path.stat().st_size)
    data = bytearray(largest.read_bytes())
    data[len(data) // 2] ^= 1
    largest.write_bytes(data)
    assert largest.name in refusal("verify", "bad.mg", code=1)


def test_the_plan_is_what_then_runs(store):
    job = ["pagerank", store, *STREAMED, "--memory", "32MiB", "-o", "out", "--report", "r.json"]
    plan = mgrun("plan", *job).stdout
    assert not os.listdir()
    mgrun(*job)
    report = json.loads(Path("r.json").read_text())
    assert f"{report['mode']}, because" in plan
    assert f"depth {report['pipeline']['depth']} " in plan
    units = {"B": 1, "KiB": 1 << 10, "MiB": 1 << 20}
    parts = re.findall(r"^ +([\d.]+) (B|KiB|MiB)  ", plan, re.MULTILINE)
    assert abs(sum(float(size) * units[unit] for size, unit in parts) / (32 << 20) - 1) < 0.02


def test_the_planned_budget_gives_the_faster_mode():
    mgrun("generate", "road", "--side", 1100, "-o", "road.bin")
    job = ["plan", "pagerank", "road.bin", "--store", "road.mg", "--memory"]
    plan = mgrun(*job, "16MiB").stdout
    for mode in ("semi-external", "in-memory"):
        budget = re.search(rf'faster +{mode}, from run.memory = "(.*)"', plan)[1]
        plan = mgrun(*job, budget).stdout
        assert re.search(rf"mode +{mode},", plan)


def test_tune_prints_the_best_of_its_trials(store):
    job = f'graph.input = "{store}"\nalgorithm = {{name = "pagerank", iterations = 3}}\n'
    job += 'run = {mode = "semi-external", memory = "24MiB"}\noutput.path = "out"\n'
    disk = settings("pipeline.throttle=12.5MB/s", "pipeline.seek=0.5ms", "pipeline.cache=off")
    done = mgrun("tune", write("job.toml", job), *disk)
    assert os.listdir() == ["job.toml"] and "zstd" in done.stderr
    table = tomllib.loads(done.stdout)["pipeline"]
    assert (table["throttle"], table["seek"]) == ("12.5MB/s", "0.5ms")
    mgrun(write("job.toml", job + done.stdout), "--report", "r.json")
    report = json.loads(Path("r.json").read_text())
    assert report["pipeline"]["depth"] == table["depth"]
    assert report["cache"]["codec"] == table["cache"]

    best = [row.split() for row in done.stderr.splitlines() if row.endswith(" best")][-1]
    assert best[:4] == [str(table[key]) for key in ("depth", "read_size", "loaders", "cache")]


@pytest.mark.parametrize("mode", ["semi-external", "external"])
def test_tune_keeps_the_mode_and_builds_no_view_of_its_own(mode):
    mgrun("generate", "road", "--side", 800, "-o", "road.bin")
    job = ["pagerank", "road.bin", "--store", "g.mg", "--iterations", 1]
    job += [*settings("pipeline.cache=off"), "--memory", "16MiB"]
    if mode == "semi-external":  # the least budget for it, which any larger buffer upsets
        job[-1] = re.search(r'run.memory = "(.*)"', mgrun("plan", *job).stdout)[1]
    mgrun(*job, "--top", 1, "--report", "r.json")
    assert json.loads(Path("r.json").read_text())["mode"] == mode
    views = sorted(Path("g.mg/work").glob("*.mgview"))
    shown = mgrun("tune", *job).stderr
    assert f"tuning in {mode} mode" in shown and "not tried" in shown
    assert sorted(Path("g.mg/work").glob("*.mgview")) == views


def test_building_a_view_is_not_called_an_import(store):
    shutil.copytree(store, "g.mg", ignore=shutil.ignore_patterns("work"))
    done = mgrun("kcore", "g.mg", "--top", 1, "--report", "r.json")
    time = json.loads(Path("r.json").read_text())["time"]
    assert 0 < time["views"] <= time["import"]
    assert re.search(r"time +open .*, views ", done.stderr) and "import" not in done.stderr
