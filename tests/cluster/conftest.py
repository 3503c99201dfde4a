"""Each test has an empty working folder, and they share two small stores."""

import pytest

pytest.register_assert_rewrite("driver", "ranks")

from driver import mgrun, settings  # noqa: E402


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def generated(folder, *model):
    mgrun("generate", *model, "--weighted", "-o", folder / "g.txt")
    mgrun(
        "import", folder / "g.txt", "--store", folder / "g.mg", *settings("graph.shard_edges=4096")
    )
    return folder / "g.mg"


@pytest.fixture(scope="session")
def kron(tmp_path_factory):
    return generated(tmp_path_factory.mktemp("kron"), "kron", "--scale", 14)


@pytest.fixture(scope="session")
def road(tmp_path_factory):
    return generated(tmp_path_factory.mktemp("road"), "road", "--side", 160)
