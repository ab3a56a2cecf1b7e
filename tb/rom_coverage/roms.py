"""Finds the sequencers in an export, and the programs that their ROMs hold."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import pytest

from tagwire.microcode import Program

from .words import Word, words

_MODULE = re.compile(r"^module (\w+__sequencer)\(.*?^endmodule", re.MULTILINE | re.DOTALL)
_VALUE = re.compile(r"rom\[ *\d+\] = \d+'h(\w+);")

_programs: dict[tuple[int, ...], Program] = {}


class Rom(NamedTuple):
    """`module` is the sequencer's, and `pc` is the name that its program counter has there."""

    module: re.Match[str]
    pc: str
    program: Program
    words: list[Word | None]


def remember_programs(patch: pytest.MonkeyPatch) -> None:
    """An export holds only the words, so note each program that is turned into words from now."""
    encode = Program.words

    def remembering(program: Program) -> list[int]:
        _programs[tuple(values := encode(program))] = program
        return values

    patch.setattr(Program, "words", remembering)


@cache
def roms(verilog: str) -> list[Rom]:
    return list(_roms(verilog))


def _roms(verilog: str) -> Iterator[Rom]:
    for module in _MODULE.finditer(verilog):
        values = tuple(int(it, 16) for it in _VALUE.findall(module[0]))
        if (program := _programs.get(values)) and (
            fetch := re.search(r"<= rom\[(\w+)\]", module[0])
        ):
            yield Rom(module, fetch[1], program, words(program))
