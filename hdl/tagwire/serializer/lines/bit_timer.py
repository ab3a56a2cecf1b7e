"""What the Wiegand and clock/data drivers share: their ports and their timer."""

import math
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import PERIOD_TOLERANCE, cycles
from ...common.errors import ConfigError
from ...common.lookup import lookup, select_port, selection
from ...common.timers import Divider, reached

IDLE = 0


def fill_period(period: float, clock: float, *phases: int) -> tuple[int, ...]:
    """Return the lengths `phases`, in cycles, plus a last phase that fills the bit period."""
    rest = cycles(period, clock, PERIOD_TOLERANCE) - sum(phases)
    if min(*phases, rest) < 2:
        raise ConfigError(f"a bit's pulse does not fit its period of {period * 1e6:g} µs")
    return (*phases, rest)


class BitTimer(wiring.Component):
    """Takes a bit, and holds it in `bit` while `phase` steps from 1 through the bit period.

    `timings[select]` gives each phase in cycles. A bit that is waiting follows with no gap.
    """

    def __init__(self, timings: Sequence[tuple[int, ...]]) -> None:
        self._timings = timings
        self._phases = len(timings[0])
        super().__init__(
            {
                "select": In(range(len(timings))),
                "bits": In(stream.Signature(1)),
                "bit": Out(1),
                "phase": Out(range(self._phases + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # A prescaler divides by the GCD of all phase lengths, so the table needs fewer bits.
        unit = math.gcd(*(length for timing in self._timings for length in timing))
        m.submodules.divider = divider = Divider(unit)

        slots = 2 ** len(self.phase)
        last_counts = [
            timing[min(max(phase, 1), self._phases) - 1] // unit - 1
            for timing in self._timings
            for phase in range(slots)
        ]
        count = Signal(range(max(last_counts) + 1), reset_less=True)
        last_count = Signal.like(count)  # This lags by a cycle, so a phase must last at least two.
        m.d.sync += last_count.eq(lookup(Cat(self.phase, self.select), last_counts))
        idle = self.phase == IDLE
        phase_ends = divider.tick & reached(count, last_count)

        m.d.comb += [
            divider.restart.eq(idle),
            self.bits.ready.eq(idle | phase_ends & (self.phase == self._phases)),
        ]
        with m.If(idle | phase_ends):
            m.d.sync += count.eq(0)
        with m.Else():
            m.d.sync += count.eq(count + divider.tick)

        with m.If(self.bits.ready):
            m.d.sync += [self.phase.eq(self.bits.valid), self.bit.eq(self.bits.payload)]
        with m.Elif(phase_ends):
            m.d.sync += self.phase.eq(self.phase + 1)
        return m


class BitDriver(wiring.Component):
    """Sends a stream of bits on two wires. A subclass turns the timer's phases into levels.

    Ports:
        select: which of the driver's timings to use; change it only while not busy
        bits_data: the next bit
        bits_valid, bits_ready: a bit is taken when both are high, at the start of its period
        busy: high until the last bit's period has ended
    """

    def __init__(self, timings: Sequence[tuple[int, ...]], inverted: bool) -> None:
        self._timings = timings
        self._inverted = inverted
        super().__init__(
            select_port(len(timings))
            | {
                "bits": In(stream.Signature(1)),
                "data0": Out(1, init=not inverted),
                "data1": Out(1, init=not inverted),
                "busy": Out(1),
            }
        )

    def _drive(self, m: Module, data0: Value, data1: Value) -> None:
        for wire, level in (self.data0, data0), (self.data1, data1):
            m.d.sync += wire.eq(~level if self._inverted else level)

    def _timer(self, m: Module) -> BitTimer:
        m.submodules.timer = timer = BitTimer(self._timings)
        wiring.connect(m, wiring.flipped(self.bits), timer.bits)
        m.d.comb += [timer.select.eq(selection(self)), self.busy.eq(timer.phase != IDLE)]
        return timer
