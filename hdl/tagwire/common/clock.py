"""Converts seconds to clock cycles."""

import math
from collections.abc import Callable
from numbers import Real

from .errors import ConfigError

PERIOD_TOLERANCE = 0.02
PULSE_TOLERANCE = 0.05


def check_clock(clock: float) -> float:
    """Return `clock`, if it lies in the range for which the core's timing is designed."""
    if not isinstance(clock, Real):
        raise ConfigError(f"the clock is {clock!r}; give it as a number of hertz, such as 12e6")
    if not 1e6 <= clock <= 100e6:
        raise ConfigError(f"a clock of {clock / 1e6:g} MHz is out of range; choose 1 to 100 MHz")
    return clock


def cycles(
    seconds: float, clock: float, tolerance: float, rounding: Callable[[float], int] = round
) -> int:
    """Convert `seconds` to cycles, and refuse a relative error above `tolerance`."""
    exact = _exact(seconds, clock)
    count = rounding(exact)
    if abs(count - exact) > tolerance * exact:
        raise ConfigError(
            f"a clock of {clock / 1e6:g} MHz cannot time {seconds * 1e6:g} µs within "
            f"{tolerance:.0%}; use a faster clock or a longer time"
        )
    return count


def cycles_over(seconds: float, clock: float) -> int:
    """Return the fewest cycles that last longer than `seconds`."""
    return cycles_within(seconds, clock) + 1


def cycles_within(seconds: float, clock: float) -> int:
    """Return the most cycles that last no longer than `seconds`."""
    return math.floor(_exact(seconds, clock))


def _exact(seconds: float, clock: float) -> float:
    # Without the rounding, 100e-6 * 12e6 could fall a hair short of 1200.
    return round(seconds * clock, 6)
