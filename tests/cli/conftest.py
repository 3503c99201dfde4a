"""Each test has an empty working folder, and they share one small store."""

import pytest

pytest.register_assert_rewrite("driver")

from driver import mgrun, write  # noqa: E402


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def chain():
    return write("chain.txt", "1 2\n2 3\n3 4\n")


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """A skewed graph of a quarter of a million edges, in several shards."""
    folder = tmp_path_factory.mktemp("store")
    mgrun("generate", "kron", "--scale", 14, "-o", folder / "kron.bin")
    shards = "graph.shard_edges=32768"
    mgrun("import", folder / "kron.bin", "--store", folder / "kron.mg", "--set", shards)
    return folder / "kron.mg"
