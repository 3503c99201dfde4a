#!/usr/bin/env python3
"""Turns the profile's HTML, CSS and JavaScript into C strings: embed.py OUTPUT.h SOURCE...

The scripts are ES modules, so that tools can check them. A page of one file cannot import, so they
are joined in the order given, without their imports and exports.
"""

import re
import sys
from pathlib import Path


def joined(sources: list[Path], suffix: str) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in sources if path.suffix == suffix)


def without_modules(script: str) -> str:
    script = re.sub(r"^import [^;]*;\n", "", script, flags=re.MULTILINE)
    return re.sub(r"^export ", "", script, flags=re.MULTILINE)


def c_string(name: str, text: str) -> str:
    lines = (
        "".join(chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in line)
        for line in text.encode().splitlines(keepends=True)
    )
    return f"static const char {name}[] =\n" + "\n".join(f'    "{line}"' for line in lines) + ";\n"


def main() -> None:
    output, *sources = map(Path, sys.argv[1:])
    output.write_text(
        c_string("page_html", joined(sources, ".html"))
        + c_string("page_style", joined(sources, ".css"))
        + c_string("page_script", without_modules(joined(sources, ".js")))
    )


if __name__ == "__main__":
    main()
