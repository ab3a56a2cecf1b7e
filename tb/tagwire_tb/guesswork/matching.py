"""Which format and options make a panel show given numbers for given cards."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..golden.codec import FormatLike, formats_to_try
from ..golden.cuts import Cut
from ..golden.formats import FORMATS, Format
from ..golden.readers import READERS
from . import displays
from .displays import Display, with_headers
from .leads import Lead, find_lead
from .sightings import Sighting, distinct_cuts, shared_way

_INVERTED = str.maketrans("01", "10")
_FEWEST_LAST_DIGITS = 5
_CONVINCING_BITS = 22  # some hundred displays are tried, so chance fits a shorter number too often


@dataclass(frozen=True)
class Match:
    """One explanation of what a panel shows.

    Attributes:
        format, uid_bytes, reverse_bytes, facility, upper, reverse_bits, cascade_tag,
            skip_maker_byte: the arguments for `encode`. Of a format file, `format` is the name.
        swapped_wires: DATA0 and DATA1 are crossed, so the panel gets every bit inverted.
        part: what the panel shows of the frame: "number", "facility and card", "card" alone,
            the "whole frame" with its check bits, or something rarer, such as "last 8 digits".
        notation: "decimal", "hex", "binary", "decimal bytes" or "signed decimal".
        settings: each (reader, key in its `settings`) that sends this frame with no build option.
    """

    format: str
    uid_bytes: int | None = None
    reverse_bytes: bool = False
    facility: int | None = None
    upper: bool = False
    swapped_wires: bool = False
    part: str = "number"
    notation: str = "decimal"
    settings: tuple[tuple[str, str | int], ...] = ()
    reverse_bits: bool = False
    cascade_tag: bool = False
    skip_maker_byte: bool = False

    @property
    def cut(self) -> Cut:
        return Cut(**{name: getattr(self, name) for name in Cut._fields})

    @property
    def oddness(self) -> tuple[bool, ...]:
        """Sorts the likeliest first."""
        return (
            self.swapped_wires,
            self.skip_maker_byte,
            self.facility is not None,
            self.part not in (displays.NUMBER, displays.PAIR),
            self.reverse_bits,
            self.upper,
            self.cascade_tag,
            self.reverse_bytes,
        )


@dataclass(frozen=True)
class Answer:
    """All that is known about some sightings.

    Attributes:
        matches: the settings that give every card its number, the likeliest first.
        direct: they need no guess, at a facility code inside the number or at dropped digits.
        lead: failing that, a way to make the numbers that no setting has.
        doubtful: there is so little to go on that chance may be behind it.
    """

    matches: list[Match]
    direct: bool
    lead: Lead | None
    doubtful: bool


def match(
    uid: bytes, shown: str, *, family: str = "a", format: FormatLike | None = None
) -> list[Match]:
    """Return the settings that give `shown` for one card, the likeliest first.

    `shown` is decimal, hex, bits, or a facility and a card such as "077,30211". Text that can be
    read in several ways is tried in each. `uid` and `family` are as for `encode`.
    """
    return explain([Sighting(uid, shown, family)], format=format).matches


def explain(cards: Sequence[Sighting], *, format: FormatLike | None = None) -> Answer:
    """Find what fits all of `cards`, in `format` or else in any built-in one."""
    if not cards:
        raise ValueError("there is nothing to explain; give at least one card")
    specs = formats_to_try(format)
    cuts = {size: distinct_cuts(cards, size) for size in {spec.id_bytes for spec in specs}}
    evidence = {card.uid: _bits_shown(card) for card in cards}
    searches = [_Search(cards, spec, cuts[spec.id_bytes]) for spec in specs]

    matches = [found for search in searches if (found := search.direct())]
    direct = bool(matches)
    if not direct:
        matches = [found for search in searches if (found := search.guessed())]
    named = {spec.name: spec for spec in specs}
    # Bits that have lost their leading zeros fit several lengths, so they are a last resort.
    matches = [it for it in matches if _has_shown_length(cards, named[it.format], it)] or matches
    matches.sort(key=lambda it: (it.oddness, not _needs_both_lengths(cards, named[it.format], it)))
    lead = None if direct else find_lead(cards)

    # Any facility code would have fitted, so only a second card can confirm it.
    best = lead or next(iter(matches), None)
    lone_facility = best is not None and best.facility is not None and len(evidence) == 1
    return Answer(matches, direct, lead, lone_facility or sum(evidence.values()) < _CONVINCING_BITS)


def _has_shown_length(cards: Sequence[Sighting], spec: Format, found: Match) -> bool:
    return all(card.bit_count in (None, card.form(spec, found.cut).length) for card in cards)


def _needs_both_lengths(cards: Sequence[Sighting], spec: Format, found: Match) -> bool:
    """A short number that is shown without zeros in front probably came in a short frame."""
    short = [card for card in cards if card.form(spec, found.cut) is spec.short]
    padded = any(re.search(r"(?<![0-9a-fA-F])(0\W?){6}", card.shown) for card in short)
    return 0 < len(short) < len(cards) and not padded


def _bits_shown(card: Sighting) -> int:
    values = (it.value if isinstance(it.value, tuple) else (it.value,) for it in card.readings)
    return min(sum(number.bit_length() for number in value) for value in values)


@dataclass(frozen=True)
class _Search:
    """One format's search. One explanation is enough, so the simplest is tried first."""

    cards: Sequence[Sighting]
    spec: Format
    cuts: dict[tuple[int, ...], Cut]

    def direct(self) -> Match | None:
        found = self._first(None, self._displays)
        if not found and self.spec.is_wiegand:
            found = self._first(None, self._displays, swapped=True)
        return found or self._with_facility(self._stated_facilities())

    def guessed(self) -> Match | None:
        texts = [card.shown.strip() for card in self.cards]
        counts = range(0)
        if all(text.isdigit() for text in texts):
            # A leading zero may be one of the digits kept, or padding.
            fewest = max(_FEWEST_LAST_DIGITS, *(len(text.lstrip("0")) for text in texts))
            counts = range(max(map(len, texts)), fewest - 1, -1)

        def shortened(bits: str) -> Iterable[Display]:
            spec = self.spec.for_frame(bits)
            return displays.last_digits(spec.framing.unwrap(bits, spec.width), counts)

        return self._first(None, shortened) or self._with_facility(self._hidden_facilities())

    def _displays(self, bits: str) -> Iterable[Display]:
        return displays.of_frame(self.spec.for_frame(bits), bits)

    def _with_facility(self, codes: Iterable[int]) -> Match | None:
        if not self.spec.facility_width:
            return None
        fitting = (code for code in codes if 0 <= code < 2**self.spec.facility_width)
        return next(filter(None, (self._first(code, self._displays) for code in fitting)), None)

    def _stated_facilities(self) -> Iterator[int]:
        """The codes that stand apart in the text, or in a whole frame that passes its checks."""
        spec, card = self.spec, self.cards[0]
        for notation, value in card.readings:
            if isinstance(value, int) and notation in ("hex", "binary"):
                bits = f"{value % 2**spec.length:0{spec.length}b}"
                number = spec.framing.unwrap(bits, spec.width)
                headed = with_headers(bits, spec.has_checks)
                whole = bits in re.sub(r"[\s_]", "", card.shown) or value in headed
                if whole and spec.frame(number) == bits:
                    yield number >> spec.card_width
        yield from (
            it[0] for card in self.cards for _, it in card.readings if isinstance(it, tuple)
        )

    def _hidden_facilities(self) -> Iterator[int]:
        """The codes that the top of a plain number could be.

        That leaves only the card field as evidence, so one card may suggest only the usual kind
        of code: a byte, above 16 bits.
        """
        spec = self.spec
        several = len({card.uid for card in self.cards}) > 1
        for _, value in self.cards[0].readings:
            if isinstance(value, int):
                codes = [value >> spec.card_width, value // 10 ** len(str(2**spec.card_width))]
                if several:
                    with suppress(ValueError):
                        frame = spec.framing.unwrap(f"{value:0{spec.length}b}", spec.width)
                        codes.append(frame >> spec.card_width)
                usual = spec.card_width == 16 or spec is not FORMATS.get(spec.name)
                yield from (code for code in codes if several or (usual and code < 256))

    def _first(
        self, facility: int | None, show: Callable[[str], Iterable[Display]], swapped: bool = False
    ) -> Match | None:
        for ids, cut in self.cuts.items():
            forms = (card.form(self.spec, cut) for card in self.cards)
            frames = (form.frame(id, facility) for form, id in zip(forms, ids, strict=True))
            received = (bits.translate(_INVERTED) if swapped else bits for bits in frames)
            if way := shared_way(self.cards, map(show, received)):
                part, notation = way
                found = Match(self.spec.name, facility=facility, part=part, notation=notation)
                settings = tuple(self._settings(cut, facility))
                return replace(found, swapped_wires=swapped, settings=settings, **cut._asdict())
        return None

    def _settings(self, cut: Cut, facility: int | None) -> Iterator[tuple[str, str | int]]:
        def frames(cut: Cut, facility: int | None = None) -> list[str]:
            ids = (cut.id_of(card.uid, card.family, self.spec.id_bytes) for card in self.cards)
            return [self.spec.frame(id, facility) for id in ids]

        for reader in READERS.values():
            for key, it in reader.settings.items():
                if FORMATS.get(it.format or "") is self.spec and not it.continuous:
                    stock = Cut(False, it.uid_bytes, cut.upper, it.reverse_bytes)
                    if frames(stock) == frames(cut, facility):
                        yield reader.name, key
