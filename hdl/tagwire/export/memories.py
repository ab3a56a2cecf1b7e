"""A memory with its contents and its ports, in the form that tools map to block RAM."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from ..common.rom import LISTING
from .expressions import Folder, infix
from .layout import comment, indented, marks, sized
from .names import Scope
from .netlist import ONE, Bits, Cell, Memory, number, string, value_of

MEMORY_CELLS = {"$meminit_v2", "$memrd_v2", "$memwr_v2"}


def clock_edge(cell: Cell, folder: Folder) -> str:
    edge = "posedge" if cell.flag("CLK_POLARITY") else "negedge"
    return f"always @({edge} {folder.value(cell.pins['CLK']).text}) begin"


def memory_lines(
    name: str, memory: Memory, cells: Sequence[Cell], folder: Folder, scope: Scope, reset_only: bool
) -> Iterator[str]:
    (contents,) = (cell.pins["DATA"] for cell in cells if cell.type == "$meminit_v2")
    writers = [cell for cell in cells if cell.type == "$memwr_v2"]
    as_function = reset_only and not writers
    if as_function:
        yield from _function(name, memory, contents, folder, scope.plain(f"{name}_address"))
    else:
        yield from marks(memory.attributes)
        yield f"{sized('reg', memory.width, name)} [0:{memory.depth - 1}];"
    if not reset_only:
        yield from _initial(name, memory, contents, folder, scope)

    def word(port: Cell) -> str:
        address = folder.value(port.pins["ADDR"]).text
        return f"{name}({address})" if as_function else f"{name}[{address}]"

    for port in writers:
        yield clock_edge(port, folder)
        for enable, part in _lanes(port):
            data = port.pins["DATA"][part]
            lane = f"[{part.stop - 1}:{part.start}]" if len(data) < memory.width else ""
            test = folder.value(enable).text
            yield f"  if ({test}) {word(port)}{lane} <= {folder.value(data).text};"
        yield "end"

    for port in (cell for cell in cells if cell.type == "$memrd_v2"):
        output = folder.place(port.pins["DATA"])
        if not port.flag("CLK_ENABLE"):
            yield f"assign {output} = {word(port)};"
            continue
        # Simulators get Amaranth's zero, but synthesis must not: most block RAMs would need extra
        # logic to imitate it.
        if not reset_only:
            yield from ("`ifndef SYNTHESIS", f"initial {output} = 0;", "`endif")
        body = [f"{output} <= {word(port)};", *_bypasses(port, writers, folder)]
        if port.pins["EN"] != (ONE,):
            body = [f"if ({folder.value(port.pins['EN']).text}) begin", *indented(body), "end"]
        yield from (clock_edge(port, folder), *indented(body), "end")


def _initial(name: str, memory: Memory, bits: Bits, folder: Folder, scope: Scope) -> list[str]:
    if ONE in bits or LISTING in memory.attributes:
        words = _words(memory, bits, folder, lambda address: f"{name}[{address}]")
        return ["initial begin", *indented(words), "end"]
    n, zero = scope.plain(f"{name}_n"), folder.value(bits[: memory.width]).text
    loop = f"for ({n} = 0; {n} < {memory.depth}; {n} = {n} + 1)"
    return [f"integer {n};", f"initial {loop} {name}[{n}] = {zero};"]


def _function(name: str, memory: Memory, bits: Bits, folder: Folder, address: str) -> list[str]:
    width = max((memory.depth - 1).bit_length(), 1)
    cases = list(_words(memory, bits, folder, lambda it: f"{it}: {name}"))
    if memory.depth < 2**width:
        cases.append(f"default: {name} = {memory.width}'h0;")
    return [
        f"{sized('function', memory.width, name)}({sized('input', width, address)});",
        *indented([f"case ({address})", *indented(cases), "endcase"]),
        "endfunction",
    ]


def _words(
    memory: Memory, bits: Bits, folder: Folder, place: Callable[[str], str]
) -> Iterator[str]:
    listing = iter(string(memory.attributes.get(LISTING, '""')).splitlines())
    digits = len(str(memory.depth - 1))
    for address in range(memory.depth):
        while (line := next(listing, "")).endswith(":"):
            yield comment(line)
        word = folder.value(bits[address * memory.width : (address + 1) * memory.width])
        remark = f"  {comment(line)}" if line else ""
        yield f"{place(f'{address:{digits}}')} = {word.text};{remark}"


def _lanes(writer: Cell) -> Iterator[tuple[Bits, slice]]:
    """The parts of a word that are written together, each with its enable."""
    start = 0
    for enable, bits in groupby(writer.pins["EN"]):
        end = start + len(list(bits))
        if value_of((enable,)) != 0:
            yield (enable,), slice(start, end)
        start = end


def _bypasses(reader: Cell, writers: Sequence[Cell], folder: Folder) -> Iterator[str]:
    """A transparent port reads what is being written."""
    for writer in writers:
        if (
            number(reader.parameters["TRANSPARENCY_MASK"]) >> number(writer.parameters["PORTID"])
            & 1
        ):
            same = infix("==", folder.value(reader.pins["ADDR"]), folder.value(writer.pins["ADDR"]))
            for enable, part in _lanes(writer):
                test = infix("&&", folder.value(enable), same).text
                data = folder.value(writer.pins["DATA"][part]).text
                yield f"if ({test}) {folder.place(reader.pins['DATA'][part])} <= {data};"
