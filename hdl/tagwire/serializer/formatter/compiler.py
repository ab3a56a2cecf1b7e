"""Turns a format's fields into the formatter's steps."""

import string
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, NoReturn

from ...common.errors import ConfigError
from ...formats.codes import SerialCode
from ...formats.fields import (
    ID_BYTES,
    ByteSum,
    Decimal,
    Digits,
    Facility,
    Field,
    Fixed,
    Format,
    Id,
    Luhn,
    NibbleXor,
    Number,
    Odd,
    Parity,
    Secured,
    Text,
    Track2,
)
from .steps import CONVERSIONS, END, Sink, Source, Step


class Bit(NamedTuple):
    """One bit that the formatter can fetch."""

    source: Source
    position: int = 0


ZERO, ONE = Bit(Source.EVEN), Bit(Source.ODD)


class Compiler:
    """Compiles `format` into `steps`, and sets `has_facility` if it has a facility field."""

    def __init__(self, format: Format, facility: int | None) -> None:
        self._format = format
        self._facility = facility
        # Without this cache, parity bits that cover other parity bits would take exponential time.
        self._known_terms: dict[int, set[Bit]] = {}
        self.has_facility = False
        if not format.fields:
            self._refuse("it has no fields")
        if not 1 <= format.id_bytes <= ID_BYTES:
            self._refuse(f"an ID has 1 to {ID_BYTES} bytes, not {format.id_bytes}")
        if isinstance(format.line, SerialCode):
            steps = list(self._characters(format.fields, Sink.BYTE))
        else:
            steps = list(self._bits(format.fields))
        if not steps:
            self._refuse("it sends nothing")
        self.steps = (*_convert_first(steps), END)

    def _refuse(self, reason: str) -> NoReturn:
        raise ConfigError(f"cannot build {self._format.name}: {reason}")

    def _number(self, field: Number) -> list[Bit]:
        if isinstance(field, Secured):
            return [Bit(Source.SECURED)]
        if field.width < 1 or (not isinstance(field, Fixed) and field.lsb < 0):
            self._refuse(f"{field} needs a width above 0, and no negative bit")
        if isinstance(field, Facility):
            return self._facility_bits(field)
        downwards = reversed(range(field.width))
        if isinstance(field, Fixed):
            if field.value >> field.width:
                self._refuse(f"{field.value} does not fit {field.width} bits")
            return [ONE if field.value >> n & 1 else ZERO for n in downwards]
        positions = (field.lsb + n for n in downwards)
        return [Bit(Source.ID, n) if n < 8 * ID_BYTES else ZERO for n in positions]

    def _facility_bits(self, field: Facility) -> list[Bit]:
        self.has_facility = True
        first, last = field.part or (1, field.width)
        if not 1 <= first <= last <= field.width:
            self._refuse(f"a facility field of {field.width} bits has no bits {first} to {last}")
        if self._facility is None:
            return self._number(Id(field.width, field.lsb))[first - 1 : last]
        if self._facility >> field.width:
            self._refuse(
                f"facility code {self._facility} does not fit its {field.width} bits; "
                f"choose 0 to {2**field.width - 1}"
            )
        return self._number(Fixed(field.width, self._facility))[first - 1 : last]

    def _bits(self, fields: Sequence[Field]) -> Iterator[Step]:
        # Parity may cover later bits, so lay the frame out first. None marks bits it cannot cover.
        frame: list[Bit | Parity | None] = []
        starts = []
        for field in fields:
            starts.append(len(frame))
            if isinstance(field, Number):
                frame += self._number(field)
            elif isinstance(field, Parity):
                frame.append(field)
            else:
                frame += [None] * sum(step.symbols for step in self._check(field, frame))

        for field, start in zip(fields, starts, strict=True):
            if isinstance(field, Number):
                yield from _runs(self._number(field), Sink.BIT)
            elif isinstance(field, Parity):
                terms = self._terms(frame, start + 1)
                folded = sorted(terms - {ONE}, key=lambda bit: (bit.source.value, -bit.position))
                yield from _runs(folded, Sink.FOLD)
                yield Step(Source.ODD if ONE in terms else Source.EVEN, Sink.BIT)
            else:
                yield from self._check(field, frame[:start])

    def _terms(
        self, frame: Sequence[Bit | Parity | None], position: int, through: tuple[int, ...] = ()
    ) -> set[Bit]:
        """Return the bits whose XOR is the frame's bit at `position`."""
        if position in self._known_terms:
            return self._known_terms[position]
        if not 1 <= position <= len(frame):
            self._refuse(f"a parity covers bit {position}, but the frame has {len(frame)} bits")
        if position in through:
            self._refuse(f"the parity at bit {position} covers itself")
        bit = frame[position - 1]
        if bit is None:
            self._refuse(f"a parity covers bit {position}, which is not a number or a parity")
        if isinstance(bit, Bit):
            return {bit} - {ZERO}
        if bit.skip_every == 0 or not bit.positions:
            self._refuse(f"the parity at bit {position} covers no bits")
        terms = {ONE} if isinstance(bit, Odd) else set()
        for covered in bit.positions:
            terms ^= self._terms(frame, covered, (*through, position))
        self._known_terms[position] = terms
        return terms

    def _check(self, field: Field, before: Sequence[Bit | Parity | None]) -> Iterator[Step]:
        """Compile a field that ends in an LRC or a checksum, which covers the frame so far."""
        match field:
            case NibbleXor():
                if len(before) % 4 or None in before:
                    self._refuse("NibbleXor must follow whole nibbles of numbers and parity")
                yield Step(Source.LRC, Sink.BIT, 3)
            case ByteSum():
                sent = [b.position for b in before if isinstance(b, Bit) and b.source is Source.ID]
                if any(sent.count(n) != sent.count(n - n % 8) for n in range(8 * ID_BYTES)):
                    self._refuse("ByteSum must follow whole bytes of the ID")
                yield Step(Source.SUM, Sink.BIT, 7)
            case Track2(characters):
                if any(bit != ZERO for bit in before):
                    self._refuse("only zeros may come before Track2")
                yield from self._characters([Text("B"), *characters, Text("F")], Sink.TRACK2)
                yield Step(Source.LRC, Sink.TRACK2)
            case _:
                self._refuse(f"{field} is not made of bits; characters belong inside Track2")

    def _characters(self, fields: Sequence[Field], sink: Sink) -> Iterator[Step]:
        for place, field in enumerate(fields):
            match field:
                case Text(text):
                    for code in (self._code(character, sink) for character in text):
                        yield Step(Source.LITERAL, sink, code, code)
                case Digits(count, number):
                    bits = [bit for part in number for bit in self._number(part)]
                    base = 10 if isinstance(field, Decimal) else 16
                    largest = int("0" + "".join("0" if bit == ZERO else "1" for bit in bits), 2)
                    if not bits or count < 1 or largest >= base**count:
                        self._refuse(f"a number of {len(bits)} bits does not fit {count} digits")
                    yield from _runs(bits, Sink.DECIMAL if base == 10 else Sink.HEX)
                    yield Step(Source.DIGIT, sink, count - 1)
                case Luhn():
                    if place == 0 or not isinstance(fields[place - 1], Decimal):
                        self._refuse("Luhn must directly follow a Decimal")
                    yield Step(Source.LUHN, sink)
                case _:
                    self._refuse(f"{field} is not a character; use Decimal, Hex, Luhn or Text")

    def _code(self, character: str, sink: Sink) -> int:
        if sink is Sink.BYTE and character.isascii():
            return ord(character)
        if sink is Sink.TRACK2 and character in string.hexdigits:
            return int(character, 16)
        self._refuse(f"the line has no character {character!r}")


def _runs(bits: Sequence[Bit], sink: Sink) -> Iterator[Step]:
    """Yield one step for each run of descending ID bits, or of any other bit repeated."""

    def run_of(numbered: tuple[int, Bit]) -> tuple[Source, int]:
        place, bit = numbered
        return bit.source, bit.position + place if bit.source is Source.ID else 0

    for (source, _), group in groupby(enumerate(bits), run_of):
        run = [bit for _, bit in group]
        last = run[-1].position
        yield Step(source, sink, last + len(run) - 1, last)


def _convert_first(steps: list[Step]) -> list[Step]:
    """Move the first conversion to digits ahead of all output, since it is slow."""
    start = next((n for n, step in enumerate(steps) if step.sink in CONVERSIONS), len(steps))
    end = next((n for n in range(start, len(steps)) if steps[n].sink not in CONVERSIONS), start)
    return steps[start:end] + steps[:start] + steps[end:]
