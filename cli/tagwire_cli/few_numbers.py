"""The warnings that cards share few numbers, so that a stranger's card may fit."""

import argparse
from collections.abc import Iterable

from tagwire import Options
from tagwire.block_options import applies
from tagwire_tb import golden
from tagwire_tb.golden.capacity import count_numbers, id_bits_kept
from tagwire_tb.golden.cuts import Cut
from tagwire_tb.golden.families import is_long_type_a

from .families import polled_families
from .output import warn

_ENOUGH_BITS = 24
_ENOUGH_NUMBERS = 2 ** (_ENOUGH_BITS - 8)  # what those bits leave beside the maker's code

Choice = tuple[golden.Format, Cut, int | None]
"""A format, a cut and a fixed facility code."""


def cut_of(source: object) -> Cut:
    """From anything that names its attributes as `Cut` does, such as the options."""
    return Cut(**{name: getattr(source, name) for name in Cut._fields if hasattr(source, name)})


def warn_for_build(
    args: argparse.Namespace,
    options: Options,
    block: str | None = None,
    rows: Iterable[golden.Behaviour] | None = None,
) -> None:
    """`rows` are the reader's settings to consider, by default all."""
    makes_frames = applies("facility", block)
    reads_uids = options.read_mode != 3 and "a" in polled_families(args.reader, options)
    if not (makes_frames and reads_uids):
        return
    if args.format:
        rows = [golden.Behaviour(args.format)]
    elif rows is None:
        # The OSDP reader has no settings, and its own format holds the whole ID.
        rows = (
            golden.READERS[args.reader].settings.values() if args.reader in golden.READERS else ()
        )
    if options.desfire:
        formats = [golden.find_format(row.format) for row in rows if row.format]
        _warn_of_lost_bits(formats, options.facility, 8 * options.desfire.length)
        return
    cut = cut_of(options)
    choices = [
        (golden.find_format(row.format), cut.under(row), options.facility)
        for row in rows
        if row.format
    ]
    choices.sort(key=lambda choice: count_numbers(*choice))
    _warn_of_first(choices, 7, " on the block that reads the cards" if block else "")


def warn_for_cards(cards: Iterable[tuple[bytes, str]], choices: Iterable[Choice]) -> None:
    """`cards` are identifiers as printed, each with its family."""
    if sizes := [len(uid) for uid, family in cards if is_long_type_a(uid, family)]:
        _warn_of_first(choices, min(sizes))


def _warn_of_lost_bits(formats: list[golden.Format], facility: int | None, bits: int) -> None:
    """A site chooses its own numbers, so only those that a format cuts short can be confused."""
    spec = min(formats, key=lambda it: id_bits_kept(it, facility), default=None)
    if spec and (kept := id_bits_kept(spec, facility)) < bits:
        warn(
            f"{spec.name} keeps only the low {kept} of the number's {bits} bits, so two cards may "
            f"give one frame; keep the numbers below {2**kept}, or use a wider format"
        )


def _warn_of_first(choices: Iterable[Choice], size: int, where: str = "") -> None:
    for spec, cut, facility in choices:
        count = count_numbers(spec, cut, facility, size)
        narrow = id_bits_kept(spec, facility) < _ENOUGH_BITS and not cut.skip_maker_byte
        if count >= _ENOUGH_NUMBERS and not narrow:
            continue
        fixed = "" if facility is None else f" with facility {facility}"
        skipping = cut._replace(cascade_tag=False, skip_maker_byte=True)
        cured = count_numbers(spec, skipping, facility, size)
        numbers = f"{count} number{'s' * (count > 1)}"
        instead = " in place of --cascade-tag" * cut.cascade_tag
        cure = f"--skip-maker-byte{instead}{where} makes that {cured}, but changes their numbers"
        warn(
            f"in {spec.name}{fixed}, one maker's {size}-byte cards can give only {numbers}, "
            f"so a stranger's card may fit{f'; {cure}' if cured > count else ''}"
        )
        return
