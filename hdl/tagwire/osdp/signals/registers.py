"""Registers that the OSDP sequencer's program writes."""

from typing import Any

from amaranth.hdl import Module, Value

from ..places import Place


def written(m: Module, outputs: Any, place: Place, *registers: Value) -> Value:
    """Map `registers` to consecutive addresses, and return a strobe for a write to any of them."""
    for offset, register in enumerate(registers, place.offset):
        with m.If(outputs.written[offset]):
            m.d.sync += register.eq(outputs.value)
    return outputs.written[place.offset :][: len(registers)].any()
