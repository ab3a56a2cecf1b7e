"""Tables of constants."""

from collections.abc import Sequence

from amaranth.hdl import Array, Const, Value
from amaranth.lib.wiring import In, Member


def lookup(index: Value, table: Sequence[int]) -> Value:
    """`table[index]`, or the last entry past its end. A uniform table costs no logic."""
    if len(set(table)) == 1:
        return Const(table[0])
    padding = [table[-1]] * (2 ** len(index) - len(table))
    return Value.cast(Array([*table, *padding])[index])


def select_port(entries: int) -> dict[str, Member]:
    """A `select` input for a block with several entries to choose from, else no port."""
    return {"select": In(range(entries))} if entries > 1 else {}


def selection(block: object) -> Value:
    """The block's `select` input, or zero if it has none."""
    return getattr(block, "select", Const(0, 0))
