"""The peripheral's settings that are fixed when it is built."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from ..cards.protocols.desfire.instructions import Credentials
from ..common.clock import PERIOD_TOLERANCE, cycles
from ..common.errors import ConfigError

SHORTEST_HALF_BIT = 4  # It counts cycles, of which finding a start bit's edge takes one.


@dataclass(frozen=True, kw_only=True)
class Profile:
    """`key`, `address` and `baud` apply until the panel stores others, choosing among `bauds`."""

    key: bytes | None = field(repr=False)
    address: int
    baud: int
    bauds: tuple[int, ...]
    vendor: int
    serial_number: int
    card_bits: int
    has_parity: bool
    short_card_bits: int | None = None
    """The length of a short ID's frame, where that differs from `card_bits`."""
    credentials: Credentials | None = None


def within_reach(bauds: Iterable[int], clock: float) -> tuple[int, ...]:
    """Return the baud rates whose half bit this clock can time."""
    reached = []
    for baud in bauds:
        with suppress(ConfigError):
            if cycles(0.5 / baud, clock, PERIOD_TOLERANCE) >= SHORTEST_HALF_BIT:
                reached.append(baud)
    return tuple(reached)
