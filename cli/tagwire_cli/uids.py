"""A card's identifier as people have it: in hex or decimal, behind a label, or in a file."""

import os
import re
from typing import NamedTuple

from tagwire_tb.guesswork.shown import without_console_marks

from .card_files import read_card
from .errors import UsageError
from .families import has_check_byte
from .hexbytes import parse_hex_bytes

UID_HELP = (
    "as printed, such as 1EA68671, its ID in decimal, such as dec:1904649758, "
    "or in a Flipper Zero's .nfc file or a Proxmark3's JSON dump"
)

_SIZES = (4, 7, 8, 10)
_LONGEST = 160
_CHECKED = "decimal with a check byte"
_BYTE = "[01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5]"
_NUMBER = "[0-9]{1,20}|[0-9]{1,3}([,.' _][0-9]{3}){1,5}"
_WORDS = "n?uid|idm?|csn|pupi|nfcid[012]?|serial|number|no|card|tag|value|in|hex|dec|decimal"
# As in "UID....", "UID (NFCID1):" and "In dec:"
_LABEL = re.compile(rf"(?:(?:{_WORDS})\b[ .#:=]*(?:\([^)]*\)[ :=]*)?)+")
_REMARK = re.compile(r" ?\(([^()0-9]|\b[0-9]{1,2} )*\)$")  # as in "( ONUID, re-used )"
_PATH = re.compile(r"[^:]*[/\\].*|[a-z]:[/\\].*|.*\.[a-z]{3,}", re.IGNORECASE)
_LABELLED_FAMILIES = {"pupi": "b", "idm": "felica"}


class Uid(NamedTuple):
    data: bytes
    notation: str
    """How the text was read: "hex", "decimal", "decimal bytes" or "decimal with a check byte"."""
    family: str | None = None
    """Known only if a file or a label names it."""


def parse_uid(text: str) -> bytes:
    """Read a card's identifier, of any family, in the likeliest way."""
    return uid_readings(text)[0].data


def uid_readings(text: str) -> list[Uid]:
    """Each identifier that `text` may mean. Hex comes first."""
    try:
        return _written_readings(text)
    except UsageError:
        if not os.path.exists(text):
            # It may be a whole dump, whose keys must not be repeated.
            if len(text.strip().splitlines()) > 1 or len(text) > _LONGEST:
                raise UsageError(
                    "--uid is too long; give only the UID, such as 1EA68671, or its file's path"
                ) from None
            if not _PATH.fullmatch(text):
                raise
    uid, family = read_card(text)
    return [Uid(uid, "hex", family)]


def _written_readings(text: str) -> list[Uid]:
    plain = without_console_marks(text)
    label = found[0] if (found := _LABEL.match(plain)) else ""
    body = _REMARK.sub("", plain.removeprefix(label))
    said = plain.replace(body, " ", 1)
    in_hex = parse_hex_bytes(body)
    in_decimal = [] if "hex" in said else _decimal_readings(body)

    if "dec" in said:
        if not in_decimal:
            raise UsageError(
                f"UID {text!r} is not an ID of up to 56 bits in decimal; write it as "
                "dec:1904649758, or in hex as 1EA68671"
            )
        return in_decimal
    # Ten bare digits are more often an ID in decimal, which would pass the check now and then.
    if in_hex and has_check_byte(in_hex) and not (in_decimal and body.isdigit()):
        in_hex = _before_check_byte(in_hex)
    if in_hex is not None and len(in_hex) in _SIZES:
        family = next((it for word, it in _LABELLED_FAMILIES.items() if word in label), None)
        return [Uid(in_hex, "hex", family), *(it for it in in_decimal if it.data != in_hex)]
    if in_decimal and in_decimal[0].notation == "decimal bytes":
        return in_decimal

    # A bare number may as well be hex that has lost a digit, so it is not taken on trust.
    hint = f"if it is the ID in decimal, write dec:{_digits(body)}; else " if in_decimal else ""
    if in_hex is not None and len(in_hex) == 5 and not has_check_byte(in_hex):
        hint += "the last is not the check byte of the others, so "
    if in_hex is None:
        raise UsageError(
            f"UID {text!r} is not hex bytes; {hint}write it as 1EA68671 or 1E:A6:86:71"
        )
    raise UsageError(
        f"UID {text!r} has {len(in_hex)} byte{'s' * (len(in_hex) != 1)}; {hint}"
        "give 4, 7 or 10, such as 1EA68671, or 8 for ISO 15693 and FeliCa"
    )


def describe_uid(text: str) -> str:
    """The identifier's bytes and, where `text` leaves a doubt, how it was read."""
    taken, *others = uid_readings(text)
    spaced = taken.data.hex(" ").upper()
    if not others:
        return spaced
    if others[0].notation == _CHECKED:
        return (
            f"{spaced} (if the number ends in a check byte, write {others[0].data.hex().upper()})"
        )
    if taken.notation == "hex":
        return f"{spaced} (read as hex; if it is decimal, put dec: before it)"
    return f"{spaced} (read as {taken.notation}; if it is one number, write dec:{_digits(text)})"


def _digits(text: str) -> str:
    return re.sub("[^0-9]", "", text)


def _decimal_readings(text: str) -> list[Uid]:
    readings = []
    groups = re.split(r"[ ,.;]+", text.strip("{}[] "))
    if all(re.fullmatch(_BYTE, it) for it in groups):
        data = bytes(map(int, groups))
        data = _before_check_byte(data) if has_check_byte(data) else data
        if len(data) in _SIZES:
            readings.append(Uid(data, "decimal bytes"))
    if re.fullmatch(_NUMBER, text) and (id := int(_digits(text))) < 2**56:
        checked = 2**24 <= id < 2**40 and has_check_byte(id.to_bytes(5))
        if id < 2**32 or not checked:
            readings.append(Uid(id.to_bytes(4 if id < 2**32 else 7, "little"), "decimal"))
        if checked:
            readings.append(Uid(_before_check_byte(id.to_bytes(5)), _CHECKED))
    return readings


def _before_check_byte(data: bytes) -> bytes:
    """Python's MFRC522 libraries give the first cascade level as it came, BCC and all."""
    if data[0] == 0x88:
        raise UsageError(
            f"{data.hex().upper()} is the cascade tag 88, the start of a longer UID and a check "
            "byte; read the whole UID, for instance with a phone"
        )
    return data[:4]
