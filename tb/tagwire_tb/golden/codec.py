"""From a UID to a frame, and from a frame back to its fields."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .cuts import Cut
from .format_file import read_format
from .formats import FORMATS, PLAIN_PREFIX, SECURED_PREFIX, Format
from .recipe import Recipe

FormatLike = Format | str | os.PathLike[str]
"""A format, a name from `FORMATS` in any letter case, or the path of a format file."""


@dataclass(frozen=True)
class Decoded:
    """One reading of a frame. `fields` has "card", after "facility" or "prefix" if there is one."""

    format: str
    number: int
    fields: Mapping[str, int]


def find_format(format: FormatLike) -> Format:
    if isinstance(format, Format):
        return format
    if not isinstance(format, str) or re.search(r"[./\\]", format):
        return read_format(format)
    if (name := format.strip().lower()) not in FORMATS:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def find_encoder(format: Any) -> Format | Recipe:
    """As `find_format`, but a `tagwire.Format` is welcome too."""
    if isinstance(format, Recipe):
        return format
    return Recipe(format) if hasattr(format, "fields") else find_format(format)


def encode(
    format: Any,
    uid: bytes,
    *,
    uid_bytes: int | None = None,
    reverse_bytes: bool = False,
    facility: int | None = None,
    upper: bool = False,
    secured_code: bytes | None = None,
    family: str = "a",
    reverse_bits: bool = False,
    cascade_tag: bool = False,
    skip_maker_byte: bool = False,
) -> str:
    """Return the frame for a card, as "0" and "1" in the order sent.

    Serial formats list each byte from its top bit down, without start and stop bits.

    Args:
        format: a name from `FORMATS`, the path of a format file, or a `tagwire.Format`.
        uid: the card's identifier as usually printed. Type A's is 4, 7 or 10 bytes, as sent.
        uid_bytes: keep at most this many of the UID's first bytes: 4, or the default 7.
        reverse_bytes: reverse the bytes kept; in a LECMI format, the 4-byte code.
        facility: a fixed code for the facility field.
        upper: in a LECMI format, take the code from the upper 4 of 7 bytes.
        secured_code: the first 4 bytes of a secured card's block, to send in place of the ID.
        family: a name from `FAMILIES`.
        reverse_bits: last of all, mirror the bits within each byte.
        cascade_tag: first of all, make a longer type A UID into 88 and its first 3 bytes.
        skip_maker_byte: or else leave out such a UID's first byte.
    """
    spec = find_encoder(format)
    if uid_bytes not in (None, 4, 7):
        raise ValueError(f"cannot keep {uid_bytes} bytes of a UID; keep 4 or 7")
    if cascade_tag and skip_maker_byte:
        raise ValueError("cascade_tag and skip_maker_byte exclude each other; leave one out")
    if upper and spec.id_bytes == 7:
        raise ValueError(f"{spec.name} has no 4-byte code to choose; use a lecmi format")
    if facility is not None:
        _check_facility(spec, facility)

    cut = Cut(cascade_tag, uid_bytes, upper, reverse_bytes, reverse_bits, skip_maker_byte)
    id = cut.kept(uid, family, spec.id_bytes)
    if secured_code is not None:
        if len(secured_code) != 4:
            raise ValueError(f"a secured code has 4 bytes, not {len(secured_code)}")
        id = Cut(upper=upper).kept(secured_code[::-1], "a", spec.id_bytes)
    return spec.for_id(len(id)).frame(
        int.from_bytes(id, "little"), facility, secured_code is not None
    )


def decode(bits: str, format: FormatLike | None = None) -> list[Decoded]:
    """Return a reading for every built-in format that could have sent exactly these bits.

    Given a `format`, only that is tried.
    """
    if not set(bits) <= {"0", "1"}:
        raise ValueError("a frame is written with 0 and 1 only")
    specs = (spec.for_frame(bits) for spec in formats_to_try(format))
    return [reading for spec in specs if (reading := _read(spec, bits))]


def formats_to_try(format: FormatLike | None) -> list[Format]:
    return list(FORMATS.values()) if format is None else [find_format(format)]


def _check_facility(spec: Format | Recipe, facility: int) -> None:
    if not spec.facility_width:
        able = ", ".join(name for name, other in FORMATS.items() if other.facility_width)
        raise ValueError(f"{spec.name} has no facility field; use one of {able}")
    limit = 2**spec.facility_width
    if not 0 <= facility < limit:
        raise ValueError(f"facility {facility} does not fit {spec.name}; use 0 to {limit - 1}")


def _read(spec: Format, bits: str) -> Decoded | None:
    try:
        number = spec.framing.unwrap(bits, spec.width)
    except ValueError:
        return None
    # Framing the number again tests every delimiter and check at once.
    if not 0 <= number < 2**spec.width or spec.framing.wrap(number, spec.width) != bits:
        return None

    above, card = divmod(number, 2**spec.card_width)
    if spec.facility_width:
        return Decoded(spec.name, number, {"facility": above, "card": card})
    if not spec.prefix_width:
        return Decoded(spec.name, number, {"card": card})
    if above in (PLAIN_PREFIX, SECURED_PREFIX):
        return Decoded(spec.name, number, {"prefix": above, "card": card})
    return None
