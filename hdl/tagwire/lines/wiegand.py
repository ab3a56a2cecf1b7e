"""The Wiegand pulse generator."""

import math
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import PULSE_TOLERANCE, check_clock, cycles
from ..common.lookup import select_port, selection
from .bit_timer import IDLE, BitTimer, fill_period
from .codes import WIEGAND, WiegandCode

PULSE = 1


class Wiegand(wiring.Component):
    """Sends each bit as a low pulse on one of two wires.

    Ports:
        select: which of the driver's timings to use; change it only while not busy
        bits_data: the next bit
        bits_valid, bits_ready: a bit is taken when both are high, at the start of its period
        data0: pulses low for a 0
        data1: pulses low for a 1
        busy: high until the last bit's period has ended
    """

    def __init__(self, clock: float, codes: Sequence[WiegandCode] = (WIEGAND,)) -> None:
        check_clock(clock)
        # Rounded down, because the usual width is also the longest that panels accept.
        self._timings = [
            fill_period(code.period, clock, cycles(code.pulse, clock, PULSE_TOLERANCE, math.floor))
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
        m.submodules.timer = timer = BitTimer(self._timings)
        wiring.connect(m, wiring.flipped(self.bits), timer.bits)
        m.d.comb += [timer.select.eq(selection(self)), self.busy.eq(timer.phase != IDLE)]

        pulse = timer.phase == PULSE
        m.d.sync += [self.data0.eq(~(pulse & ~timer.bit)), self.data1.eq(~(pulse & timer.bit))]
        return m
