"""The examples of the manual page and the README run, and print what they say."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def links(own_folder):
    Path("links.csv").write_text("source,target\na,b\na,hub\nb,hub\nc,hub\nhub,c\nb,a\n")


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / page).read_text())


def examples(page):
    return [text for language, text in blocks(page) if language == "python"]


def test_the_page_runs_with_debians_packages(script):
    texts = [text for text in examples("docs/python.md") if "import duckdb" not in text]
    shown = next(text for _, text in blocks("docs/python.md") if text.startswith("vertex"))
    printed = script("".join(texts)).stdout

    def rounded(text):
        return re.sub(r"(0\.\d{4})\d+|residual [^]]+", r"\1", text)

    assert rounded(printed).startswith(rounded(shown))


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_a_page_runs_with_every_package(page, script, frames_python):
    assert "rank" in script("".join(examples(page)), python=frames_python).stdout
