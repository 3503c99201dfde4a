"""A plug-in that was written for one machine."""

import pytest
from driver import mgrun, settings
from ranks import PROBE, across, assert_same_as_alone, complaint, needs_mpi, report, table

pytestmark = needs_mpi


def probe(graph, trick):
    return [PROBE, graph, *settings(f"algorithm.trick={trick}")]


@pytest.mark.parametrize("mode", ["auto", "external"])
def test_pulls_and_relaxations(kron, mode):
    keys = settings(f"run.mode={mode}")
    mgrun("generate", "kron", "--scale", 6, "-o", "small.txt")
    for job in probe("small.txt", "wide"), probe(kron, "two-searches"), probe(kron, "frontier"):
        assert_same_as_alone(3, *job, keys=keys)


def test_only_what_changed_is_sent():
    """A frontier along a chain changes two values a round, of the thousands that are mirrored."""
    with open("g.txt", "w") as edges:
        edges.writelines(f"{v} {v + 1}\n" for v in range(50))
        edges.writelines(f"{v} {v * 7919 % 40000}\n" for v in range(100, 40000))
        edges.writelines(f"{v} {v * 104729 % 40000}\n" for v in range(100, 40000))
    assert_same_as_alone(2, *probe("g.txt", "frontier"))
    assert report()["rounds"] > 50
    assert sum(rank["sent_bytes"] for rank in report()["cluster"]) < 3 * 40000 * 4


@pytest.mark.parametrize("trick", ["on-stack", "in-state", "in-allocation"])
def test_a_kernel_that_counts_outside_its_sums_gets_one_rank(kron, trick):
    done = across(3, *probe(kron, trick), "--report", "r.json")
    assert set(table(done)["value"]) == {report()["graph"]["vertices"]}
    assert done.stderr.count("runs on rank 0 alone") == 1


def test_the_next_algorithm_has_all_ranks_again(kron):
    with open("job.toml", "w") as job:
        job.write(f'[graph]\ninput = "{kron}"\n[[algorithm]]\nplugin = "{PROBE}"\n')
        job.write('trick = "in-state"\n[[algorithm]]\nname = "spmv"\nas = "product"\n')
    assert_same_as_alone(3, "job.toml", falls_back=True)
    assert all(rank["exchanges"] == 1 for rank in report()["cluster"])


def test_what_a_kernel_says_on_another_rank_is_heard(kron):
    done = across(3, *probe(kron, "warn"), "--report", "r.json")
    assert report()["warnings"] == ["the last vertex is doubtful"]
    assert done.stderr.count("doubtful") == 1
    line = complaint(across(3, *probe(kron, "refuse"), "-q", code=2))
    assert "rank 2 (" in line and "the last vertex is wrong" in line
