"""Gives the framer a second look at a header that turns out to be noise."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

KEPT = 3  # The address and the two length bytes follow the SOM (start of message).
SPACING = 4  # Replayed bytes come this many cycles apart.


class Backtrack(wiring.Component):
    """Passes each `data` on as `byte`, with a `strobe` in the cycle after `valid`.

    After `again`, it replays the last three bytes, since any of them may be the SOM of a real
    packet. The replay ends long before the line can bring the next byte.
    """

    def __init__(self) -> None:
        super().__init__(
            {"data": In(8), "valid": In(1), "again": In(1), "byte": Out(8), "strobe": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The oldest byte is the lowest. Repeating it also makes it the newest, so the bytes rotate.
        history = Signal(8 * KEPT)
        left = Signal(range(SPACING * KEPT + 1))
        repeating = left[: exact_log2(SPACING)] == 1
        m.d.comb += self.byte.eq(history[-8:])
        m.d.sync += self.strobe.eq(self.valid | repeating)
        with m.If(self.valid | repeating):
            m.d.sync += history.eq(Cat(history[8:], Mux(self.valid, self.data, history[:8])))
        with m.If(self.again):
            m.d.sync += left.eq(SPACING * KEPT)
        with m.Elif(left != 0):
            m.d.sync += left.eq(left - 1)
        return m
