"""Block RAMs of bytes."""

from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out


def read_port(depth: int) -> wiring.Signature:
    """`data` follows `address` by a cycle."""
    return wiring.Signature({"address": Out(range(depth)), "data": In(8)})


def byte_ram(depth: int) -> memory.Memory:
    """Make a block RAM with no bypass logic: reading a byte as it is written is undefined."""
    attrs = {"ram_style": "block", "no_rw_check": 1}
    return memory.Memory(shape=8, depth=depth, init=[], attrs=attrs)
