"""Names a word by its place in the listing's source, so that it has one name in every build."""

import linecache
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType
from typing import NamedTuple

import tagwire
from tagwire.microcode import Listing, Program
from tagwire.microcode.instructions import (
    Call,
    Do,
    Flow,
    Instruction,
    Jump,
    Read,
    Register,
    Result,
    SetFlags,
    Write,
    spelt,
)

CORE = Path(tagwire.__file__).parent
_NEGATING = ("Listing.when", "Listing.wait")


class Line(NamedTuple):
    """It goes by its text and not by its number, so that an edit elsewhere leaves it the same."""

    file: str
    text: str
    repeat: int  # how many lines above it have the same text

    @property
    def number(self) -> int:
        return [n for n, it in enumerate(source(self.file), 1) if it == self.text][self.repeat]

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"


class Word(NamedTuple):
    """`lines` lead from the one that added the word out to its subroutine, or to `program`.

    So each use of a helper function has words of its own. `repeat` tells apart those that a
    Python loop added. For a conditional jump, `taken_if` is the value of the condition, as the
    source spells it, that makes it jump.
    """

    subroutine: str
    lines: tuple[Line, ...]
    text: str
    taken_if: bool | None
    repeat: int = 0

    def __str__(self) -> str:
        places = " from ".join(map(str, self.lines))
        return f"`{self.text}`{f' #{self.repeat + 1}' * bool(self.repeat)} at {places}"


def words(program: Program) -> list[Word | None]:
    """By address. None stands for a filler, which only pads the ROM up to the next label."""
    found: list[Word | None] = []
    repeats = Counter[Word]()
    previous = None
    for instruction in program.instructions:
        if not (origin := instruction.origin).lines:
            found.append(None)
        elif origin is previous:  # Flags of two banks take two words, in some builds.
            found.append(found[-1])
        else:
            lines, text = tuple(_lines(origin.lines)), _text(instruction)
            word = Word(origin.subroutine, lines, text, _taken_if(instruction))
            found.append(word._replace(repeat=repeats[word]))
            repeats[word] += 1
        previous = origin
    return found


@cache
def source(file: str, *, stripped: bool = True) -> list[str]:
    return [it.strip() if stripped else it for it in linecache.getlines(str(CORE / file))]


def _lines(stack: tuple[tuple[CodeType, int], ...]) -> Iterator[Line]:
    for depth, (code, number) in enumerate(stack):
        if depth and code is Listing.call.__code__:
            return
        if line := _line(code.co_filename, number):
            yield line
            if code.co_name == "program":
                return


@cache
def _line(path: str, number: int) -> Line | None:
    if not Path(path).is_relative_to(CORE) or Path(path).parent.name == "microcode":
        return None
    *above, text = source(file := Path(path).relative_to(CORE).as_posix())[:number]
    return Line(file, text, above.count(text))


def _taken_if(instruction: Instruction) -> bool | None:
    if not isinstance(instruction, Jump) or instruction.condition is Flow.ALWAYS:
        return None
    return not any(code.co_qualname in _NEGATING for code, _ in instruction.origin.lines[:2])


def _text(instruction: Instruction) -> str:
    """Values are left out, since keys, addresses and other options change them."""
    match instruction:
        case Call(target) | Jump(target, Flow.ALWAYS):  # The linker may turn a call into a jump.
            return f'go to "{target.name}"'
        case Jump(_, Result(_, Register.REPEAT)):
            return "repeat"
        case Jump(target, condition, when):
            name = re.sub(r"is 0x\w\w$", "is as expected", condition.name)
            return f'jump to "{target.name}" {"if" if when else "unless"} {name}'
        case Read(address):
            return f"read {spelt(address)}"
        case Write(address):
            return f"write {spelt(address)}"
        case Do(op):
            return op.name
        case SetFlags(_, level):
            return "set flags" if level else "clear flags"
    return "return"
