"""Writes one module as a person would: ports, states, signals, logic, registers, parts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from .decisions import has_long_chain, merge, outcome, retargeted, statements
from .expressions import OPERATORS, Expression, Folder, excess
from .layout import indented, marks, sized, wrapped
from .memories import MEMORY_CELLS, clock_edge, memory_lines
from .names import is_nameless
from .netlist import Assign, Bits, Cell, Netlist, Statement, constant, runs, string
from .symbols import Symbols

_TARGET_OR_COMMENT = re.compile(r"^ *(assign )?(\{.*?\}|\w+(\[[\d:]+\])?) <?= |//.*")
_MENTION = re.compile(r"(\\\S+ |(?<![\w'])\w+)(?:\[(\d+)(?::(\d+))?\])?")


class Outline(NamedTuple):
    """What it takes to instantiate a module."""

    name: str
    ports: Mapping[str, str]  # from RTLIL's names to Verilog's, in order
    inputs: Set[str]


def can_write(netlist: Netlist, modules: Mapping[str, Netlist]) -> bool:
    """Not with division, `Instance`, `Print`, `Assert`, an asynchronous reset or the like."""
    known = {*OPERATORS, *MEMORY_CELLS, "$dff", *modules}
    return all(
        cell.type in known and not (cell.type == "$shift" and cell.flag("A_SIGNED"))
        for cell in netlist.cells
    ) and all(memory.width and memory.depth for memory in netlist.memories.values())


class ModuleWriter:
    def __init__(
        self, netlist: Netlist, symbols: Symbols, outlines: Mapping[str, Outline], reset_only: bool
    ) -> None:
        self._reset_only = reset_only
        self._netlist, self._symbols, self._outlines = netlist, symbols, outlines
        self._folder = Folder(netlist, symbols)
        self._processes = {
            first.target[0][0]: process
            for process in netlist.processes
            if isinstance(first := process[0], Assign) and first.target
        }
        self._registers: dict[str, Bits | None] = {}  # with their initial values
        self._extra_wires: dict[str, int] = {}  # with their widths
        self._read: dict[str, set[int]] = defaultdict(set)  # The bit -1 stands for all.

    def text(self) -> str:
        # Declarations go first, but only the rest shows which are needed.
        behaviour = [*self._memories(), *self._always_blocks()]
        self._note_reads(line for section in behaviour for line in section)
        instances = list(self._instances())
        logic = self._logic()
        wires = {name: self._symbols.names[name] for name in self._needed(logic)}
        lines, unused = self._heading(), self._unused(wires)
        assigns = [line for name, line in logic.items() if name in self._read]
        declarations = self._declarations(wires)
        sections = [self._states(), declarations, assigns, *behaviour, *instances, unused]
        for section in filter(None, sections):
            lines += ["", *indented(section)]
        lines.append("endmodule")
        return "".join(f"{part}\n" for line in lines for part in wrapped(line))

    # What is read. Only the text shows that, since folding and naming both pass over wires.

    def _note_reads(self, lines: Iterable[str]) -> None:
        for line in lines:
            for name, high, low in _MENTION.findall(_TARGET_OR_COMMENT.sub("", line)):
                self._read[name].update(range(int(low or high), int(high) + 1) if high else [-1])

    def _needed(self, logic: Mapping[str, str]) -> list[str]:
        names = self._symbols.names
        nets = {name: net for name, net in self._netlist.nets.items() if name in names}
        for name, net in nets.items():
            if net.direction == "output" or net.pinned:
                self._read[names[name]].add(-1)
        unread = dict(logic)
        while due := unread.keys() & self._read.keys():
            self._note_reads(unread.pop(name) for name in due)
        return [name for name in nets if names[name] not in unread]

    def _unused(self, wires: Mapping[str, str]) -> list[str]:
        """Linters take a wire of this name as the sign that its inputs are left over on purpose."""
        parts: list[str] = []
        for wire, name in wires.items():
            if -1 not in (read := self._read.get(name, set())):
                bits = tuple(bit for bit in self._netlist.nets[wire].bits if bit[1] not in read)
                parts += map(self._symbols.slice, runs(bits) if bits else ())
        if not parts:
            return []
        name = self._symbols.scope.plain("unused_bits")
        return [f"wire {name};", f"assign {name} = &{{1'b0, {', '.join(parts)}}};"]

    # What the module does

    def _alias(self, target: Bits, value: Bits) -> Expression:
        if self._symbols.best_name(value) == self._folder.place(target):
            return self._folder.parts(value)
        return self._folder.value(value, like=target)

    def _logic(self) -> dict[str, str]:
        """The assignment to each wire that has been mentioned, by its name in Verilog."""
        folder, symbols = self._folder, self._symbols
        cells = [cell for cell in self._netlist.cells if cell.type in OPERATORS and cell.pins["Y"]]
        operators = {cell.pins["Y"][0][0]: cell for cell in cells}
        aliases = {it.target[0][0]: it for it in self._netlist.aliases if it.target}
        driven = [*aliases, *operators, *self._processes]
        lines: dict[str, str] = {}

        def set_aside(value: Expression, width: int) -> Expression:
            self._extra_wires[name := symbols.scope.nameless()] = width
            lines[name] = f"assign {name} = {value.text};"
            return Expression(name)

        while due := [wire for wire in driven if wire in symbols.names]:
            driven = [wire for wire in driven if wire not in symbols.names]
            for wire in due:
                target = name = symbols.name(wire)
                if wire in aliases:
                    value = self._alias(*aliases[wire])
                elif wire in operators:
                    value = folder.result(operators[wire])
                    if width := excess(operators[wire]):
                        self._extra_wires[rest := symbols.scope.plain(f"{name}_unused")] = width
                        self._read[rest].add(-1)
                        target = f"{{{rest}, {name}}}"
                else:
                    value = outcome(self._processes[wire], folder, set_aside)
                lines[name] = f"assign {target} = {value.text};"
        return lines

    def _always_blocks(self) -> Iterator[list[str]]:
        nets = self._netlist.nets
        readers = Counter(wire for bits in self._netlist.inputs() for wire in {w for w, _ in bits})
        blocks: dict[str, list[Statement]] = {}
        for cell in self._netlist.cells:
            if cell.type != "$dff" or not (register := cell.pins["Q"]):
                continue
            name, following = register[0][0], cell.pins["D"]
            initial = constant(nets[name].attributes["init"].partition("'")[2])
            self._registers[name] = None if self._reset_only else initial
            self._symbols.name(name)
            body: list[Statement] = [Assign(register, following)]
            wire = following[0][0]
            private = is_nameless(wire) and readers[wire] == 1 and not nets[wire].direction
            inline = private and wire in self._processes and following == nets[wire].bits
            if inline and not has_long_chain(self._processes[wire]):
                body = retargeted(self._processes.pop(wire), register)
                if body[0] == Assign(register, register):  # a register holds by itself
                    del body[0]
            merge(blocks.setdefault(clock_edge(cell, self._folder), []), body)
        for edge, body in blocks.items():
            yield [edge, *indented(statements(body, self._folder)), "end"]

    def _memories(self) -> Iterator[list[str]]:
        ports = [cell for cell in self._netlist.cells if cell.type in MEMORY_CELLS]
        for cell in ports:
            if cell.type == "$memrd_v2" and cell.flag("CLK_ENABLE"):
                self._registers[cell.pins["DATA"][0][0]] = None
        for name, memory in self._netlist.memories.items():
            cells = [cell for cell in ports if string(cell.parameters["MEMID"]) == name]
            name, scope = self._symbols.name(name), self._symbols.scope
            yield list(memory_lines(name, memory, cells, self._folder, scope, self._reset_only))

    def _instances(self) -> Iterator[list[str]]:
        for cell in self._netlist.cells:
            if outline := self._outlines.get(cell.type):
                pins = [f".{name}({self._pin(cell, port)})" for port, name in outline.ports.items()]
                opening = f"{outline.name} {self._symbols.name(cell.name)} ("
                yield [opening, *indented(_with_commas(pins)), ");"]

    def _pin(self, cell: Cell, port: str) -> str:
        bits = cell.pins[port[1:]]
        if port in self._outlines[cell.type].inputs:
            self._note_reads([text := self._folder.value(bits).text])
            return text
        return self._folder.place(bits)

    # What it declares

    def _heading(self) -> list[str]:
        outline = self._outlines[self._netlist.name]
        lines = []
        for count, port in enumerate(outline.ports, start=1):
            *attributes, declaration = self._declaration(port)
            comma = "," * (count < len(outline.ports))
            lines += [*attributes, f"{self._netlist.nets[port].direction:6} {declaration}{comma}"]
        return [f"module {outline.name}(", *indented(lines), ");"]

    def _states(self) -> list[str]:
        return [
            f"{sized('localparam', width, name)} = {width}'d{value};"
            for (_, width, value), name in sorted(self._symbols.states_used.items())
            if name in self._read
        ]

    def _declarations(self, wires: Iterable[str]) -> list[str]:
        lines = []
        for name in wires:
            if not self._netlist.nets[name].direction:
                *attributes, declaration = self._declaration(name)
                lines += [*attributes, f"{declaration};"]
        extra = self._extra_wires.items()
        return lines + [f"{sized('wire', width, it)};" for it, width in extra if it in self._read]

    def _declaration(self, name: str) -> list[str]:
        net = self._netlist.nets[name]
        kind = "reg" if name in self._registers else "wire"
        text = sized(kind, len(net.bits), self._symbols.name(name))
        if initial := self._registers.get(name):
            self._note_reads([value := self._folder.value(initial, like=net.bits).text])
            text += f" = {value}"
        # Amaranth repeats a register's attributes on its other names.
        repeated = kind == "wire" and "init" in net.attributes
        return [*([] if repeated else marks(net.attributes)), text]


def _with_commas(items: Sequence[str]) -> list[str]:
    return [f"{item}," for item in items[:-1]] + list(items[-1:])
