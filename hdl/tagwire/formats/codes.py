"""Line codes: the timing of a bit on the wires. All times are in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeVar

from ..common.errors import ConfigError


def _check_seconds(**times: float) -> None:
    for name, time in times.items():
        if not isinstance(time, Real) or not 0 <= time < 1:
            raise ConfigError(
                f"a {name} of {time!r} s cannot be meant; give seconds, such as 100e-6 for 100 µs"
            )


@dataclass(frozen=True)
class WiegandCode:
    """A 0 pulses `data0` low and a 1 `data1`. `pulse` is the width, `period` the bit period."""

    period: float
    pulse: float

    def __post_init__(self) -> None:
        _check_seconds(period=self.period, pulse=self.pulse)


@dataclass(frozen=True)
class ClockDataCode:
    """In each bit `period`, the data is set, and `setup` later the clock goes low for `low`."""

    period: float
    setup: float
    low: float
    one_is_low: bool = True
    data_returns_high: bool = False
    """The data goes high as the clock rises. Otherwise it holds to the end of the period."""

    def __post_init__(self) -> None:
        _check_seconds(period=self.period, setup=self.setup, low=self.low)


@dataclass(frozen=True)
class SerialCode:
    """Bytes back to back, as 8N1."""

    baud: int

    def __post_init__(self) -> None:
        if not isinstance(self.baud, Real) or not self.baud >= 1:
            raise ConfigError(f"{self.baud!r} is no baud rate; give a number, such as 9600")


LineCode = WiegandCode | ClockDataCode | SerialCode
Code = TypeVar("Code")

WIEGAND = WiegandCode(period=2e-3, pulse=100e-6)
LECMI_WIEGAND = WiegandCode(period=1e-3, pulse=50e-6)
MAGSTRIPE = ClockDataCode(period=2e-3, setup=100e-6, low=1e-3)
FAST_MAGSTRIPE = ClockDataCode(period=200e-6, setup=10e-6, low=100e-6)
BASIC_CLOCK_DATA = ClockDataCode(period=1e-3, setup=50e-6, low=500e-6, one_is_low=False)
GENSCAN = ClockDataCode(period=1.5e-3, setup=500e-6, low=500e-6, data_returns_high=True)
LECMI_CLOCK_DATA = ClockDataCode(period=1e-3, setup=1e-3 / 6, low=1e-3 / 3)
SERIAL = SerialCode(baud=9600)


def distinct(codes: Sequence[LineCode | None], kind: type[Code]) -> list[Code]:
    """Return the different codes of one kind, in the order that they first occur."""
    return list(dict.fromkeys(code for code in codes if isinstance(code, kind)))


def symbol_width(codes: Sequence[LineCode | None]) -> int:
    """A symbol is a byte where any of `codes` is serial, else a bit."""
    return 8 if any(isinstance(code, SerialCode) for code in codes) else 1


def bit_time(code: LineCode) -> float:
    """Return how long a driver can wait for its next symbol without a gap on the wire."""
    return 1 / code.baud if isinstance(code, SerialCode) else code.period
