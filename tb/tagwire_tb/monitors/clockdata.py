"""Clock on data0 and data on data1, as a magnetic stripe reader sends them."""

from bisect import bisect_right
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


@dataclass(frozen=True)
class ClockData:
    """Data is set `setup` before the clock falls, and kept for at least `hold` after it rises.

    With `hold` None, the data returns high as the clock rises.
    """

    period: float
    clock_low: float
    setup: float
    hold: float | None
    low_means: str = "1"
    rest: float = 20e-3

    @property
    def quiet(self) -> float:
        return 1.5 * self.period

    def decode(self, data0: Sequence[Pulse], data1: Sequence[Pulse]) -> Frame:
        if not data0:
            raise LineError(data1[0].start, "the data moves without a clock")
        for one, two in pairwise(data0):
            check_time("the bit period", one.start, two.start, self.period, PERIOD_TOLERANCE)
        for start, end in data0:
            check_time("the clock pulse", start, end, self.clock_low, WIDTH_TOLERANCE)

        falls = [pulse.start for pulse in data0]
        bits = ["0" if self.low_means == "1" else "1"] * len(falls)
        for low in data1:
            first, after = bisect_right(falls, low.start), bisect_right(falls, low.end)
            if first == after:
                raise LineError(low.start, "a data pulse spans no falling clock edge")
            check_time("the data's set-up", low.start, falls[first], self.setup, WIDTH_TOLERANCE)
            self._check_release(low.end, data0[first:after], falls[after : after + 1])
            bits[first:after] = self.low_means * (after - first)

        pulses = [*data0, *data1]
        start, end = min(pulse.start for pulse in pulses), max(pulse.end for pulse in pulses)
        return Frame("".join(bits), start, end, self, (data0, data1))

    def _check_release(self, time: float, clocks: Sequence[Pulse], next_fall: list[float]) -> None:
        held = time - clocks[-1].end
        if self.hold is None:
            if len(clocks) > 1 or not 0 <= held <= self.clock_low * WIDTH_TOLERANCE:
                raise LineError(time, "the data does not return high as the clock rises")
        elif held < self.hold * (1 - CLOCK_TOLERANCE):
            raise LineError(time, f"the data's hold is {held * 1e6:.2f} us, which is too short")
        if next_fall and next_fall[0] - time < self.setup * (1 - WIDTH_TOLERANCE):
            raise LineError(time, "the data's set-up is too short")
