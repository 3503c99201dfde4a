"""The generated graphs are what their models say, in every format."""

import math
import os
import struct
from collections import Counter
from pathlib import Path

import pytest
from driver import mgrun, on_terminal, refusal


def rows(*words):
    lines = mgrun("generate", *words).stdout.splitlines()
    return [tuple(map(int, line.split(" "))) for line in lines]


@pytest.mark.parametrize("model", ["kron --scale 12", "road --side 150 --shuffle"])
def test_only_the_seed_changes_the_graph(model):
    one, many, other = (
        mgrun("generate", *model.split(), "--weighted", *more).stdout
        for more in (["--threads", 1], ["--threads", 5], ["--seed", 2])
    )
    assert one == many != other


@pytest.mark.parametrize("scale", [1, 5, 6, 13])
def test_kron_has_the_degrees_of_its_quadrants(scale):
    """The busiest source lies in the heavier half, of 0.76, at every level."""
    count = 1 << 18
    edges = rows("kron", "--scale", scale, "--edge-factor", count >> scale)
    assert len(edges) == count and max(map(max, edges)) < 1 << scale

    def near(seen, chance):
        return abs(seen - count * chance) < 5 * math.sqrt(count * chance)

    for side in (0, 1):
        degrees = sorted(Counter(edge[side] for edge in edges).values(), reverse=True)
        assert near(degrees[0], 0.76**scale)
        assert near(sum(degrees[1 : 1 + scale]), scale * 0.24 * 0.76 ** (scale - 1))
    assert near(sum(source == target for source, target in edges), (0.57 + 0.05) ** scale)


def test_road_is_a_thinned_grid_of_two_way_streets():
    side = 101
    weights = {(a, b): weight for a, b, weight in rows("road", "--side", side, "--weighted")}
    for (a, b), weight in weights.items():
        assert abs(a // side - b // side) + abs(a % side - b % side) == 1
        assert weights[b, a] == weight
    assert set(weights.values()) == set(range(1, 256))
    assert len(weights) / (4 * side * (side - 1)) == pytest.approx(0.7, abs=0.02)


def test_shuffling_only_renames():
    plain, shuffled = rows("road", "--side", 70), rows("road", "--side", 70, "--shuffle")
    names = {pair for old, new in zip(plain, shuffled, strict=True) for pair in zip(old, new)}
    assert len(names) == len({old for old, _ in names}) == len({new for _, new in names})
    assert max(map(max, shuffled)) < 70 * 70
    assert sum(abs(a - b) <= 70 for a, b in shuffled) < len(shuffled) / 10


@pytest.mark.parametrize("flags, layout", [([], "<II"), (["--weighted"], "<IIf")])
def test_binary_holds_the_same_edges(flags, layout):
    mgrun("generate", "kron", "--scale", 11, *flags, "-o", "g.bin")
    unpacked = list(struct.iter_unpack(layout, Path("g.bin").read_bytes()))
    assert unpacked == rows("kron", "--scale", 11, *flags)


@pytest.mark.parametrize(
    "words, expected",
    [
        ("", "kron or road"),
        ("kron --scale 33", "1 to 32"),
        ("kron --scale -1", "1 to 32"),
        ("kron --scale 32 --edge-factor 257", "1 to 256"),
        ("kron --side 4", "does not apply"),
        ("road --side 1", "2 to 65535"),
        ("road -o g.txt.gz", "does not compress"),
        ("road -o nowhere/g.txt", "nowhere"),
    ],
)
def test_a_wrong_request_leaves_nothing(words, expected):
    assert expected in refusal("generate", *words.split())
    assert not os.listdir()


def test_a_terminal_is_spared():
    assert "-o FILE" in on_terminal("generate", "road")
