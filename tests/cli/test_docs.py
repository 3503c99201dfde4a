"""The commands and job files in the docs and the examples run, and the manuals are current."""

import gzip
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from driver import MGRUN, ROOT, mgrun, values, write

MANUAL = ROOT / "tools/mgrun/manual"
EXAMPLES = sorted(path.name for path in (ROOT / "examples").glob("*.toml"))


@pytest.fixture(autouse=True)
def checkout():
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("links.*"))
    Path("build").mkdir()
    Path("build/mgrun").symlink_to(MGRUN)


def run_lines(lines):
    commands = [line for line in lines if re.match(r"(build/)?mgrun ", line)]
    assert commands
    environment = {**os.environ, "PATH": f"{Path('build').resolve()}:{os.environ['PATH']}"}
    for command in commands:
        shell = ["bash", "-o", "pipefail", "-c", command]
        done = subprocess.run(shell, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.mark.parametrize(
    "page", ["README.md", "docs/command.md", "docs/profile.md", "docs/stores.md"]
)
def test_a_page_runs(page):
    edges = mgrun("generate", "kron", "--scale", 10).stdout
    write("links.txt", edges)
    write("links.csv", "source,target\n" + edges.replace(" ", ","))
    write("links.csv.gz", gzip.compress(Path("links.csv").read_bytes()))
    lines = []
    text = (ROOT / page).read_text()
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "toml" and "[graph]" in block:
            mgrun(write("job.toml", block))
        elif language == "sh":
            lines += block.replace("\\\n", " ").splitlines()
    run_lines(lines)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_as_its_comment_says(name):
    run_lines(line.lstrip("# ") for line in Path("examples", name).read_text().splitlines())


def test_the_routes_are_the_shortest():
    distances = values(mgrun("examples/routes.toml"))
    assert (distances["North Light"], distances["Far Skerry"]) == ("10.5", "17")


def test_the_reference_is_current():
    subprocess.run([sys.executable, MANUAL / "update.py", MGRUN, "--check"], check=True)


@pytest.mark.parametrize("manual", [MANUAL / "mgrun.1.scd", ROOT / "docs/command.md"], ids=str)
def test_a_manual_has_every_command_and_its_options(manual):
    text = manual.read_text()
    for command in re.findall(r"^  mgrun ([a-z]+)", mgrun("help").stdout, re.MULTILINE):
        options = set(re.findall(r" (--[a-z-]+)", mgrun("help", command).stdout))
        assert [word for word in {command} | options if word not in text] == []
