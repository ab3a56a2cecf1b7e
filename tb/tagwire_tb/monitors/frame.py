"""What all line codes have in common. Times are seconds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

PERIOD_TOLERANCE = 0.02
WIDTH_TOLERANCE = 0.05
# A simulated clock's period is a whole number of steps, so even exact limits need some slack.
CLOCK_TOLERANCE = 1e-4


class LineError(AssertionError):
    def __init__(self, time: float, problem: str) -> None:
        super().__init__(f"at {time * 1e3:.3f} ms: {problem}")


class Pulse(NamedTuple):
    """A time that a wire spent away from its resting level."""

    start: float
    end: float


@dataclass(frozen=True)
class Frame:
    """Logical bits in the order sent; for serial, each byte from its top bit down.

    `start` is the first edge, and `end` is where the last bit ends.
    """

    bits: str
    start: float
    end: float
    code: "LineCode" = field(repr=False)
    pulses: tuple[Sequence[Pulse], Sequence[Pulse]] = field(repr=False)

    @property
    def data(self) -> bytes:
        return int(self.bits, 2).to_bytes((len(self.bits) + 7) // 8)


class LineCode(Protocol):
    @property
    def quiet(self) -> float:
        """A silence this long ends a frame."""

    @property
    def rest(self) -> float:
        """The least time from the end of a frame to the start of the next."""

    def decode(self, data0: Sequence[Pulse], data1: Sequence[Pulse]) -> Frame:
        """Read one frame, or raise `LineError`."""


def check_time(what: str, start: float, end: float, nominal: float, tolerance: float) -> None:
    if abs(end - start - nominal) > nominal * (tolerance + CLOCK_TOLERANCE):
        raise LineError(
            start,
            f"{what} is {(end - start) * 1e6:.2f} us, "
            f"not {nominal * 1e6:.2f} us within {tolerance:.0%}",
        )
