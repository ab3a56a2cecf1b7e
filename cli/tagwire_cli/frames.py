"""A captured frame as people have it: as bits, or in hex."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tagwire_tb import golden
from tagwire_tb.guesswork.displays import with_headers

from .errors import UsageError
from .hexbytes import parse_hex_bytes

LONGEST = 1024


class Capture(NamedTuple):
    bits: str
    guessed: bool = False
    """Hex does not tell a frame's length, so it was chosen by the checks that pass."""


def parse_frame(text: str, length: int | None, formats: Sequence[golden.Format]) -> Capture:
    if length is not None and not 1 <= length <= LONGEST:
        raise UsageError(f"--length is out of range; use 1 to {LONGEST}")
    bits = re.sub(r"[\s_]", "", text).removeprefix("0b")
    # Hex may happen to hold only 0 and 1, but is then far shorter than the frame.
    if re.fullmatch("[01]+", bits) and (
        length is None or len(bits) >= min(length, length // 4 + 3)
    ):
        if length and len(bits) > length:
            raise UsageError(f"the frame has {len(bits)} bits, not {length}; drop --length")
        return Capture(bits.zfill(length or 0))

    digits = _hex_digits(text)
    value = int(digits, 16)
    if length is not None:
        if frame := _frame(value, length):
            return Capture(frame)
        raise UsageError(f"this hex takes {value.bit_length()} bits, not {length}; check --length")

    lengths = sorted({format.length for format in formats})
    passing = [
        frame
        for it in lengths
        # Hex that is written in whole bytes may have a spare 0 in front.
        if it <= 4 * len(digits) < it + 8 or value >> it
        if (frame := _frame(value, it)) and any(golden.decode(frame, format) for format in formats)
    ]
    if len(passing) != 1:
        fits = " and ".join(str(len(frame)) for frame in passing)
        raise UsageError(
            f"read as hex, this fits {f'formats of {fits} bits' if fits else 'no format'}; "
            "give its --length in bits, or write the frame with 0 and 1"
        )
    return Capture(passing[0], guessed=True)


def _hex_digits(text: str) -> str:
    if data := parse_hex_bytes(text):
        return data.hex()
    if found := re.fullmatch(r"(?:0x)?([0-9a-f]+)h?", re.sub(r"[\s_]", "", text.lower())):
        return found[1]
    raise UsageError("a frame is written with 0 and 1 in the order sent, or in hex; check it")


def _frame(value: int, length: int) -> str | None:
    """The low bits of `value`, if nothing but a Proxmark's header stands above them."""
    bits = f"{value % 2**length:0{length}b}"
    return bits if value == int(bits, 2) or value == with_headers(bits)[-1] else None
