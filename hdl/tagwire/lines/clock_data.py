"""The clock/data shifter, for mag stripe and its relatives."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import PULSE_TOLERANCE, check_clock, cycles
from ..common.lookup import lookup, select_port, selection
from .bit_timer import IDLE, BitTimer, fill_period
from .codes import MAGSTRIPE, ClockDataCode

SETUP, LOW, HIGH = 1, 2, 3


class ClockData(wiring.Component):
    """Sends each bit on a data wire, around a low pulse on a clock wire.

    Ports:
        select: which of the driver's timings to use; change it only while not busy
        bits_data: the next bit
        bits_valid, bits_ready: a bit is taken when both are high, at the start of its period
        data0: the clock
        data1: the data, set before the clock falls
        busy: high until the last bit's period has ended
    """

    def __init__(self, clock: float, codes: Sequence[ClockDataCode] = (MAGSTRIPE,)) -> None:
        check_clock(clock)
        self._codes = codes
        self._timings = [
            fill_period(
                code.period,
                clock,
                cycles(code.setup, clock, PULSE_TOLERANCE),
                cycles(code.low, clock, PULSE_TOLERANCE),
            )
            for code in codes
        ]
        super().__init__(
            select_port(len(codes))
            | {
                "bits": In(stream.Signature(1)),
                "data0": Out(1, init=1),
                "data1": Out(1, init=1),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        select = selection(self)
        m.submodules.timer = timer = BitTimer(self._timings)
        wiring.connect(m, wiring.flipped(self.bits), timer.bits)
        m.d.comb += [timer.select.eq(select), self.busy.eq(timer.phase != IDLE)]

        one_is_low = lookup(select, [code.one_is_low for code in self._codes])
        returns_high = lookup(select, [code.data_returns_high for code in self._codes])
        released = ~self.busy | returns_high & (timer.phase == HIGH)
        m.d.sync += [
            self.data0.eq(timer.phase != LOW),
            self.data1.eq(released | (timer.bit ^ one_is_low)),
        ]
        return m
