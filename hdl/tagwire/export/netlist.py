"""Reads the RTLIL that Amaranth writes. It keeps the design's `If`s and `Switch`es."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Bit = tuple[str, int]
"""A wire's name and an index, or no name and a level."""
Bits = tuple[Bit, ...]
"""Least significant first."""
Attributes = dict[str, str]
"""The values are as RTLIL spells them."""

ZERO, ONE = ("", 0), ("", 1)


class Assign(NamedTuple):
    target: Bits
    value: Bits


class Case(NamedTuple):
    patterns: tuple[str, ...]  # of 0, 1 and -, most significant first; the default has none
    body: list["Statement"]


class Switch(NamedTuple):
    subject: Bits
    cases: list[Case]


Statement = Assign | Switch


class Net(NamedTuple):
    bits: Bits
    direction: str | None
    attributes: Attributes

    @property
    def pinned(self) -> bool:
        """Whether the design asks for it to stay, even if nothing reads it."""
        return any(it.lower() in ("keep", "dont_touch", "mark_debug") for it in self.attributes)


class Memory(NamedTuple):
    width: int
    depth: int
    attributes: Attributes


class Cell(NamedTuple):
    type: str
    name: str
    parameters: dict[str, str]
    pins: dict[str, Bits]

    @property
    def inputs(self) -> list[Bits]:
        """All pins but an operator's result and a memory's contents."""
        if self.type == "$meminit_v2":
            return []
        return [bits for pin, bits in self.pins.items() if pin != "Y" or self.type[0] != "$"]

    def flag(self, parameter: str) -> bool:
        return bool(number(self.parameters.get(parameter, "0")))


@dataclass
class Netlist:
    """One module. Names start with a backslash, or with `$` if the design gave none."""

    name: str
    source: str
    nets: dict[str, Net] = field(default_factory=dict)
    memories: dict[str, Memory] = field(default_factory=dict)
    cells: list[Cell] = field(default_factory=list)
    processes: list[list[Statement]] = field(default_factory=list)
    aliases: list[Assign] = field(default_factory=list)

    def inputs(self) -> list[Bits]:
        """All that the module's logic may read. The copies of a decision count once."""
        statements = [it for process in self.processes for it in walk(process)]
        return [
            *(bits for cell in self.cells for bits in cell.inputs),
            *(it.value for it in (*self.aliases, *statements) if isinstance(it, Assign)),
            *{it.subject for it in statements if isinstance(it, Switch)},
        ]


def parse(rtlil: str) -> dict[str, Netlist]:
    """The modules by name, each before those that it contains."""
    found = re.finditer(r"(?ms)^module (\S+)\n.*?^end$", rtlil)
    return {match[1]: _Parser(match[1], match[0]).netlist for match in found}


def number(text: str) -> int:
    return int(text.partition("'")[2] or "0", 2) if "'" in text else int(text)


def string(text: str) -> str:
    escapes = {"n": "\n", "r": "\r", "t": "\t"}
    return re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), text[1:-1])


def constant(digits: str) -> Bits:
    return tuple(ONE if digit == "1" else ZERO for digit in reversed(digits))


def value_of(bits: Bits) -> int | None:
    """None, unless all bits are constant."""
    if any(wire for wire, _ in bits):
        return None
    return sum(level << place for place, (_, level) in enumerate(bits))


def runs(bits: Bits) -> Iterator[Bits]:
    """Split into constants and slices of one wire."""
    start = 0
    for end in range(1, len(bits) + 1):
        wire, index = bits[end - 1]
        if end == len(bits) or bits[end][0] != wire or (wire and bits[end][1] != index + 1):
            yield bits[start:end]
            start = end


def walk(body: Sequence[Statement]) -> Iterator[Statement]:
    for statement in body:
        yield statement
        if isinstance(statement, Switch):
            for case in statement.cases:
                yield from walk(case.body)


class _Parser:
    def __init__(self, name: str, source: str) -> None:
        self.netlist = netlist = Netlist(name, source)
        self._lines = (line.strip() for line in source.split("\n")[1:-1] if line.strip())
        attributes: Attributes = {}
        for line in self._lines:
            match line.split():
                case "attribute", key, *_:
                    attributes[key[1:]] = line.split(maxsplit=2)[2]
                    continue
                case "wire", "width", width, *options, wire:
                    bits = tuple((wire, index) for index in range(int(width)))
                    direction = next((it for it in options if it[:2] in ("in", "ou")), None)
                    netlist.nets[wire] = Net(bits, direction, attributes)
                case "memory", "width", width, "size", depth, memory:
                    netlist.memories[memory] = Memory(int(width), int(depth), attributes)
                case "cell", kind, cell:
                    netlist.cells.append(self._cell(kind, cell))
                case "process", _:
                    netlist.processes.append(self._body()[0])
                case "connect", *words:
                    netlist.aliases.append(Assign(*self._signals(words)))
                case _:
                    raise RuntimeError(f"Amaranth wrote a line that is not understood: {line}")
            attributes = {}

    def _cell(self, kind: str, name: str) -> Cell:
        cell = Cell(kind, name, {}, {})
        while (words := next(self._lines).split()) != ["end"]:
            if words[0] == "connect":
                (cell.pins[words[1][1:]],) = self._signals(words[2:])
            else:
                cell.parameters[words[1][1:]] = words[-1]
        return cell

    def _body(self) -> tuple[list[Statement], list[str]]:
        """The statements up to the next `case` or `end`, and that line."""
        body: list[Statement] = []
        while (words := next(self._lines).split())[0] not in ("case", "end"):
            if words[0] == "assign":
                body.append(Assign(*self._signals(words[1:])))
            elif words[0] == "switch":
                (subject,), cases = self._signals(words[1:]), self._cases()
                if subject:
                    body.append(Switch(subject, cases))
                elif cases:  # without bits to test, the first case always holds
                    body += cases[0].body
        return body, words

    def _cases(self) -> list[Case]:
        cases: list[Case] = []
        _, words = self._body()
        while words[0] == "case":
            patterns = tuple(word.rstrip(",").partition("'")[2] for word in words[1:])
            body, words = self._body()
            if not cases or cases[-1].patterns:  # nothing after a default can be reached
                cases.append(Case(patterns, body))
        return cases

    def _signals(self, words: Sequence[str]) -> list[Bits]:
        stack: list[list[Bits]] = [[]]
        for word in words:
            if word == "{":
                stack.append([])
            elif word == "}":
                parts = stack.pop()
                stack[-1].append(tuple(bit for part in reversed(parts) for bit in part))
            elif word == "{}":
                stack[-1].append(())
            elif word[0] == "[":
                ends = word[1:-1].split(":")
                stack[-1][-1] = stack[-1][-1][int(ends[-1]) : int(ends[0]) + 1]
            elif word[0].isdigit():
                width, _, digits = word.partition("'")
                stack[-1].append(constant(digits)[: int(width)])
            else:
                stack[-1].append(self.netlist.nets[word].bits)
        return stack[0]
