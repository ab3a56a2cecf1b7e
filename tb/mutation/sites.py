"""The places in an export that can be mutated: lines of logic, and words of a program.

A site has the same name in every build that holds it, so one mutant can meet the tests of all.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

_MODULE = re.compile(r"^module (\w+)\b.*?^endmodule", re.MULTILINE | re.DOTALL)
_DECLARED = re.compile(
    r"^ *(input|output|wire|reg|localparam)(?: +(?:wire|reg))? +(?:\[(\d+):0\] )?(\w+)(?!\w| \[)",
    re.MULTILINE,
)
_WORD = re.compile(r"(\w+\[ *\d+\]) = (\d+)'[hb](\w+);(?:  // (.*))?")
_NO_LOGIC = re.compile(r"(input|output|wire|reg|localparam|always|initial)\b|[/`.]|\(\*|[\w', ?]+:")
_TARGET = re.compile(r"(assign )?(\{.*?\}|(\w+)(?:\[.*?\])*) <?= ")
_OPERAND = re.compile(r"(\d+)'[bhd][0-9a-f]+\b|(?<!')\b(\w+)(?:\[(\d+)(?::(\d+))?\]|\b(?!\[))")
_WIRING = re.compile(r"[\w\[\]:']+;")
_NUMBERED_LABEL = re.compile(r" \(\d+\)")


class Name(NamedTuple):
    """`context` tells equal texts in one block apart."""

    block: str
    text: str
    context: str


class Operand(NamedTuple):
    start: int
    end: int
    width: int
    constant: bool


@dataclass(frozen=True)
class Line:
    """It starts at `at` in the export, and its operands count from there."""

    at: int
    operands: tuple[Operand, ...]


@dataclass(frozen=True)
class Word:
    """`microcode` says that the ROM is a sequencer's."""

    place: str
    width: int
    value: int
    microcode: bool
    module_end: int = field(repr=False)


@cache
def sites(verilog: str) -> Mapping[Name, Line | Word]:
    found: dict[Name, Line | Word] = {}
    for module in _MODULE.finditer(verilog):
        # The OSDP reader has the same formatter, without a serializer around it.
        block = ".".join(it for it in module[1].split("__")[2:] if it != "serializer") or "top"
        listed: list[tuple[str, str, Line | Word]] = [*_lines(module), *_words(module)]
        totals, seen = Counter((text, under) for text, under, _ in listed), Counter[object]()
        for text, under, site in listed:
            seen[text, under] += 1
            context = f"{under} {seen[text, under]}/{totals[text, under]}".strip()
            found[Name(block, text, context)] = site
    return found


def _texts(module: re.Match[str]) -> Iterator[tuple[int, str]]:
    for line in re.finditer(r"\S.*", module[0]):
        yield module.start() + line.start(), line[0]


def _lines(module: re.Match[str]) -> Iterator[tuple[str, str, Line]]:
    declared = {name: (kind, int(top or 0) + 1) for kind, top, name in _DECLARED.findall(module[0])}
    mentions = Counter(re.findall(r"\w+", module[0]))
    unread = False
    for at, text in list(_texts(module))[1:]:
        start = 0
        if target := _TARGET.match(text):
            start, assigned, name = target.end(), target[1], target[3]
            # Wires that only give waveforms a name are no logic.
            unread = bool(assigned and name and declared[name][0] == "wire" and mentions[name] == 2)
            if assigned and _WIRING.fullmatch(text, start):
                continue
        logic = not (unread or _NO_LOGIC.match(text) or _WORD.match(text) or text.endswith(" ("))
        if logic and (operands := tuple(_operands(text, start, declared))):
            yield text, "", Line(at, operands)
        unread &= not text.endswith(";")


def _operands(text: str, start: int, declared: Mapping[str, tuple[str, int]]) -> Iterator[Operand]:
    for token in _OPERAND.finditer(text, start):
        size, name, high, low = token.groups()
        if size:
            yield Operand(*token.span(), int(size), constant=True)
        elif name in declared:
            kind, width = declared[name]
            width = int(high) - int(low or high) + 1 if high else width
            yield Operand(*token.span(), width, constant=kind == "localparam")


def _words(module: re.Match[str]) -> Iterator[tuple[str, str, Word]]:
    """Only those with a listing, and so no tables. A filler is never run, or does nothing."""
    microcode = "// jump to " in module[0]
    end, heading = module.end() - len("endmodule"), ""
    for _, text in _texts(module):
        if re.fullmatch(r"// .*:", text) and not text.startswith(("// await", "// end ")):
            heading = _NUMBERED_LABEL.sub("", text[3:-1])
        word = _WORD.fullmatch(text)
        if word and word[4] not in (None, "nothing", "unused", "end the frame"):
            # Without an instruction set, a bit means the same only in an equal word.
            under = heading if microcode else f"{heading} {word[2]}'h{word[3]}"
            site = Word(word[1], int(word[2]), int(word[3], 16), microcode, end)
            yield _NUMBERED_LABEL.sub("", word[4]), under, site
