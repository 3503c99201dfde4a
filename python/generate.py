#!/usr/bin/env python3
"""Writes the class Graph from the library's own tables, so that no key is listed a second time.

    generate.py DESCRIPTION.json _graph.py
"""

from __future__ import annotations

import json
import keyword
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

KEYWORD_SECTIONS = ("graph", "run")
NOT_KEYWORDS = ("graph.input", "run.cluster")
TABLE_SECTIONS = ("pipeline", "schedule")
ANNOTATIONS = {
    "bool": "bool",
    "integer": "int",
    "real": "float",
    "text": "str",
    "texts": "str | Sequence[str | int]",
    "size": "str | int",
    "path": "FileName",
    "path or false": "FileName | Literal[False]",
    "vertex": "Id",
    "vertices": "Iterable[Id]",
    "file": "FileName | Result | Mapping[Any, Any]",
    "pairs": "Iterable[Iterable[Id]] | Mapping[Any, Any]",
}
HEAD = '''"""The class Graph. Do not edit it: it is generated from the library's tables."""

from __future__ import annotations

from typing import Any, Iterable, Literal, Mapping, NoReturn, Sequence

from ._job import Job
from ._keys import FileName, Id
from ._result import Result
from ._sources import Edges


class Graph(Job):
'''
INTRODUCTION = """A graph, imported or opened at once, with a method for each algorithm.

`edges` is a file, a list of files, a glob, a folder or a store; a frame or any other object with
`__arrow_c_stream__`; an E x 2 or 2 x E NumPy array; a SciPy sparse matrix; or an iterable of pairs
or triples."""


@dataclass
class Key:
    name: str
    type: str
    choices: str | None
    default: str | None
    help: str | None
    required: bool = False
    path: bool = False

    @property
    def word(self) -> str:
        word = self.name.rpartition(".")[2]
        return word + "_" * keyword.iskeyword(word)

    def parameter(self, default: object = None) -> str:
        annotation = ANNOTATIONS[self.type]
        if self.choices:
            annotation = f"Literal[{', '.join(map(repr, self.choices.split('|')))}]"
        return f"{self.word}: {annotation}{' | None' * (default is None)} = {default!r}"

    def own_default(self) -> object:
        """An algorithm's default is a value, where an option's may be a phrase."""
        if self.default is None:
            return None
        if self.type == "bool":
            return self.default == "true"
        return {"integer": int, "real": float}.get(self.type, str)(self.default)

    def entry(self, remark: str = "") -> str:
        sentences = (self.help or "").rstrip(".") + "." + remark
        return textwrap.fill(
            f"{self.word}: {sentences}", 92, initial_indent="    ", subsequent_indent="        "
        )


def docstring(text: str, entries: list[str], indent: int) -> str:
    paragraphs = [textwrap.fill(paragraph, 92) for paragraph in text.split("\n\n")]
    if entries:
        paragraphs.append("\n".join(["Args:", *entries]))
    body = "\n\n".join(paragraphs).replace("\\", "\\\\").replace('"""', '\\"""')
    return textwrap.indent(f'"""{body}\n"""\n', " " * indent)


def function(name: str, parameters: list[str], result: str, body: str) -> str:
    """A misspelt keyword is an error to a type checker, and gets the library's suggestion."""
    lines = "".join(f"        {line},\n" for line in ["self", *parameters, "**unknown: NoReturn"])
    return f"\n    def {name}(\n{lines}    ) -> {result}:\n{body}"


def forwarding(call: str, first: str, keys: list[Key], more: tuple[str, ...] = ()) -> str:
    words = [*(key.word for key in keys), *more]
    lines = [first, *(f"{word}={word}" for word in words), "**unknown"]
    return (
        f"        {call}(\n" + "".join(f"            {line},\n" for line in lines) + "        )\n"
    )


def constructor(options: list[Key], file_keys: list[str]) -> str:
    keys = [
        key
        for key in options
        if key.name.partition(".")[0] in KEYWORD_SECTIONS and key.name not in NOT_KEYWORDS
    ]
    entries = [key.entry(f" Default: {key.default}." if key.default else "") for key in keys]
    entries += [f"    {name}: A table of the keys of [{name}]." for name in TABLE_SECTIONS]
    entries.append("    progress: Whether to show it. Default: in a terminal and in a notebook.")
    parameters = ["edges: Edges", "*", *(key.parameter() for key in keys)]
    parameters += [f"{name}: Mapping[str, object] | None = None" for name in TABLE_SECTIONS]
    parameters.append("progress: bool | None = None")
    body = forwarding("self._open", "edges", keys, (*TABLE_SECTIONS, "progress"))
    return (
        docstring(INTRODUCTION, entries, 4)
        + f"\n    _KEYWORDS = {dict((key.word, key.name) for key in keys)!r}\n"
        + f"    _PATH_KEYS = frozenset({[key.name for key in options if key.path]!r})\n"
        + f"    _SIZE_KEYS = frozenset({[key.name for key in options if key.type == 'size']!r})\n"
        + f"    _FILE_KEYS = frozenset({sorted(set(file_keys))!r})\n"
        + function("__init__", parameters, "None", body)
    )


def method(name: str, help: str, keys: list[Key]) -> str:
    leading = [key for key in keys if key.required]
    others = [key for key in keys if not key.required]
    parameters = [key.parameter(key.own_default()) for key in leading]
    if others:
        parameters += ["*", *(key.parameter(key.own_default()) for key in others)]
    body = docstring(help, [key.entry() for key in keys], 8)
    return function(
        name, parameters, "Result", body + forwarding("return self.run", repr(name), keys)
    )


def module(description: dict[str, Any]) -> str:
    methods = ""
    file_keys = []
    for algorithm in description["algorithms"]:
        keys = [Key(**key) for key in algorithm["keys"]]
        file_keys += [f"algorithm.{key.name}" for key in keys if key.type == "file"]
        methods += method(algorithm["name"], algorithm["help"], keys)
    options = [Key(**option) for option in description["options"]]
    return HEAD + constructor(options, file_keys) + methods


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    target.write_text(module(json.loads(source.read_text("utf-8"))), "utf-8")
