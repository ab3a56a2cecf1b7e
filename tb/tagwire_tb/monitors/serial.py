"""Asynchronous serial, 8N1, with the bytes of a frame back to back."""

from collections.abc import Sequence
from dataclasses import dataclass

from .frame import PERIOD_TOLERANCE, Frame, LineError, Pulse, check_time

_STOP_BIT = 9


@dataclass(frozen=True)
class Serial:
    """The bytes are on data0 or data1, as `wire` says. The other one must rest."""

    baud: float = 9600
    wire: int = 0
    rest: float = 20e-3

    @property
    def quiet(self) -> float:
        return 15 / self.baud

    def decode(self, data0: Sequence[Pulse], data1: Sequence[Pulse]) -> Frame:
        lows, other = (data1, data0) if self.wire else (data0, data1)
        if other:
            raise LineError(other[0].start, f"data{1 - self.wire} must rest in a serial frame")
        bit_time = 1 / self.baud
        starts: list[float] = []
        data = bytearray()
        for low in lows:
            if not starts or low.start - starts[-1] > (_STOP_BIT + 0.5) * bit_time:
                if starts:
                    check_time("the byte", starts[-1], low.start, 10 * bit_time, PERIOD_TOLERANCE)
                starts.append(low.start)
                data.append(0xFF)
            first, after = (self._position(starts[-1], edge) for edge in low)
            if after > _STOP_BIT:
                raise LineError(low.start, "the stop bit is missing")
            if first == after:
                raise LineError(low.start, "a pulse is shorter than a bit")
            data[-1] &= ~(((1 << after) - (1 << first)) >> 1)
        bits = "".join(f"{byte:08b}" for byte in data)
        return Frame(bits, starts[0], starts[-1] + 10 * bit_time, self, (data0, data1))

    def _position(self, start: float, edge: float) -> int:
        """Which bit of the byte begins at this edge. The start bit is 0."""
        position = round((edge - start) * self.baud)
        if position:
            check_time(
                f"the way to bit {position}", start, edge, position / self.baud, PERIOD_TOLERANCE
            )
        return position
