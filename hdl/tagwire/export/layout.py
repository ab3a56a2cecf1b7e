"""The look of Verilog text: indents, line breaks, ranges and attributes."""

import re
import textwrap
from collections.abc import Iterable, Iterator

from ..common.rom import LISTING
from .names import verbatim
from .netlist import Attributes

_WIDTH = 100
# Tools obey a comment that starts with one of these words.
_PRAGMA = re.compile(
    r"(?i)^(\s*)((?:verilator|synthesis|synopsys|pragma|cadence|altera|xilinx|slang)\w*)"
)


def comment(text: str) -> str:
    return "// " + _PRAGMA.sub(r'\1"\2"', text) if text else "//"


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line and line[0] != "`" else line for line in lines]


def wrapped(line: str) -> Iterator[str]:
    """A newline in `line` marks where to break it first, if it is too long."""
    if len(line) <= _WIDTH or "//" in line or "(* " in line:
        yield line.replace("\n", " ")
        return
    hanging = " " * (len(line) - len(line.lstrip()) + 4)
    for count, part in enumerate(line.split("\n")):
        yield from textwrap.wrap(
            part,
            _WIDTH,
            initial_indent=hanging if count else "",
            subsequent_indent=hanging + "  " * bool(count),
            break_long_words=False,
            break_on_hyphens=False,
        )


def sized(kind: str, width: int, name: str) -> str:
    return f"{kind} [{width - 1}:0] {name}" if width > 1 else f"{kind} {name}"


def marks(attributes: Attributes) -> list[str]:
    """A line for each attribute that is meant for the tools downstream."""
    return [
        f"(* {verbatim(key)} = {_spelt(value)} *)"
        for key, value in attributes.items()
        if key not in ("init", LISTING) and not key.startswith("enum_")
    ]


def _spelt(value: str) -> str:
    return value if value.startswith('"') else value.replace("'", "'b")
