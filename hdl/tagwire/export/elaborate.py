# amaranth: UnusedElaboratable=no
"""From a component to RTLIL, with its states named and its synchronisers marked."""

import inspect
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Fragment, Module, Signal
from amaranth.lib import cdc, wiring

from ..common.errors import ConfigError
from .interface import Port, clock_ports, wires
from .reset_only import clear_rams, reset_read_ports, reset_registers

# Vivado and Quartus then keep the stages close together, and neither retime nor merge them.
_SYNCHRONISER = {
    "ASYNC_REG": "TRUE",
    "altera_attribute": "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS",
}


class Elaborated(NamedTuple):
    rtlil: str
    docstrings: dict[str, str]  # by the module's name in the RTLIL
    other_clocks: list[Port]


def elaborate(component: wiring.Component, name: str, *, reset_only: bool = False) -> Elaborated:
    core = Fragment.get(component, platform=None)
    parts = list(_parts(core))
    for part in parts:
        _check_domains(part, reset_only)
        _annotate(part)

    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.core = core
    rst, clearing = sync.rst, None
    if reset_only:
        rst = Signal(name="rst")
        for part in parts:
            # A synchroniser must follow its input through a reset, since straps are read at once.
            if not _is_synchroniser(part):
                reset_registers(part)
            reset_read_ports(part)
        clearing = clear_rams(m, parts, rst)
        m.d.comb += sync.rst.eq(rst if clearing is None else rst | clearing)
        if clearing is not None:
            m.d.comb += Signal(name="core_rst").eq(sync.rst)

    signals = [sync.clk, rst]
    for wire in wires(component):
        signals.append(port := Signal(len(wire.value), name=wire.name))
        if wire.direction == "input":
            m.d.comb += wire.value.eq(port)
        elif clearing is not None and wire.name.endswith("ready") and len(port) == 1:
            m.d.comb += port.eq(wire.value & ~clearing)  # What it took now would be lost.
        else:
            m.d.comb += port.eq(wire.value)

    other_clocks: list[Port] = []

    def add_domain(domain: str) -> ClockDomain:
        other_clocks.extend(clock_ports(f"{domain}_"))
        return ClockDomain(domain)

    top = Fragment.get(m, platform=None)
    design = top.prepare(signals, hierarchy=(name,), missing_domain=add_domain)
    docstrings = {"\\" + ".".join(it.name): _docstring(of) for of, it in design.fragments.items()}
    text = rtlil.convert_fragment(design, name=name, emit_src=False)[0]
    return Elaborated(text, docstrings, sorted(other_clocks))


def _parts(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for part, *_ in fragment.subfragments:
        yield from _parts(part)


def _check_domains(fragment: Fragment, reset_only: bool) -> None:
    for name, domain in fragment.domains.items():
        if name == "sync":
            raise ConfigError(
                "the export makes the domain 'sync' from clk and rst, but the component defines "
                "its own; remove that, or rename it"
            )
        if reset_only and domain.rst is None:
            raise ConfigError(
                f"the domain {name!r} has no reset; give it one, or export with initial values"
            )


def _docstring(fragment: Fragment) -> str:
    """Without the ports, which the header lists. Of Amaranth's own classes, the first paragraph."""
    for origin in map(type, fragment.origins or ()):
        if origin not in (Module, Fragment) and (text := inspect.cleandoc(origin.__doc__ or "")):
            if origin.__module__.startswith("amaranth."):
                return text.partition("\n\n")[0]
            return re.sub(r"(?m)^Ports:(\n .*)*\n*", "", text).strip()
    return ""


def _is_synchroniser(fragment: Fragment) -> bool:
    return any(isinstance(it, cdc.FFSynchronizer) for it in fragment.origins or ())


def _annotate(fragment: Fragment) -> None:
    for domain, body in fragment.statements.items():
        for register in body._lhs_signals() if domain != "comb" else ():
            if _is_synchroniser(fragment):
                register.attrs.update(_SYNCHRONISER)
            if register.name.endswith("_state") and register.decoder:
                register.attrs.update(_states(register))


def _states(register: Signal) -> dict[str, str]:
    """The attributes that Amaranth gives an enum. An FSM has only a decoder, to "NAME/code"."""
    states = {}
    with suppress(KeyError, ValueError, TypeError):
        for code in range(2 ** min(len(register), 12)):
            state, _, suffix = str(register.decoder(code)).rpartition("/")
            if suffix != str(code):
                break
            states[f"enum_value_{code:0{len(register)}b}"] = state
    return states and states | {"enum_base_type": register.name.removesuffix("_state")}
