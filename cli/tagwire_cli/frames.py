"""A captured frame as people have it: as bits, or in hex."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tagwire_tb import golden
from tagwire_tb.guesswork.displays import with_headers

from .errors import UsageError
from .hexbytes import parse_hex_bytes

LONGEST = 1024
_LONGEST_HID = 37


class Capture(NamedTuple):
    bits: str
    guessed: bool = False
    """Hex does not tell a frame's length, so it was chosen by the checks that pass."""


def parse_frame(text: str, length: int | None, formats: Sequence[golden.Format]) -> Capture:
    if length is not None and not 1 <= length <= LONGEST:
        raise UsageError(f"--length is out of range; use 1 to {LONGEST}")
    text = re.sub(r"(?is).*\braw\b[\s.:=]*", "", text)  # A Proxmark's line ends with the frame.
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
        if frame := _frame(value, length, checked=True):
            return Capture(frame)
        raise UsageError(f"this hex takes {value.bit_length()} bits, not {length}; check --length")

    fitting = [
        (frame, form.has_checks)
        for format in formats
        for form in format.forms
        if (frame := _frame(value, form.length, form.has_checks)) and golden.decode(frame, form)
    ]
    # Hex that is written in whole bytes may have a spare 0 in front.
    as_written = {it for it, _ in fitting if 0 <= 4 * len(digits) - len(it) < 8 or value >> len(it)}
    # Zeros in front may also have been dropped or added. Then only checks can tell the length, and
    # the longest formats are left out, since so many zeros would pass theirs by chance.
    longest = max(_LONGEST_HID, value.bit_length() + 7)
    padded = {
        it for it, checked in fitting if len(formats) == 1 or (checked and len(it) <= longest)
    }
    passing = sorted(as_written or padded, key=len)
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


def _frame(value: int, length: int, checked: bool) -> str | None:
    """The low bits of `value`, if nothing but a Proxmark's header stands above them."""
    bits = f"{value % 2**length:0{length}b}"
    return bits if value in (int(bits, 2), *with_headers(bits, checked)) else None
