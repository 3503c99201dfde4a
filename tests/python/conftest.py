"""Each test has an empty working folder, and fails at a GraphWarning that it does not expect."""

import os
import subprocess
import sys
import textwrap
import warnings

import millgraph
import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("error", millgraph.GraphWarning)


@pytest.fixture(scope="session")
def mgrun():
    def run(*words):
        command = [os.environ["MGRUN"], *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    return run


@pytest.fixture(scope="session")
def store(tmp_path_factory, mgrun):
    """A skewed graph of a quarter of a million weighted edges."""
    folder = tmp_path_factory.mktemp("store")
    mgrun("generate", "kron", "--scale", 14, "--weighted", "-o", folder / "kron.txt")
    mgrun("import", folder / "kron.txt", "--store", folder / "kron.mg")
    return folder / "kron.mg"


@pytest.fixture(scope="session")
def script():
    """Runs a text in a Python of its own."""

    def run(text, *arguments, python=sys.executable, options=()):
        command = [python, *options, "-c", textwrap.dedent(text), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def frames_python():
    """Debian lacks these packages. FRAMES_PYTHON may name a Python that has them."""
    python = os.environ.get("FRAMES_PYTHON", sys.executable)
    if subprocess.run(
        [python, "-c", "import duckdb, polars, pyarrow"], capture_output=True
    ).returncode:
        pytest.skip("it needs DuckDB, Polars and pyarrow: set FRAMES_PYTHON to a Python with them")
    return python
