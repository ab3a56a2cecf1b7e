"""The UART receiver."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import PERIOD_TOLERANCE, cycles
from ...common.lookup import select_port
from ...common.timers import Divider

# The line is sampled in mid-bit. These are the values of `halves` at the start and stop bits.
_START, _STOP = 0, 18


class UartReceiver(wiring.Component):
    """Receives 8N1. `valid` strobes for each byte that has no framing error.

    `select` chooses among `bauds`. `idle` is high while the line is at mark between bytes.
    `half_bit` strobes at twice the baud rate, even while the line is idle.
    """

    def __init__(self, clock: float, *bauds: int) -> None:
        self._half_bits = [cycles(0.5 / baud, clock, PERIOD_TOLERANCE) for baud in bauds]
        super().__init__(
            select_port(len(bauds))
            | {"rx": In(1, init=1), "data": Out(8), "valid": Out(1)}
            | {"idle": Out(1), "half_bit": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal(init=1)
        before = Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.rx, level, init=1)
        m.submodules.divider = divider = Divider(*self._half_bits)
        if len(self._half_bits) > 1:
            m.d.comb += divider.select.eq(self.select)
        m.d.sync += before.eq(level)

        receiving = Signal()
        halves = Signal(range(_STOP + 1))
        m.d.comb += [self.idle.eq(~receiving & level), self.half_bit.eq(divider.tick)]
        with m.If(~receiving):
            # A start bit needs a falling edge, so a break (a line held low) gives no bytes.
            m.d.sync += [receiving.eq(before & ~level), halves.eq(0)]
            m.d.comb += divider.restart.eq(before & ~level)
        with m.Elif(divider.tick):
            m.d.sync += halves.eq(halves + 1)
            with m.If(halves == _START):
                m.d.sync += receiving.eq(~level)
            with m.Elif(halves == _STOP):
                m.d.sync += receiving.eq(0)
                m.d.comb += self.valid.eq(level)
            with m.Elif(~halves[0]):
                m.d.sync += self.data.eq(Cat(self.data[1:], level))
        return m
