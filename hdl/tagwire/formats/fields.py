"""The fields of a frame. Numbers go most significant first; positions in a frame count from 1."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

from .codes import LineCode

ID_BYTES = 7
SHORT_ID_BYTES = 4


@dataclass(frozen=True)
class Id:
    """`width` bits of the ID, from bit `lsb` up. Above its 56 bits, the ID is zero."""

    width: int
    lsb: int = 0


@dataclass(frozen=True)
class Facility:
    """The facility code given at build time, else `width` bits of the ID from bit `lsb` up."""

    width: int
    lsb: int
    part: tuple[int, int] | None = field(default=None, kw_only=True)
    """For a field that is split: the first and last of its bits to send here, counted from 1."""


@dataclass(frozen=True)
class Fixed:
    """A constant."""

    width: int
    value: int = 0


@dataclass(frozen=True)
class Secured:
    """One bit: 1 for a secured card."""


Number = Id | Facility | Fixed | Secured


@dataclass(frozen=True)
class Parity:
    """A parity bit over positions `first` to `last`, leaving out every `skip_every`th of them."""

    first: int
    last: int
    skip_every: int | None = None
    without: tuple[int, ...] = field(default=(), kw_only=True)
    """More positions to leave out."""

    @classmethod
    def over(cls, positions: Iterable[int]) -> Self:
        """A parity bit over any set of positions."""
        covered = set(positions)
        first, last = min(covered, default=1), max(covered, default=0)
        return cls(first, last, without=tuple(n for n in range(first, last) if n not in covered))

    @property
    def positions(self) -> list[int]:
        return [
            position
            for count, position in enumerate(range(self.first, self.last + 1), start=1)
            if (self.skip_every is None or count % self.skip_every) and position not in self.without
        ]


class Even(Parity):
    """Makes the count of ones even, over the positions and itself."""


class Odd(Parity):
    """Makes the count of ones odd, over the positions and itself."""


@dataclass(frozen=True)
class NibbleXor:
    """Four bits: the XOR of all nibbles before them."""


@dataclass(frozen=True)
class ByteSum:
    """Eight bits: the sum, modulo 256, of the ID's bytes sent before them."""


@dataclass(frozen=True)
class Digits:
    """The `number`, its parts joined, as `count` digits with leading zeros."""

    count: int
    number: Sequence[Number]


class Decimal(Digits):
    """Digits in base 10."""


class Hex(Digits):
    """Digits in base 16, upper case."""


@dataclass(frozen=True)
class Luhn:
    """The Luhn check digit of the `Decimal` just before it."""


@dataclass(frozen=True)
class Text:
    """Fixed characters: ASCII on a serial line, hex digits inside `Track2`."""

    text: str


Characters = Digits | Luhn | Text


@dataclass(frozen=True)
class Track2:
    """A mag-stripe record: start sentinel B, the characters, end sentinel F and the LRC.

    Each is four bits, least significant first, and an odd parity bit.
    """

    characters: Sequence[Characters]


Field = Number | Parity | NibbleXor | ByteSum | Track2 | Characters


@dataclass(frozen=True)
class Format:
    """A frame and its line code. A serial format is made of characters, any other of bits."""

    name: str
    line: LineCode
    fields: Sequence[Field]
    id_bytes: int = ID_BYTES
    """How many of the UID's bytes make the ID, before any reversal."""
    short_fields: Sequence[Field] = field(default=(), kw_only=True)
    """If given, these are sent in place of `fields` for an ID of 4 bytes or fewer."""
