"""Wiegand: a pulse on data0 for a 0, and on data1 for a 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .frame import (
    CLOCK_TOLERANCE,
    PERIOD_TOLERANCE,
    WIDTH_TOLERANCE,
    Frame,
    LineError,
    Pulse,
    check_time,
)

_WIDEST_PULSE = 100e-6


@dataclass(frozen=True)
class Wiegand:
    """A Wiegand timing. A pulse wider than 100 µs fails the test, whatever `pulse` says."""

    pulse: float = 100e-6
    period: float = 2e-3
    rest: float = 110e-3

    @property
    def quiet(self) -> float:
        return 1.5 * self.period

    def decode(self, data0: Sequence[Pulse], data1: Sequence[Pulse]) -> Frame:
        bits = sorted([(pulse, "0") for pulse in data0] + [(pulse, "1") for pulse in data1])
        pulses = [pulse for pulse, _ in bits]
        for before, after in pairwise(pulses):
            if after.start <= before.end:
                raise LineError(after.start, "data0 and data1 are active together")
            check_time("the bit period", before.start, after.start, self.period, PERIOD_TOLERANCE)
        for start, end in pulses:
            check_time("the pulse", start, end, self.pulse, WIDTH_TOLERANCE)
            if end - start > _WIDEST_PULSE * (1 + CLOCK_TOLERANCE):
                raise LineError(start, "the pulse is wider than the 100 us that panels accept")
        text = "".join(bit for _, bit in bits)
        return Frame(text, pulses[0].start, pulses[-1].end, self, (data0, data1))
