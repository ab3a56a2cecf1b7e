"""Ways of making a number that other readers have, and no built-in format or option of ours."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import xor

from ..golden.cuts import CASCADE_TAG, Cut, mirrored
from . import displays
from .displays import Display
from .shown import Reading
from .sightings import Sighting, distinct_cuts, shared_way

# Round widths come first: they are likelier, and zeros in an ID let their neighbours fit too.
_WIDTHS = sorted(range(4, 57), key=lambda width: (width % 8 > 0, width % 4 > 0, width))
_NARROWEST_NUMBER = 12
_WIDEST_FACILITY = 24


@dataclass(frozen=True)
class Lead:
    """How the numbers were made, in words.

    With a `layout`, a format file of that layout and `parity` sends them, given the options in
    `cut` and `facility`. Without one, nothing but a format in Python might.
    """

    how: str
    notation: str
    layout: str | None = None
    parity: tuple[str, ...] = ()
    cut: Cut = Cut()  # noqa: RUF009 (a tuple, so it cannot change)
    facility: int | None = None


def find_lead(cards: Sequence[Sighting]) -> Lead | None:
    """The likeliest that fits every card."""
    cuts = distinct_cuts(cards)
    kinds = (
        _low_bits(cards, cuts),
        _with_first_byte(cards, cuts),
        _with_bcc(cards, cuts),
        _swapped_halves(cards, cuts),
        _other_fields(cards, cuts, fixed=False),
        _other_bytes(cards),
        _other_fields(cards, cuts, fixed=True),
    )
    return next((lead for kind in kinds for lead in kind), None)


_Cuts = dict[tuple[int, ...], Cut]


def _displays(number: int, width: int) -> Iterator[Display]:
    yield from displays.of_number(number, width)
    if width in (24, 32):
        yield from displays.of_fields(*divmod(number, 2**16), 16)


def _notation(cards: Sequence[Sighting], numbers: Sequence[int], width: int) -> str | None:
    way = shared_way(cards, (_displays(number, width) for number in numbers))
    return way[1] if way else None


def _low_bits(cards: Sequence[Sighting], cuts: _Cuts) -> Iterator[Lead]:
    for (ids, cut), width in product(cuts.items(), _WIDTHS):
        numbers = [id % 2**width for id in ids]
        if width >= _NARROWEST_NUMBER and (notation := _notation(cards, numbers, width)):
            yield Lead(f"the ID's low {width} bits", notation, "C" * width, cut=cut)


def _with_first_byte(cards: Sequence[Sighting], cuts: _Cuts) -> Iterator[Lead]:
    """The ID lacks the first of 8 printed bytes. If all cards share it, it can be a constant."""
    first = cards[0].uid[:1]
    if any(len(card.uid) != 8 or card.uid[:1] != first for card in cards):
        return
    for ids, cut in cuts.items():
        fixed = f"{(mirrored(first) if cut.reverse_bits else first)[0]:08b}"
        order = -1 if cut.reverse_bytes else 1
        numbers = [int("".join([fixed, f"{id:056b}"][::order]), 2) for id in ids]
        if notation := _notation(cards, numbers, 64):
            how = f"all 8 bytes, with the first fixed at {first.hex().upper()}"
            yield Lead(how, notation, " ".join([fixed, "C" * 56][::order]), cut=cut)


def _swapped_halves(cards: Sequence[Sighting], cuts: _Cuts) -> Iterator[Lead]:
    for ids, cut in cuts.items():
        numbers = [id % 2**16 << 16 | (id >> 16) % 2**16 for id in ids]
        if notation := _notation(cards, numbers, 32):
            how = "the ID's low 32 bits with their halves swapped"
            yield Lead(how, notation, f"{'C' * 16} {'F' * 16}", cut=cut)


def _with_bcc(cards: Sequence[Sighting], cuts: _Cuts) -> Iterator[Lead]:
    """The BCC is the XOR of four bytes, which is to say eight parity bits."""
    columns = ["".join("X" if n == column else "." for n in range(8)) for column in range(8)]
    for (ids, cut), order in product(cuts.items(), (1, -1)):
        fours = [(id % 2**32).to_bytes(4) for id in ids]
        numbers = [int.from_bytes(b"".join([four, _bcc(four)][::order])) for four in fours]
        if notation := _notation(cards, numbers, 40):
            layout = " ".join(["C" * 32, "P" * 8][::order])
            rows = (" ".join([it * 4, it.replace("X", "E")][::order]) for it in columns)
            yield Lead("four bytes with their check byte, the BCC", notation, layout, (*rows,), cut)


def _other_fields(cards: Sequence[Sighting], cuts: _Cuts, fixed: bool) -> Iterator[Lead]:
    """A facility and a card of other widths than the built-in formats have."""
    pairs = [it for it in cards[0].readings if isinstance(it.value, tuple)]
    for (notation, pair), (ids, cut), width in product(pairs, cuts.items(), _WIDTHS):
        assert isinstance(pair, tuple)
        code, number = pair
        if width < (_NARROWEST_NUMBER if fixed else 8) or ids[0] % 2**width != number:
            continue
        for above in (it for it in _WIDTHS if code < 2**it <= 2**_WIDEST_FACILITY):
            fields = [(code if fixed else (id >> width) % 2**above, id % 2**width) for id in ids]
            if shared_way(cards, ([(displays.PAIR, Reading(notation, it))] for it in fields)):
                how = f"a facility of {above} bits and a card of {width}"
                layout = f"{'F' * above} {'C' * width}"
                yield Lead(how, notation, layout, cut=cut, facility=code if fixed else None)


def _bcc(data: bytes) -> bytes:
    return bytes([reduce(xor, data)])


def _levels(uid: bytes) -> list[bytes]:
    """The UID as a type A card gives it, four bytes at a time."""
    return [uid] if len(uid) <= 4 else [CASCADE_TAG + uid[:3], *_levels(uid[3:])]


_ORDERS: dict[str, Callable[[bytes], bytes]] = {
    "": bytes,
    ", last byte first": lambda data: data[::-1],
    ", bits mirrored": mirrored,
    ", last bit first": lambda data: mirrored(data[::-1]),
    ", nibbles swapped": lambda data: bytes.fromhex(data[::-1].hex()[::-1]),
    ", last nibble first": lambda data: bytes.fromhex(data.hex()[::-1]),
}


def _selections(uids: Sequence[bytes]) -> Iterator[tuple[str, list[bytes]]]:
    longest = max(map(len, uids))
    yield "the whole UID", list(uids)
    for count in range(longest - 1, 1, -1):
        yield f"the UID's first {count} bytes", [uid[:count] for uid in uids]
        yield f"the UID's last {count} bytes", [uid[-count:] for uid in uids]
        for start in range(1, min(map(len, uids)) - count):
            window = [uid[start : start + count] for uid in uids]
            yield f"the UID's bytes {start + 1} to {start + count}", window
    yield "the UID with its cascade tags", [b"".join(_levels(uid)) for uid in uids]
    yield (
        "the UID with its cascade tags and BCCs",
        [b"".join(level + _bcc(level) for level in _levels(uid)) for uid in uids],
    )


def _other_bytes(cards: Sequence[Sighting]) -> Iterator[Lead]:
    selections = list(_selections([card.uid for card in cards]))
    for (order, arrange), (which, parts) in product(_ORDERS.items(), selections):
        shown = (_displays(int.from_bytes(arrange(part)), 8 * len(part)) for part in parts)
        if way := shared_way(cards, shown):
            yield Lead(which + order, way[1])
