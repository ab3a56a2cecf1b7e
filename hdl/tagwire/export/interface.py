"""A component's signature as a flat list of ports."""

import inspect
import re
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from amaranth import Const, Value
from amaranth.lib import data, wiring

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


_CLOCK_PORTS = (
    Port("clk", "input", 1, "the clock; everything happens on its rising edge"),
    Port("rst", "input", 1, "synchronous reset, active high"),
)


def ports(component: wiring.Component) -> list[Port]:
    """List the ports of the exported module, `clk` and `rst` first.

    Notes come from the "Ports:" sections of the class's docstring and those of its bases. A note
    on a stream or another interface goes to the first of its ports that has none of its own.
    """
    notes = _notes(type(component))
    listed = list(_CLOCK_PORTS)
    for wire in wires(component):
        note = notes.pop(wire.name, "") or notes.pop(wire.path[0], "")
        listed.append(Port(wire.name, wire.direction, len(wire.value), note))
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
