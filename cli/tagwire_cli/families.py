"""Card families: their names as people write them, and which one an identifier belongs to."""

import argparse
import re
from collections.abc import Sequence
from functools import reduce
from operator import xor

from tagwire import READERS, Options
from tagwire_tb.golden import FAMILIES

from .errors import UsageError

_NAMES = {name: name for name in FAMILIES} | {"v": "15693", "vicinity": "15693", "f": "felica"}
# What may stand before a name, as in "ISO/IEC 14443 type B" or "NFC-V"
_PREFIX = re.compile(
    r"\b(?:(?:iso(?:/?iec)?|14443|type|nfc)[-_ ]?)+(?=(?:[abfv]|15693)\b)", re.ASCII
)
_VICINITY_MARK = 0xE0
# These cards have 8 bytes too, but answer none of the requests that we send.
_UNREAD = {b"\xd0\x02": "an ST25TB or SRI ticket", b"\xe0\x12\xff": "an iCLASS card"}


def add_family_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--family",
        type=_parse_family,
        metavar="NAME",
        help=f"the card's family: {', '.join(FAMILIES)} (default: judged by --uid)",
    )


def parse_cards(values: Sequence[str]) -> tuple[str, ...]:
    """Read all that was given to `--cards`."""
    chosen: set[str] = set()
    for word in _words(" ".join(values)) or [""]:
        if word != "all" and word not in _NAMES:
            raise UsageError(
                f"--cards has no family {word!r}; choose from {', '.join(FAMILIES)}, or all"
            )
        chosen.update(FAMILIES if word == "all" else [_NAMES[word]])
    return tuple(name for name in FAMILIES if name in chosen)


def polled_families(reader: str, options: Options) -> tuple[str, ...]:
    return READERS[reader].usable(options).cards or ("a",)


def has_check_byte(data: bytes) -> bool:
    """Whether these are 4 bytes and their BCC."""
    return len(data) == 5 and not reduce(xor, data)


def family_of(
    uid: bytes, stated: str | None, polled: Sequence[str] = ("a",), known: str | None = None
) -> str:
    """The family of a printed identifier: the `stated` one if that fits, else the likely one.

    `known` is the family that the identifier's file or label names.
    """
    text = uid.hex().upper()
    if stated and known and stated != known:
        raise UsageError(f"{text} is given as {FAMILIES[known].title}; drop --family {stated}")
    stated = stated or known
    for mark, card in _UNREAD.items():
        marked = uid.startswith(mark) or uid[::-1].startswith(mark)
        if marked and len(uid) == 8 and stated != "felica":
            raise UsageError(f"{text} is {card}, which Tagwire does not read; use another card")
    backwards = len(uid) == 8 and uid[0] != _VICINITY_MARK and uid[-1] == _VICINITY_MARK
    if backwards and stated in (None, "15693"):
        raise UsageError(
            f"{text} ends in E0, so it is probably an ISO 15693 UID in air order; write it as "
            f"{uid[::-1].hex().upper()}, or give --family felica if it is an IDm"
        )
    if stated is not None:
        family = FAMILIES[stated]
        if len(uid) not in family.sizes:
            raise UsageError(
                f"{text} has {len(uid)} bytes, and the {family.identifier} of {family.title} "
                f"has {family.sizes_in_words}; check --uid and --family"
            )
        return stated
    if len(uid) == 8:
        # An IDm starts with the number of its system, and that of a card's first system is 0.
        if uid[0] != _VICINITY_MARK and uid[0] >> 4:
            raise UsageError(
                f"{text} is of no family that Tagwire reads: ISO 15693 starts with E0, and FeliCa "
                "with 0; check it, or give --family felica if it is an IDm"
            )
        return "15693" if uid[0] == _VICINITY_MARK else "felica"
    return "b" if len(uid) == 4 and "b" in polled and "a" not in polled else "a"


def _parse_family(text: str) -> str:
    words = _words(text)
    if len(words) != 1 or words[0] not in _NAMES:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(FAMILIES)}")
    return _NAMES[words[0]]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;+\"'\[\]]+", _PREFIX.sub("", text.lower()))
