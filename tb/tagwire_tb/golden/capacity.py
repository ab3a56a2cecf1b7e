"""How many different numbers the cards of one maker can give."""

from .cuts import Cut
from .formats import Format


def id_bits_kept(spec: Format, facility: int | None) -> int:
    """The width of the fields that the ID fills."""
    return spec.card_width + (spec.facility_width if facility is None else 0)


def count_numbers(spec: Format, cut: Cut, facility: int | None, size: int = 7) -> int:
    """For type A UIDs of `size` bytes that share their first byte.

    A cut only moves bits, so each of the other bits that reaches the frame doubles the count.
    """

    def frame(serial: int) -> str:
        uid = bytes(1) + serial.to_bytes(size - 1)
        return spec.frame(cut.id_of(uid, "a", spec.id_bytes), facility)

    return 1 << sum(frame(1 << bit) != frame(0) for bit in range(8 * (size - 1)))
