"""A Wiegand format as panels describe it: a row of letters, and a mask for each parity bit."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby

from ..common.errors import ConfigError
from .fields import Even, Facility, Field, Fixed, Id, Odd, Parity

MAX_BITS = 128


def layout_fields(layout: str, masks: Sequence[str]) -> tuple[Field, ...]:
    layout = _letters("layout", layout, "FCP01")
    if len(layout) > MAX_BITS:
        raise ConfigError(f"layout has {len(layout)} bits; a frame has at most {MAX_BITS}")
    if "C" not in layout:
        raise ConfigError("layout has no card field; mark the card number's bits with C")
    parities = _parities(layout, masks)
    _refuse_cycles(parities)
    return tuple(_fields(layout, parities))


def _letters(place: str, text: str, alphabet: str) -> str:
    letters = "".join(text.split())
    for position, letter in enumerate(letters, start=1):
        if letter not in alphabet + alphabet.lower():
            raise ConfigError(
                f"{place} has {letter!r} at bit {position}; use only {' '.join(alphabet)}"
            )
    return letters.upper()


def _positions(row: str, letters: str) -> list[int]:
    return [position for position, letter in enumerate(row, start=1) if letter in letters]


def _parities(layout: str, masks: Sequence[str]) -> dict[int, Parity]:
    """Return the parity bits, keyed by their positions in the frame."""
    parities: dict[int, Parity] = {}
    for number, text in enumerate(masks, start=1):
        place = f"parity row {number}"
        mask = _letters(place, text, "EOX.")
        if len(mask) != len(layout):
            raise ConfigError(
                f"{place} has {len(mask)} bits, but layout has {len(layout)}; "
                "write a dot for each bit that it leaves out"
            )
        marks = _positions(mask, "EO")
        if len(marks) != 1:
            raise ConfigError(f"{place} has {len(marks)} of E and O; give it one, under its P")
        (at,) = marks
        if layout[at - 1] != "P":
            raise ConfigError(f"{place} has {mask[at - 1]} at bit {at}; move it under a P")
        if at in parities:
            raise ConfigError(f"{place} is a second row for the P at bit {at}; keep one")
        if "X" not in mask:
            raise ConfigError(f"{place} covers no bits; mark them with X")
        parities[at] = (Even if "E" in mask else Odd).over(_positions(mask, "X"))

    for at in _positions(layout, "P"):
        if at not in parities:
            raise ConfigError(
                f"layout's P at bit {at} has no parity row; add one with E or O at that bit"
            )
    return parities


def _refuse_cycles(parities: Mapping[int, Parity]) -> None:
    try:
        TopologicalSorter({at: parity.positions for at, parity in parities.items()}).prepare()
    except CycleError as error:
        *others, last = sorted(set(error.args[1]))
        raise ConfigError(
            f"the parities at bits {', '.join(map(str, others))} and {last} cover each other; "
            "take one out of another's row"
        ) from None


def _fields(layout: str, parities: Mapping[int, Parity]) -> Iterator[Field]:
    start = 0
    for letter, run in groupby(layout):
        width = len(list(run))
        before, after = layout[:start].count(letter), layout[start + width :].count(letter)
        match letter:
            case "C":
                yield Id(width, lsb=after)
            case "F":
                part = (before + 1, before + width) if before or after else None
                yield Facility(layout.count("F"), lsb=layout.count("C"), part=part)
            case "P":
                yield from (parities[start + n + 1] for n in range(width))
            case _:
                yield Fixed(width, int(letter * width, 2))
        start += width
