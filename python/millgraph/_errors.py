"""What the package raises, and the library's messages in Python's terms."""

from __future__ import annotations

import re


class Error(Exception):
    """The base of Millgraph's errors."""


class InvalidError(Error, ValueError):
    """The request is wrong: a keyword, the input, or a budget that is too small."""


class FailedError(Error, OSError):
    """The machine failed: an I/O error, a full disk, or a damaged store."""


class GraphWarning(UserWarning):
    """The answer may not be the one meant. The text names the key that settles it."""


_ADVICE = re.compile(
    r"""--set ["']\w+\.(?P<key>\w+)=(?P<list>\[.*?\])["']"""
    r"|--set \w+\.(?P<word>\w+)=(?P<value>[\w|-]+)"
    r"|--(?P<flag>source) (?=[A-Z])"
)


def _as_keyword(advice: re.Match[str]) -> str:
    if advice["flag"]:
        return f"{advice['flag']}="
    if advice["key"]:
        return f"{advice['key']}={advice['list']}"
    value = advice["value"]
    if value in ("true", "false"):
        value = value.title()
    elif value.islower():
        value = f'"{value}"'
    return f"{advice['word']}={value}"


def message_of(text: bytes) -> str:
    """Advice such as `--set graph.bad_rows=skip` becomes a keyword, except in a whole command."""
    sentences, lead, command = text.decode(errors="replace").partition(": mgrun ")
    return _ADVICE.sub(_as_keyword, sentences) + lead + command
