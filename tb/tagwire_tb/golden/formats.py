"""The table of formats."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

from .framing import Binary, ByteSum, Framing, NibbleXor, Text, Track2, even, odd

PLAIN_PREFIX = 0x10
SECURED_PREFIX = 0x11

Line = Literal[
    "wiegand",
    "lecmi-wiegand",
    "magstripe",
    "magstripe-fast",
    "clockdata",
    "genscan",
    "lecmi-clockdata",
    "serial",
]


@dataclass(frozen=True)
class Format:
    """A frame that carries one number: the card field, below a facility field or a prefix."""

    name: str
    line: Line
    card_width: int
    framing: Framing
    facility_width: int = 0
    prefix_width: int = 0
    short: "Format | None" = None
    """What is sent instead for an ID of up to 4 bytes."""

    @property
    def forms(self) -> tuple["Format", ...]:
        """A format for each length that a frame can have, the shortest first."""
        return (self.short, self) if self.short else (self,)

    def for_id(self, size: int) -> "Format":
        """The form that an ID of `size` bytes gets."""
        return self.forms[0] if size <= 4 else self

    def for_frame(self, bits: str) -> "Format":
        return self.short if self.short and self.short.length == len(bits) else self

    @property
    def width(self) -> int:
        """Bits in the whole number."""
        return self.prefix_width + self.facility_width + self.card_width

    @property
    def length(self) -> int:
        """Bits in a frame, or in the longer of two."""
        return len(self.framing.wrap(0, self.width))

    @property
    def has_checks(self) -> bool:
        """Whether a frame holds more than the number, so that not all bits would pass as one."""
        return self.length > self.width

    @property
    def is_lecmi(self) -> bool:
        """Whether the frame carries the LECMI-WDT's 4-byte code in place of the ID."""
        return self.line in ("lecmi-wiegand", "lecmi-clockdata")

    @property
    def is_wiegand(self) -> bool:
        return self.line in ("wiegand", "lecmi-wiegand")

    @property
    def id_bytes(self) -> int:
        """How many of the UID's bytes make the ID."""
        return 4 if self.is_lecmi else 7

    def frame(self, id: int, facility: int | None = None, secured: bool = False) -> str:
        """The frame for an ID. `facility` must fit its field."""
        above = facility
        if self.prefix_width:
            above = SECURED_PREFIX if secured else PLAIN_PREFIX
        number = id if above is None else above << self.card_width | id % 2**self.card_width
        return self.framing.wrap(number % 2**self.width, self.width)


def _span(first: int, last: int) -> range:
    return range(first, last + 1)


def _pairs(first: int, last: int) -> list[int]:
    """Two positions out of every three."""
    return [position for position in _span(first, last) if (position - first) % 3 != 2]


_W26 = Binary(even(1, _span(2, 13)), odd(26, _span(14, 25)))
_W34 = Binary(even(1, _span(2, 17)), odd(34, _span(18, 33)))
_W34_ODD = Binary(odd(1, _span(2, 17)), odd(34, _span(18, 33)))
_W37 = Binary(even(1, _span(2, 19)), odd(37, _span(19, 36)))
_W58 = Binary(even(1, _span(2, 29)), odd(58, _span(30, 57)))
_W66 = Binary(odd(1, _span(2, 37)), even(66, _span(30, 65)))
_CORPORATE_35 = Binary(even(2, _pairs(3, 34)), odd(35, _pairs(2, 33)), odd(1, _span(2, 35)))
_CORPORATE_48 = Binary(even(2, _pairs(4, 47)), odd(48, _pairs(3, 46)), odd(1, _span(2, 48)))

_TABLE = (
    Format("wiegand-26", "wiegand", 24, _W26),
    Format("wiegand-34", "wiegand", 32, _W34),
    Format("wiegand-34-odd", "wiegand", 32, _W34_ODD),
    Format("wiegand-44", "wiegand", 40, NibbleXor()),
    Format("wiegand-66", "wiegand", 64, _W66),
    Format("rs232-24", "serial", 24, Text(8, base=10)),
    Format("rs232-32", "serial", 32, Text(10, base=10)),
    Format("rs232-40", "serial", 32, Text(10, base=16)),
    Format("rs232-56", "serial", 56, Text(14, base=16)),
    Format("magstripe-24", "magstripe", 24, Track2(lead=10, digits=8, trail=5)),
    Format("magstripe-32", "magstripe", 32, Track2(lead=10, digits=10, trail=5)),
    Format("magstripe-40", "magstripe", 40, Track2(lead=10, digits=13, trail=5)),
    Format("magstripe-56", "magstripe", 56, Track2(lead=10, digits=17, trail=5)),
    Format("magstripe-fast-40", "magstripe-fast", 40, Track2(lead=10, digits=14, trail=10)),
    Format("genscan-32", "genscan", 32, Track2(lead=20, digits=18, trail=0, luhn=True)),
    Format("clockdata-56", "clockdata", 56, ByteSum()),
    Format("lecmi-wiegand-26", "lecmi-wiegand", 24, _W26),
    Format("lecmi-wiegand-34", "lecmi-wiegand", 32, _W34),
    Format("lecmi-wiegand-44", "lecmi-wiegand", 32, NibbleXor(), prefix_width=8),
    Format("lecmi-clockdata-10", "lecmi-clockdata", 32, Track2(lead=8, digits=10, trail=8)),
    Format("lecmi-clockdata-10-w26", "lecmi-clockdata", 24, Track2(lead=8, digits=10, trail=8)),
    Format(
        "lecmi-clockdata-13",
        "lecmi-clockdata",
        32,
        Track2(lead=8, digits=13, trail=8),
        prefix_width=8,
    ),
    Format("h10301", "wiegand", 16, _W26, facility_width=8),
    Format("h10306", "wiegand", 16, _W34, facility_width=16),
    Format("h10302", "wiegand", 35, _W37),
    Format("h10304", "wiegand", 19, _W37, facility_width=16),
    Format("corporate-35", "wiegand", 20, _CORPORATE_35, facility_width=12),
    Format("corporate-48", "wiegand", 23, _CORPORATE_48, facility_width=22),
    Format("wiegand-32-raw", "wiegand", 32, Binary()),
    Format("wiegand-56-raw", "wiegand", 56, Binary()),
    Format("wiegand-58", "wiegand", 56, _W58),
    Format(
        "wiegand-32-56-raw",
        "wiegand",
        56,
        Binary(),
        short=Format("wiegand-32-56-raw", "wiegand", 32, Binary()),
    ),
)

FORMATS: Mapping[str, Format] = MappingProxyType({format.name: format for format in _TABLE})
