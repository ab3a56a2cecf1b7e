"""The evidence: cards, and what was shown for each."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product

from ..golden.cuts import Cut
from ..golden.formats import Format
from .displays import Display
from .shown import Reading, readings

_EITHER = (False, True)
CUTS = tuple(
    Cut(tag, kept, upper, reverse, mirror, skip)
    for skip, mirror, tag, upper in product(_EITHER, repeat=4)
    for kept, reverse in product((None, 4), _EITHER)
    if not (tag and skip)
)
"""Every cut, the usual ones first."""


@dataclass(frozen=True)
class Sighting:
    """`uid` and `family` are as for `encode`, and `shown` is text as a panel or an app gave it."""

    uid: bytes
    shown: str
    family: str = "a"
    readings: list[Reading] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "readings", readings(self.shown))

    @property
    def bit_count(self) -> int | None:
        """How many bits were shown, if the text is bits."""
        is_binary = any(it.notation == "binary" for it in self.readings)
        return len(re.findall("[01]", self.shown.lower().split("0b")[-1])) if is_binary else None

    def form(self, spec: Format, cut: Cut) -> Format:
        """The form of `spec` that this card is sent in."""
        if not spec.short:
            return spec
        return spec.for_id(len(cut.kept(self.uid, self.family, spec.id_bytes)))

    def ways(self, displays: Iterable[Display]) -> list[tuple[str, str]]:
        """The part and the notation of each display that reads as what was shown."""
        return [(part, it.notation) for part, it in displays if it in self.readings]


def distinct_cuts(cards: Sequence[Sighting], size: int = 7) -> dict[tuple[int, ...], Cut]:
    """The cards' IDs under each cut, with the most usual cut that gives them."""
    cuts: dict[tuple[int, ...], Cut] = {}
    for cut in CUTS:
        cuts.setdefault(tuple(cut.id_of(card.uid, card.family, size) for card in cards), cut)
    return cuts


def shared_way(
    cards: Sequence[Sighting], displays: Iterable[Iterable[Display]]
) -> tuple[str, str] | None:
    """How the numbers were printed, if each card's is among its displays.

    They may have been copied from different places, but a way that they all share is likelier.
    """
    ways = []
    for card, own in zip(cards, displays, strict=True):
        ways.append(card.ways(own))
        if not ways[-1]:
            return None
    return next((way for way in ways[0] if all(way in other for other in ways)), ways[0][0])
