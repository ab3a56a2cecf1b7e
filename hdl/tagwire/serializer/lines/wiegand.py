"""The Wiegand pulse generator."""

import math
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module

from ...common.clock import PULSE_TOLERANCE, check_clock, cycles
from ...formats.codes import WIEGAND, WiegandCode
from .bit_timer import BitDriver, fill_period

PULSE = 1


class Wiegand(BitDriver):
    """Sends each bit as a low pulse on one of two wires.

    Ports:
        data0: pulses low for a 0
        data1: pulses low for a 1
    """

    def __init__(
        self, clock: float, codes: Sequence[WiegandCode] = (WIEGAND,), *, inverted: bool = False
    ) -> None:
        check_clock(clock)
        # The pulse width is rounded down, because the usual 100 µs is the most that panels accept.
        timings = [
            fill_period(code.period, clock, cycles(code.pulse, clock, PULSE_TOLERANCE, math.floor))
            for code in codes
        ]
        super().__init__(timings, inverted)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer = self._timer(m)
        pulse = timer.phase == PULSE
        self._drive(m, ~(pulse & ~timer.bit), ~(pulse & timer.bit))
        return m
