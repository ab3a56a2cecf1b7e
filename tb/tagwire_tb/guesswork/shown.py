"""What a panel, an app or the print on a card may mean by a piece of text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_LONGEST = 600  # a frame's bits, with spaces between them
_FACILITY = r"(?:fc|fac(?:ility)?|site)(?: ?code)?\W*([0-9]{1,10})"
_CARD_LABEL = (
    r"(?:cn|card|badge|number|uid|csn|idm?|pupi|raw|dec|hex|bin)(?: ?(?:no|number|id|code))?"
)
_CARD = rf"(?<![a-z]){_CARD_LABEL}\W*([0-9]{{1,20}})"
_BETWEEN = r"(?: ?[,.:;/-] ?| )"


class Reading(NamedTuple):
    """`value` is a number, or a facility and a card."""

    notation: str
    value: int | tuple[int, int]


def readings(shown: str) -> list[Reading]:
    """Every way to read `shown`, the likeliest first. Raises `ValueError` if there is none."""
    text = without_console_marks(shown)
    found = list(_read(text)) if len(text) <= _LONGEST else []
    if not found:
        raise ValueError(
            f"cannot read {shown[:40]!r} as a panel's number; give it in decimal (1904649758), "
            "in hex (7186A61E), as facility and card (134,42526), or as the frame's bits"
        )
    return found


def without_console_marks(line: str) -> str:
    """In lower case, without colours, quotes or the start of a Proxmark's line: "[=] Primary"."""
    text = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", line).lower().split()).strip("\"'")
    return re.sub(r"^(\[.\] ?([a-z][a-z ]{0,40} (?=(uid|idm|pupi)\b))?|primary )", "", text)


def _read(text: str) -> Iterator[Reading]:
    facility, card = re.search(rf"\b{_FACILITY}", text), re.search(_CARD, text)
    if facility and card:
        yield Reading("decimal", (int(facility[1]), int(card[1])))
        return
    text = re.sub(rf"^{_CARD_LABEL}(?: ?[.:=#]+ ?| (?=...))", "", text)
    text = re.sub(r" ?\( ?[a-z][^()]*\)$", "", text)  # This is a remark, such as "( double )".

    digits = re.sub(r"[^0-9]", "", text)
    if re.fullmatch(r"[0-9]{1,50}|[0-9]{1,3}([,.' ][0-9]{3}){1,9}", text):
        yield Reading("decimal", int(digits))
    if pair := re.fullmatch(rf"([0-9]{{1,10}}){_BETWEEN}([0-9]{{1,20}})", text):
        yield Reading("decimal", (int(pair[1]), int(pair[2])))
    if both := re.fullmatch(rf"([0-9]{{8,10}}) \(?([0-9]{{1,5}}){_BETWEEN}([0-9]{{1,5}})\)?", text):
        # Cards bear one number twice: whole, and split. A panel may have been given either.
        number, high, low = map(int, both.groups())
        if high << 16 | low in (number, number % 2**24):
            yield from (Reading("decimal", number), Reading("decimal", (high, low)))
    if re.fullmatch(r"(0x)?[0-9a-f]+((, |[ :-])(0x)?([0-9a-f]{2})+)*h?", text):
        yield Reading("hex", int(re.sub(r"0x|[ ,:h-]", "", text), 16))
    if pair := re.fullmatch(rf"(?:0x)?([0-9a-f]{{1,6}}){_BETWEEN}(?:0x)?([0-9a-f]{{4,8}})", text):
        yield Reading("hex", (int(pair[1], 16), int(pair[2], 16)))
    if re.fullmatch(r"(0b)?[01][01 _]{15,}", text):
        yield Reading("binary", int(digits, 2))
    if re.fullmatch(rf"[0-9]{{3,30}}|[0-9]{{1,3}}({_BETWEEN}[0-9]{{1,3}}){{3,9}}", text):
        yield Reading("decimal bytes", int(digits))
    if re.fullmatch(r"-[0-9]{4,19}", text):
        yield Reading("signed decimal", int(text))
