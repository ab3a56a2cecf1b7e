"""Names the wires that Amaranth left nameless or alike, and drops what nothing reads."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set

from .names import is_nameless
from .netlist import Assign, Bits, Cell, Netlist, Statement, runs, walk

_Wire = tuple[str, str]  # the names of a module and of a wire in it


def _pins(netlist: Netlist, netlists: Mapping[str, Netlist]) -> Iterator[tuple[Cell, str, Bits]]:
    for cell in netlist.cells:
        if cell.type in netlists:
            yield from ((cell, f"\\{pin}", bits) for pin, bits in cell.pins.items() if bits)


def _stem(name: str) -> str:
    return re.sub(r"\$\d+", "", name[1:])


def _part(name: str, low: int, width: int) -> str:
    return f"{_stem(name)}_{low + width - 1}_{low}" if width > 1 else f"{_stem(name)}_{low}"


def _slice_name(bits: Bits, netlist: Netlist) -> str | None:
    wire, low = bits[0]
    if wire and not is_nameless(wire) and len(list(runs(bits))) == 1:
        return _stem(wire) if bits == netlist.nets[wire].bits else _part(wire, low, len(bits))
    return None


def better_names(netlists: Mapping[str, Netlist]) -> dict[str, dict[str, str]]:
    """For each module, the new names of some wires."""
    names = {name: _from_aliases(it, netlists) for name, it in netlists.items()}
    links = [
        ((name, bits[0][0]), (cell.type, port))
        for name, netlist in netlists.items()
        for cell, port, bits in _pins(netlist, netlists)
        if bits[0][0] and bits == netlist.nets[bits[0][0]].bits
    ]
    for netlist in netlists.values():
        for cell, port, bits in _pins(netlist, netlists):
            if is_nameless(port) and (name := _slice_name(bits, netlist)):
                names[cell.type].setdefault(port, name)
    # A wire that only passes through a module takes its name from either end.
    for link in (*reversed(links), *links):
        for (module, wire), (other, far) in link, link[::-1]:
            known = names[other].get(far) or (not is_nameless(far) and _stem(far))
            if is_nameless(wire) and known:
                names[module].setdefault(wire, known)
    return names


def _from_aliases(netlist: Netlist, netlists: Mapping[str, Netlist]) -> dict[str, str]:
    """A nameless wire is called after the signal that it is a part of. Namesakes are called by
    another of their names, or after the instance that drives them."""
    nets, names = netlist.nets, dict[str, str]()
    aliases = {it.target[0][0]: it.value for it in netlist.aliases if it.target}
    stems = Counter(_stem(name) for name in nets if nets[name].direction or name not in aliases)
    for alias, value in sorted(aliases.items(), key=lambda it: len(it[1])):
        for low, (wire, index) in enumerate(value):
            if not wire or index or is_nameless(alias):
                continue
            width = len(nets[wire].bits)
            if value == nets[wire].bits:
                if stems[_stem(wire)] > 1 and not stems[_stem(alias)]:
                    names.setdefault(wire, _stem(alias))
            elif is_nameless(wire) and value[low : low + width] == nets[wire].bits:
                names.setdefault(wire, _part(alias, low, width))
        if is_nameless(alias) and (name := _slice_name(value, netlist)):
            names.setdefault(alias, name)
    for cell, port, ((wire, _), *_) in _pins(netlist, netlists):
        driven = netlists[cell.type].nets[port].direction == "output"
        if driven and not is_nameless(wire) and stems[_stem(wire)] > 1 and not nets[wire].direction:
            names.setdefault(wire, f"{_stem(cell.name)}_{_stem(wire)}")
    return names


def drop_dead_logic(netlists: dict[str, Netlist], foreign: Set[str], kept: Set[str]) -> None:
    """`foreign` modules are left whole, and `kept` ones keep their ports."""
    live = _live_wires(netlists, foreign, kept)
    for name, netlist in reversed(list(netlists.items())):
        if name in foreign:
            continue

        def is_live(bits: Bits, module: str = name) -> bool:
            return all((module, wire) in live for wire, _ in bits if wire)

        for cell, port, bits in list(_pins(netlist, netlists)):
            nets = netlists[cell.type].nets
            used = is_live(bits) if nets[port].direction == "output" else (cell.type, port) in live
            if not used:
                nets[port] = nets[port]._replace(direction=None)
                del cell.pins[port[1:]]
        for cell in list(netlist.cells):
            part = netlists.get(cell.type)
            if part and not (any(cell.pins.values()) or part.cells):
                del netlists[cell.type]
                netlist.cells.remove(cell)
            elif not part and not is_live(_result(cell)):
                netlist.cells.remove(cell)
        netlist.processes = [it for it in netlist.processes if is_live(_targets(it))]
        netlist.aliases = [it for it in netlist.aliases if is_live(it.value)]
        # Another name for a live wire stays, in case it is the best one to call it by.
        live.update((name, wire) for it in netlist.aliases for wire, _ in it.target)
    for name in netlists.keys() - foreign:
        nets = netlists[name].nets
        netlists[name].nets = {wire: it for wire, it in nets.items() if (name, wire) in live}


def _result(cell: Cell) -> Bits:
    return cell.pins.get("Y") or cell.pins.get("Q", ())


def _targets(process: Iterable[Statement]) -> Bits:
    return next((it.target for it in process if isinstance(it, Assign)), ())


def _live_wires(netlists: Mapping[str, Netlist], foreign: Set[str], kept: Set[str]) -> set[_Wire]:
    needs: dict[_Wire, set[_Wire]] = defaultdict(set)
    root = "", ""

    def wires(module: str, *values: Bits) -> set[_Wire]:
        return {(module, wire) for bits in values for wire, _ in bits if wire}

    def note(results: Iterable[_Wire], sources: set[_Wire]) -> None:
        for result in results:
            needs[result] |= sources

    for name, netlist in netlists.items():
        for wire, net in netlist.nets.items():
            if name in foreign or (name in kept and net.direction) or net.pinned:
                needs[root].add((name, wire))
        for alias in netlist.aliases:
            note(wires(name, alias.target), wires(name, alias.value))
        for process in netlist.processes:
            read = (it.value if isinstance(it, Assign) else it.subject for it in walk(process))
            note(wires(name, _targets(process)), wires(name, *read))
        for cell in netlist.cells:
            if cell.type not in netlists and cell.type != "$meminit_v2":
                note(wires(name, _result(cell)) or [root], wires(name, *cell.pins.values()))
        for cell, port, bits in _pins(netlist, netlists):
            outside, inside = wires(name, bits), {(cell.type, port)}
            if netlists[cell.type].nets[port].direction != "output":
                note(inside, outside)
            else:
                note([root] if cell.type in kept else outside, inside | outside)

    live, due = set[_Wire](), [root]
    while due:
        found = needs[due.pop()] - live
        live |= found
        due += found
    return live
