"""Tables of constants."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Value
from amaranth.lib.wiring import In, Member


def lookup(index: Value, table: Sequence[int]) -> Value:
    """Return `table[index]`, clamped to the last entry. A bit that never varies costs no logic."""
    entries = [*table, *[table[-1]] * (2 ** len(index) - len(table))]

    def column(n: int) -> Value:
        bits = [entry >> n & 1 for entry in entries]
        if len(set(bits)) == 1:
            return Const(bits[0], 1)
        return Const.cast(Cat(bits)).bit_select(index, 1)

    return Cat(column(n) for n in range(max(table).bit_length() or 1))


def select_port(entries: int) -> dict[str, Member]:
    """Return a `select` input if there are several entries to choose from, else no port."""
    return {"select": In(range(entries))} if entries > 1 else {}


def selection(block: object) -> Value:
    """Return the block's `select` input, or zero if it has none."""
    return getattr(block, "select", Const(0, 0))
