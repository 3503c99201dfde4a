#!/usr/bin/env python3
"""Rewrites docs/keys.md and mgrun.5.scd from the option table, as `mgrun help keys` prints it.

    tools/mgrun/manual/update.py build/mgrun            after changing the table
    tools/mgrun/manual/update.py build/mgrun --check    fails if either file is out of date
"""

import argparse
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[2] / "docs/keys.md"
MANUAL = HERE / "mgrun.5.scd"
MARK = "tools/mgrun/manual/update.py writes the rest of this file."


@dataclass
class Key:
    name: str
    value: str
    meaning: str
    default: str


@dataclass
class Section:
    name: str
    meaning: str
    keys: list[Key] = field(default_factory=list)


def read_sections(mgrun: str) -> list[Section]:
    text = subprocess.run([mgrun, "help", "keys"], capture_output=True, text=True, check=True)
    sections: list[Section] = []
    for paragraph in text.stdout.split("\n\n"):
        head, _, rest = paragraph.partition("\n")
        meaning, _, default = " ".join(rest.split()).partition(" Default: ")
        if head.startswith("["):
            sections.append(Section(head.strip("[]"), meaning))
        else:
            name, _, value = head.partition(" = ")
            sections[-1].keys.append(Key(name.partition(".")[2], value, meaning, default))
    return sections


def markdown(sections: list[Section]) -> str:
    lines = []
    for section in sections:
        lines += ["", f"## [{section.name}]", "", section.meaning, ""]
        lines += ["| key | value | default | meaning |", "|---|---|---|---|"]
        for key in section.keys:
            values = ", ".join(f"`{choice}`" for choice in key.value.split("|"))
            lines.append(f"| `{key.name}` | {values} | {key.default} | {key.meaning} |")
    return "\n".join(lines) + "\n"


def scdoc(sections: list[Section]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([_*\\])", r"\\\1", text)

    lines = []
    for section in sections:
        lines += ["", f"## [{section.name}]", "", plain(section.meaning)]
        for key in section.keys:
            lines += ["", f"*{plain(key.name)}* = {plain(key.value)}", "\t" + plain(key.meaning)]
            if key.default:
                lines.append(f"\tDefault: {plain(key.default)}")
    return "\n".join(lines) + "\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mgrun")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    sections = read_sections(arguments.mgrun)
    for path, body in ((PAGE, markdown(sections)), (MANUAL, scdoc(sections))):
        old = path.read_text(encoding="utf-8")
        new = old[: old.index("\n", old.index(MARK)) + 1] + body
        if arguments.check and new != old:
            print(f"{path} is out of date: run {__file__} {arguments.mgrun}", file=sys.stderr)
            return 1
        if new != old:
            path.write_text(new, encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
