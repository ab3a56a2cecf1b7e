"""Writes mutants of logic into exports. Each has a switch, which is off until it is set."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import contextmanager
from functools import cache

import pytest
from amaranth.hdl import Cat, Fragment, Signal, Value
from amaranth.lib import wiring

from rom_coverage.roms import remember_programs
from tagwire.export.elaborate import Elaborated, elaborate

from .mutants import Fault, Mutant, Site
from .places import located
from .sites import visit

MARK = "This export holds mutants."

_NAME = r"mutant_[0-9a-f]{12}"
_DECLARED = re.compile(rf"reg ({_NAME}) = 1'b0;")
_HELD = re.compile(rf"{_NAME} <= {_NAME};")


@contextmanager
def exporting(mutants: Iterable[Mutant], helpers: Set[str]) -> Iterator[None]:
    """Meanwhile every export holds these mutants, whoever asks for it."""
    wanted: dict[tuple[object, str], list[Mutant]] = {}
    for mutant in mutants:
        wanted.setdefault((mutant.site, mutant.operand), []).append(mutant)

    def with_mutants(component: wiring.Component, name: str, *, reset_only: bool) -> Elaborated:
        switches: dict[tuple[Fragment, str], Signal] = {}

        def mutated(fragment: Fragment, site: Site, operand: str, value: Value) -> Value:
            for mutant in wanted.get((site, operand), ()):
                if mutant.bit < len(value):
                    new = Signal(name=mutant.name, reset_less=True)
                    value = _faulty(value, mutant, switches.setdefault((fragment, new.name), new))
            return value

        core, stand_in = located(component), copy.copy(component)
        stand_in.elaborate = lambda platform: core
        with pytest.MonkeyPatch.context() as patch:
            visit(core, helpers, mutated, patch)
            # As a register, a switch is not folded away, but is dropped along with dead logic.
            for (fragment, _), switch in switches.items():
                fragment.add_statements("sync", switch.eq(switch))
            design = elaborate(stand_in, name, reset_only=reset_only)
        design.docstrings[f"\\{name}"] = MARK
        return design

    with pytest.MonkeyPatch.context() as patch:
        remember_programs(patch)
        patch.setattr("tagwire.export.verilog.elaborate", with_mutants)
        yield


def _faulty(value: Value, mutant: Mutant, on: Value) -> Value:
    bit = value[mutant.bit]
    faults = {Fault.FLIPPED: bit ^ on, Fault.STUCK_HIGH: bit | on, Fault.STUCK_LOW: bit & ~on}
    new = Cat(value[: mutant.bit], faults[mutant.fault], value[mutant.bit + 1 :])
    return new.as_signed() if value.shape().signed else new


@cache
def switches_in(verilog: str) -> Set[str]:
    """The names of those that some logic reads."""
    logic = re.sub(r"assign unused_bits\w* = [^;]*;", "", _HELD.sub("", verilog))
    return set(re.findall(_NAME, _DECLARED.sub("", logic)))


def switched(verilog: str, level: Callable[[str], str]) -> str:
    """`level` gives the expression that drives the switch of each name."""
    return _DECLARED.sub(lambda it: f"wire {it[1]} = {level(it[1])};", _HELD.sub("", verilog))
