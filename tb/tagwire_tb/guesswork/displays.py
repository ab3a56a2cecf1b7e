"""The ways in which panels and apps print a number, or a frame."""

from collections.abc import Iterator

from ..golden.formats import Format
from .shown import Reading

Display = tuple[str, Reading]
"""The part that is printed, and how it reads."""

NUMBER, PAIR, CARD, FRAME = "number", "facility and card", "card", "whole frame"
PROXMARK = "frame behind a Proxmark's header"
UNTRIMMED = "number with the last parity bit"

_SHORT_FRAME_MARK = 1 << 37
_LONG_FRAME_MARK = 0x09E << 84


def of_number(number: int, width: int) -> Iterator[Display]:
    yield from _plainly(NUMBER, number)
    if width % 8 == 0:
        data = number.to_bytes(width // 8)
        for digits in 1, 3:
            joined = "".join(str(byte).zfill(digits) for byte in data)
            yield NUMBER, Reading("decimal bytes", int(joined))
    if width in (32, 64) and number >> width - 1:
        yield NUMBER, Reading("signed decimal", number - 2**width)


def of_fields(facility: int, card: int, card_width: int) -> Iterator[Display]:
    for notation in "decimal", "hex":
        yield PAIR, Reading(notation, (facility, card))
    for digits in len(str(2**card_width)), 1:
        yield PAIR, Reading("decimal", int(f"{facility}{card:0{digits}}"))


def of_frame(spec: Format, bits: str) -> Iterator[Display]:
    """Many panels ignore a frame's checks, so `bits` need not pass them."""
    number = spec.framing.unwrap(bits, spec.width)
    yield from of_number(number, spec.width)
    if spec.is_wiegand:
        card_width = card_bits(spec)
        above, card = divmod(number, 2**card_width)
        if card_width < spec.width:
            if not spec.prefix_width:
                yield from of_fields(above, card, card_width)
            yield from _plainly(CARD, card)
    yield from _plainly(FRAME, int(bits, 2))
    if spec.is_wiegand:
        for value in with_headers(bits, len(bits) > spec.width):
            yield PROXMARK, Reading("hex", value)
        if len(bits) == spec.width + 2 and bits[1:-1] == f"{number:0{spec.width}b}":
            yield from _plainly(UNTRIMMED, int(bits[1:], 2))


def last_digits(number: int, counts: range) -> Iterator[Display]:
    for count in counts:
        yield f"last {count} digits", Reading("decimal", number % 10**count)


def card_bits(spec: Format) -> int:
    """Panels split any 24 or 32-bit number as they would H10301 or H10306."""
    return 16 if spec.width == spec.card_width in (24, 32) else spec.card_width


def with_headers(bits: str, checked: bool) -> list[int]:
    """The frame as a Proxmark prints it: but for 37 bits, with a 1 and a mark before it.

    A long frame may come without the mark. A lone 1 could as well be the start of a longer number,
    so it counts only if the frame is `checked`, by parity or the like.
    """
    marked = int(f"1{bits}", 2)
    if len(bits) <= 37:
        return [marked | _SHORT_FRAME_MARK if len(bits) < 37 else int(bits, 2)]
    return [marked | _LONG_FRAME_MARK, *[marked] * checked]


def _plainly(part: str, value: int) -> Iterator[Display]:
    for notation in "decimal", "hex", "binary":
        yield part, Reading(notation, value)
