"""Visits each operand of each site in an elaborated design, and lets a visitor replace it."""

from collections import Counter
from collections.abc import Callable, Iterable, Set
from functools import partial

import pytest
from amaranth.hdl import Cat, Const, Fragment, MemoryInstance, Mux, ResetSignal, Signal, Value
from amaranth.hdl._ast import Assign, Statement, Switch

from tagwire.serializer.formatter.rom import StepRom
from tagwire.serializer.formatter.stepper import Stepper
from tagwire.serializer.formatter.steps import END, describe

from .mutants import Site
from .operands import name_of, rewritten
from .places import Location, kind, place

Visitor = Callable[[Fragment, Site, str, Value], Value]
"""It is given the fragment that holds a site, the site, and an operand's name and value."""


def visit(core: Fragment, helpers: Set[str], visitor: Visitor, patch: pytest.MonkeyPatch) -> None:
    """An instance goes by its class, so that it is found in any surroundings.

    One of the `helpers`, which a design uses several times, goes by its parent and its name there.
    Changes to signals, which outlive the fragments, are made through `patch`.
    """

    def descend(fragment: Fragment, instance: str, around: str) -> None:
        sites = _Sites(fragment, instance, visitor)
        for domain, body in list(fragment.statements.items()):
            body[:] = sites.statements(body, around, plain_wires=domain == "comb")
            if domain != "comb":
                sites.resets(domain, around, patch)
        for part, name, location in fragment.subfragments:
            here, own = place(location) or around, kind(part)
            if isinstance(part, MemoryInstance):
                sites.memory(part, name, here)
            else:
                descend(part, own if own and own not in helpers else f"{instance}.{name}", here)

    descend(core, kind(core) or "top", "")


class _Sites:
    def __init__(self, fragment: Fragment, instance: str, visitor: Visitor) -> None:
        self._fragment, self._instance = fragment, instance
        self._visitor = partial(visitor, fragment)
        self._seen = Counter[tuple[str, str]]()
        self._decisions: dict[int, tuple[Location, Site]] = {}

    def _site(self, here: str, text: str) -> Site:
        self._seen[here, text] += 1
        text += f" #{self._seen[here, text]}" * (self._seen[here, text] > 1)
        return Site(self._instance, here, text, text)

    def _rewritten(self, site: Site, value: Value, width: int = 0) -> Value:
        return rewritten(value, partial(self._visitor, site), width)

    def statements(
        self, body: Iterable[Statement], around: str, *, plain_wires: bool = False
    ) -> list[Statement]:
        """With `plain_wires`, to assign a lone operand only gives it another name."""
        new = []
        for it in body:
            here = place(it.src_loc) or around
            if isinstance(it, Switch):
                cases = [
                    (patterns, self.statements(inside, place(location) or here), location)
                    for patterns, inside, location in it.cases
                ]
                it = Switch(self._test(it, here), cases, src_loc=it.src_loc)
            elif isinstance(it, Assign) and not (plain_wires and _is_lone(it.rhs)):
                site = self._site(here, f"value of {name_of(it.lhs) or 'several signals'}")
                it = Assign(it.lhs, self._rewritten(site, it.rhs, len(it.lhs)))
            new.append(it)
        return new

    def _test(self, switch: Switch, here: str) -> Value:
        def decided(test: Value, location: Location) -> Value:
            # Each domain has a copy of a decision, and the copies share their location's tuple.
            if id(location) not in self._decisions:
                site = self._site(place(location) or here, "condition")
                self._decisions[id(location)] = location, site
            return self._rewritten(self._decisions[id(location)][1], test)

        locations = [location for *_, location in switch.cases]
        if locations and locations[0] is switch.src_loc:  # This is an If with its Elifs.
            return Cat(map(decided, switch.test.parts, locations))
        return decided(switch.test, switch.src_loc)

    def resets(self, domain: str, around: str, patch: pytest.MonkeyPatch) -> None:
        for register in self._fragment.statements[domain]._lhs_signals():
            if register.reset_less or not len(register):
                continue
            site = self._site(place(register.src_loc) or around, f"reset of {register.name}")
            usual = Const(register.init, register.shape())
            if (value := self._rewritten(site, usual)) is not usual:
                patch.setattr(register, "_reset_less", True)
                reset = Switch(ResetSignal(domain), [(1, [register.eq(value)], None)])
                self._fragment.add_statements(domain, reset)

    def memory(self, memory: MemoryInstance, name: str, here: str) -> None:
        for port in (*memory._read_ports, *memory._write_ports):
            writes = port in memory._write_ports
            site = self._site(here, f"{'write' if writes else 'read'} port of {name}")
            for pin in ["addr"] + ["en"] * (port._domain != "comb") + ["data"] * writes:
                usual = getattr(port, f"_{pin}")
                if len(usual) and (value := self._visitor(site, pin, usual)) is not usual:
                    # `roms` knows a sequencer's ROM only if its address has a name.
                    setattr(port, f"_{pin}", wire := Signal(len(usual), name=f"mutated_{pin}"))
                    self._fragment.add_statements("comb", wire.eq(value))
        for origin in self._fragment.origins or ():
            if isinstance(origin, Stepper):
                self._steps(origin._rom, memory, here)

    def _steps(self, rom: StepRom, memory: MemoryInstance, here: str) -> None:
        """A step has no line of its own, so it goes by its page's steps and its number there."""
        (port,) = memory._read_ports
        for page, steps in enumerate(dict.fromkeys(rom.programs)):
            format = rom.formats[rom.page_of.index(page)]
            for number, step in enumerate(steps[: steps.index(END)]):
                text = describe(step, (END, *steps)[number])
                text = f"step {number + 1} of {format and format.name} ({text})"
                site = Site(self._instance, here, (steps, number), text)
                address, zero = page << rom.page_bits | number, Const(0, 1)
                flips = [self._visitor(site, it, zero) for it in _step_bits(rom, address)]
                if any(it is not zero for it in flips):
                    word, flipped = Signal(len(flips)), Signal(len(flips), reset_less=True)
                    due = Mux(port._addr == address, Cat(flips), 0)
                    self._fragment.add_statements("sync", flipped.eq(Mux(port._en, due, flipped)))
                    self._fragment.add_statements("comb", port._data.eq(word ^ flipped))
                    port._data = word


def _is_lone(value: Value) -> bool:
    return isinstance(value, Const) or name_of(value) is not None


def _step_bits(rom: StepRom, address: int) -> Iterable[str]:
    """Builds number their operations differently, so a bit there goes by what it would change."""
    ops = {code: f"{source.name} to {sink.name}" for code, (source, sink) in enumerate(rom._ops)}
    for name, field in rom.layout:
        for bit in range(field.width):
            other = ops.get(rom.words[address]["op"] ^ 1 << bit, f"unused by bit {bit}")
            yield f"op (made {other})" if name == "op" else f"{name}[{bit}]"
