"""The identifier in a Flipper Zero's .nfc file or a Proxmark3's JSON dump.

These files may hold keys, so no message repeats anything that is in them.
"""

import json
import os
import re
from typing import Any

from tagwire_tb.golden import FAMILIES

from .errors import UsageError
from .families import has_check_byte
from .hexbytes import parse_hex_bytes

_MOST_BYTES = 10**6
_OTHER_KIND = "it is neither a Flipper Zero's .nfc file nor a Proxmark3's JSON dump"
# These match the start of a Flipper's "Device type" or a Proxmark's "FileType".
_TYPES = {
    "a": r"uid|iso14443-[34]a|mifare|ntag|bank|emv|type 4|mf[cdpu]|fudan",
    "b": r"iso14443-[34]b",
    "15693": r"(iso)?15693|slix",
    "felica": r"felica",
}


def read_card(path: str) -> tuple[bytes, str]:
    """The identifier as it is usually printed, and its family."""
    try:
        text = _text(os.path.expanduser(path))
        # A dump that was pasted from a forum may have other lines around it.
        brace = re.search(r'(?m)^[ \t]*(?=\{\s*")', text)
        return _proxmark(text[brace.end() :]) if brace else _flipper(text)
    except UsageError as error:
        raise UsageError(f"{path}: {error}, or give the UID itself, such as 1EA68671") from None


def _text(path: str) -> str:
    if not os.path.isfile(path):
        raise UsageError("there is no such file; check the path")
    try:
        with open(path, "rb") as stream:
            raw = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read it ({error.strerror}); check the path") from None
    if len(raw) > _MOST_BYTES:
        raise UsageError("it is over 1 MB, which no card's file is; check the path")
    return raw.decode(json.detect_encoding(raw), "replace").replace("\N{NO-BREAK SPACE}", " ")


def _flipper(text: str) -> tuple[bytes, str]:
    pairs = [" ".join(line.lower().split()).partition(":") for line in text.splitlines()]
    kinds, types, uids = (
        {value.strip() for key, _, value in pairs if key.strip() == name}
        for name in ("filetype", "device type", "uid")
    )
    if kinds == {"flipper rfid key"}:
        raise UsageError("it is of a 125 kHz card, which Tagwire does not read; use another card")
    if kinds != {"flipper nfc device"}:
        raise UsageError(f"{_OTHER_KIND}; give one of those")
    if len(types) != 1 or len(uids) != 1:
        raise UsageError("it needs one Device type line and one UID line; save the card again")
    family = _family(*types)
    return _identifier(uids.pop(), family), family


def _proxmark(text: str) -> tuple[bytes, str]:
    try:
        dump, _ = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        raise UsageError("it is not valid JSON; dump the card again") from None
    kind = _entry(dump, "filetype")
    if not (kind and isinstance(kind, str)):
        raise UsageError(f"{_OTHER_KIND}; give one of those")
    family, card = _family(kind.strip().lower()), _entry(dump, "card")
    uid = _identifier(_entry(card, "uid") or _entry(card, "idm"), family)
    if family == "15693" and uid[0] != 0xE0:
        uid = uid[::-1]  # A dump has it in air order.
    # Older clients take 4 bytes of a Classic's block 0 for the UID, even where it has 7. No check
    # byte follows those 4 then, and the ATQA after the 7 gives the UID's size as double.
    block = parse_hex_bytes(str(_entry(_entry(dump, "blocks"), "0"))) or b""
    cut_short = len(block) == 16 and block[:4] == uid and not has_check_byte(block[:5])
    return block[:7] if cut_short and block[8] >> 6 == 1 else uid, family


def _entry(table: Any, name: str) -> Any:
    entries = table.items() if isinstance(table, dict) else ()
    return next((value for key, value in entries if key.lower() == name), None)


def _family(kind: str) -> str:
    for family, pattern in _TYPES.items():
        if re.match(pattern, kind):
            return family
    raise UsageError("it is of a kind of card that Tagwire does not read; use another card")


def _identifier(written: object, family: str) -> bytes:
    uid = parse_hex_bytes(written) if isinstance(written, str) else None
    if uid is None or len(uid) not in FAMILIES[family].sizes:
        raise UsageError(f"it holds no whole {FAMILIES[family].identifier}; read the card again")
    return uid
