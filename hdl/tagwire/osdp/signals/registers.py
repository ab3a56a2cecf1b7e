"""Registers that the OSDP sequencer's program writes."""

from typing import Any

from amaranth.hdl import Module, Value

from ...crypto.instructions import Address


def written(m: Module, outputs: Any, address: Address, *registers: Value) -> Value:
    """Map `registers` to consecutive addresses, and return a strobe for a write to any of them."""
    for offset, register in enumerate(registers, address.offset):
        with m.If(outputs.written[offset]):
            m.d.sync += register.eq(outputs.value)
    return outputs.written[address.offset :][: len(registers)].any()
