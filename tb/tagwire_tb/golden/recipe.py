"""A format written in Python, worked out from what its fields are documented to send.

The fields are read as plain data, by the names of their classes. None of their code runs.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from .framing import ascii_bits, luhn_digit, track2_record


def _is(field: Any, kind: str) -> bool:
    return kind in (base.__name__ for base in type(field).__mro__)


class Recipe:
    """Stands for a `tagwire.Format`. Its frames need not carry one number, so none is decoded."""

    def __init__(self, format: Any, short: bool = False) -> None:
        self._format = format
        fields = [*format.fields, *format.short_fields]
        self.name: str = format.name
        self.id_bytes: int = format.id_bytes
        self.facility_width: int = min(_facility_widths(fields), default=0)
        self._fields = format.short_fields if short else format.fields
        self._serial = _is(format.line, "SerialCode")

    def for_id(self, size: int) -> "Recipe":
        return Recipe(self._format, short=size <= 4 and bool(self._format.short_fields))

    def frame(self, id: int, facility: int | None, secured: bool) -> str:
        card = _Card(id, facility, secured)
        return ascii_bits(card.text(self._fields)) if self._serial else card.bits(self._fields)


def _facility_widths(fields: Sequence[Any]) -> Iterator[int]:
    for field in fields:
        if _is(field, "Facility"):
            yield field.width
        yield from _facility_widths(getattr(field, "number", getattr(field, "characters", ())))


@dataclass(frozen=True)
class _Card:
    """The values that the fields draw on."""

    id: int
    facility: int | None
    secured: bool

    def number(self, field: Any) -> Iterator[tuple[int, int]]:
        """Each bit, with what it adds to the sum of the ID's bytes."""
        if _is(field, "Secured"):
            yield self.secured, 0
            return
        constant = self.facility if _is(field, "Facility") else getattr(field, "value", None)
        first, last = getattr(field, "part", None) or (1, field.width)
        for weight in range(field.width - first, field.width - last - 1, -1):
            if constant is None:
                bit = self.id >> field.lsb + weight & 1
                yield bit, bit << (field.lsb + weight) % 8
            else:
                yield constant >> weight & 1, 0

    def text(self, fields: Sequence[Any]) -> str:
        pieces: list[str] = []
        for field in fields:
            if _is(field, "Text"):
                pieces.append(field.text)
            elif _is(field, "Luhn"):
                pieces.append(str(luhn_digit([int(digit) for digit in pieces[-1]])))
            else:
                bits = "".join(f"{bit:d}" for part in field.number for bit, _ in self.number(part))
                pieces.append(
                    f"{int(bits, 2):0{field.count}{'d' if _is(field, 'Decimal') else 'X'}}"
                )
        return "".join(pieces)

    def bits(self, fields: Sequence[Any]) -> str:
        # A check may cover later bits, so each bit is worked out when it is first asked for.
        cells: list[int | Callable[[], int]] = []
        byte_sum = 0

        @cache
        def bit(position: int) -> int:
            cell = cells[position - 1]
            return cell() if callable(cell) else cell

        def parity(positions: Sequence[int], odd: bool = False) -> int:
            return (sum(map(bit, positions)) + odd) % 2

        for field in fields:
            if _is(field, "Parity"):
                cells.append(partial(parity, _covered(field), _is(field, "Odd")))
            elif _is(field, "NibbleXor"):
                cells += [partial(parity, range(n, len(cells) + 1, 4)) for n in (1, 2, 3, 4)]
            elif _is(field, "ByteSum"):
                cells += map(int, f"{byte_sum % 256:08b}")
            elif _is(field, "Track2"):
                cells += map(int, track2_record([int(c, 16) for c in self.text(field.characters)]))
            else:
                for value, worth in self.number(field):
                    cells.append(value)
                    byte_sum += worth
        return "".join(f"{bit(position):d}" for position in range(1, len(cells) + 1))


def _covered(parity: Any) -> list[int]:
    span = list(range(parity.first, parity.last + 1))
    if parity.skip_every:
        del span[parity.skip_every - 1 :: parity.skip_every]
    return [position for position in span if position not in parity.without]
