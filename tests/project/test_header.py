"""Each public header compiles alone, as strict C11 and as C++, with none of the project's flags."""

import unittest

from common import CC, CXX, SOURCE, run

INCLUDE = SOURCE / "include"
STRICT = "-fsyntax-only -Werror -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wundef".split()


class Header(unittest.TestCase):
    def compile_each(self, *compiler):
        headers = [header.relative_to(INCLUDE) for header in INCLUDE.rglob("*.h")]
        self.assertIn("millgraph.h", map(str, headers))
        for header in headers:
            with self.subTest(header=header):
                twice = f"#include <{header}>\n" * 2
                run(*compiler, *STRICT, "-I", INCLUDE, "-", input=twice)

    def test_c11(self):
        self.compile_each(*CC, "-x", "c", "-std=c11", "-Wstrict-prototypes")

    def test_cpp11(self):
        self.compile_each(*CXX, "-x", "c++", "-std=c++11")

    def test_cpp20(self):
        self.compile_each(*CXX, "-x", "c++", "-std=c++20")


if __name__ == "__main__":
    unittest.main()
