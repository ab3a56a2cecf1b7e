"""A component's signature as a flat list of ports."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from amaranth import Const, Value
from amaranth.lib import data, wiring

from ..common.errors import ConfigError

Direction = Literal["input", "output"]


class Port(NamedTuple):
    name: str
    direction: Direction
    width: int
    note: str


class Wire(NamedTuple):
    """The part of a component's signature that one port stands for."""

    path: tuple[str, ...]
    direction: Direction
    value: Value

    @property
    def name(self) -> str:
        return "_".join(self.path)


def clock_ports(prefix: str = "") -> list[Port]:
    """`prefix` is that of a clock domain other than `sync`."""
    domain = f"of the domain {prefix[:-1]}"
    clock = f"the clock {domain}" if prefix else "the clock; everything happens on its rising edge"
    reset = f"synchronous reset{f' {domain}' if prefix else ''}, active high"
    return [Port(f"{prefix}clk", "input", 1, clock), Port(f"{prefix}rst", "input", 1, reset)]


def check_distinct(listed: Sequence[Port]) -> None:
    for name, count in Counter(port.name for port in listed).items():
        if count > 1:
            raise ConfigError(
                f"{count} ports would be called {name!r}; rename one. The export adds clk and rst "
                "itself, and joins the names in an interface with _"
            )


def ports(component: wiring.Component) -> list[Port]:
    """List the ports of the exported module, `clk` and `rst` first.

    Notes come from the "Ports:" sections of the class's docstring and those of its bases. A note
    on a stream or another interface goes to the first of its ports that has none of its own.
    """
    notes = _notes(type(component))
    listed = clock_ports()
    for wire in wires(component):
        note = notes.pop(wire.name, "") or notes.pop(wire.path[0], "")
        listed.append(Port(wire.name, wire.direction, len(wire.value), note))
    check_distinct(listed)
    return listed


def wires(component: wiring.Component) -> Iterator[Wire]:
    """Flatten the signature, down to the fields of structs. Constants need no port."""
    for path, member, value in component.signature.flatten(component):
        direction: Direction = "input" if member.flow == wiring.In else "output"
        for field_path, field in _fields(tuple(map(str, path)), value):
            if len(field) and not isinstance(field, Const):
                yield Wire(_without_payload(field_path), direction, field)


def _fields(path: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Value]]:
    if isinstance(value, data.View):
        layout = data.Layout.cast(value.shape())
        if isinstance(layout, data.StructLayout):
            for name, _ in layout:
                yield from _fields((*path, name), value[name])
            return
    yield path, Value.cast(value)


def _without_payload(path: tuple[str, ...]) -> tuple[str, ...]:
    if path[-1] == "payload":
        return (*path[:-1], "data")
    return tuple(part for part in path if part != "payload")


def _notes(cls: type) -> dict[str, str]:
    notes: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        text = inspect.cleandoc(base.__doc__ or "")
        if section := re.search(r"^Ports:\n(( +).*(?:\n\2.*)*)", text, re.MULTILINE):
            for entry in re.split(rf"\n(?={section[2]}\S)", section[1]):
                names, _, note = entry.partition(":")
                notes |= {name.strip(): " ".join(note.split()) for name in names.split(",")}
    return notes
