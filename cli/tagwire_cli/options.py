"""The options that several commands share, and the parsers of their values."""

import argparse
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from tagwire import READERS, ConfigError, Options
from tagwire.formats.files import find_format, is_path
from tagwire.options import FRONT_ENDS

from .errors import UsageError
from .families import parse_cards
from .integers import parse_integer
from .key import KEY_VARIABLE, load_key, require_key
from .osdp import OSDP_READER, add_osdp_options, osdp_fields

_KEYED_READER = "lecmi-wdt"
_NUMBER = r"([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)"
_MICROSECONDS = dict.fromkeys(("us", "µs", "\N{GREEK SMALL LETTER MU}s"), 10**6)


def add_format_option(parser: argparse.ArgumentParser, use: str, required: bool = False) -> None:
    parser.add_argument(
        "--format",
        type=parse_format,
        required=required,
        metavar="FORMAT",
        help=f"{use}: a name from 'tagwire formats', or a format file",
    )


def add_number_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that change which number a card gives."""
    group = parser.add_argument_group("the number sent")
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--cascade-tag",
        action="store_true",
        help="make a type A UID of 7 or 10 bytes into 88 and its first 3 bytes",
    )
    either.add_argument(
        "--skip-maker-byte",
        action="store_true",
        help="leave out the first byte of a type A UID of 7 or 10 bytes, which is its maker's code",
    )
    group.add_argument(
        "--uid-bytes", type=int, choices=(4, 7), help="keep only the UID's first bytes"
    )
    group.add_argument(
        "--reverse-bytes",
        action="store_true",
        help="reverse the bytes kept; in a LECMI format, the 4-byte code",
    )
    group.add_argument(
        "--reverse-bits", action="store_true", help="mirror the bits within each byte"
    )
    group.add_argument(
        "--facility",
        type=parse_integer,
        metavar="N",
        help="a fixed facility code, for the formats that have that field",
    )


def add_reader_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that describe a reader. `core_options` collects them."""
    parser.add_argument(
        "--reader",
        type=parse_name,
        default="714-52",
        help=f"{', '.join(READERS)} (default: %(default)s)",
    )
    add_format_option(parser, "fix the format and ignore the format switches")
    parser.add_argument(
        "--clock",
        type=parse_clock,
        default="12MHz",
        metavar="HZ",
        help="the core's clock, such as 12e6 or 13.56MHz (default: %(default)s)",
    )
    add_number_options(parser)

    group = parser.add_argument_group("the wires")
    group.add_argument(
        "--invert-outputs",
        action="store_true",
        help="invert data0, data1 and present_n, to drive a transistor stage",
    )
    group.add_argument(
        "--wiegand-pulse", type=parse_duration, metavar="US", help="pulse width in µs, 20 to 100"
    )
    group.add_argument(
        "--wiegand-period", type=parse_duration, metavar="US", help="bit period in µs, 200 to 20000"
    )

    group = parser.add_argument_group("the cards")
    group.add_argument(
        "--front-end",
        type=_parse_front_end,
        choices=tuple(FRONT_ENDS),
        default=Options.front_end,
        help="the reader chip (default: %(default)s)",
    )
    group.add_argument(
        "--cards",
        nargs="+",
        action="extend",
        metavar="LIST",
        help="the card families to poll, from a, b, 15693 and felica "
        "(default: a, but all on a lecmi-wdt with a pn5180)",
    )
    group.add_argument(
        "--gain", type=parse_integer, metavar="DB", help="mfrc522: receiver gain in dB"
    )
    group.add_argument(
        "--drive",
        type=str.lower,
        choices=("normal", "high"),
        default=Options.drive,
        help="mfrc522: the antenna drivers' strength; high is for weak modules "
        "(default: %(default)s)",
    )
    group.add_argument(
        "--poll-period",
        type=parse_milliseconds,
        metavar="MS",
        help="for batteries: power the chip down between polls this many ms apart, 20 to 1000",
    )
    group.add_argument(
        "--reject-random-uids",
        action="store_true",
        help="ignore 4-byte UIDs that start with 08, as phones give, or with 80 if the SAK is 20, "
        "and random FeliCa IDms",
    )
    group.add_argument(
        "--key-file",
        type=Path,
        metavar="FILE",
        help=f"{_KEYED_READER}: key A of secured cards, as 12 hex digits; "
        f"{OSDP_READER}: the Secure Channel key, as 32 (or set {KEY_VARIABLE})",
    )
    group.add_argument(
        "--secure-block",
        type=parse_integer,
        default=Options.secure_block,
        metavar="N",
        help=f"{_KEYED_READER}: the block that holds a secured card's code (default: %(default)s)",
    )
    group.add_argument(
        "--read-mode",
        type=parse_integer,
        metavar="N",
        help=f"{_KEYED_READER}: fix the read mode; 1: UIDs, 2: secured cards or UIDs, "
        "3: secured cards only",
    )
    add_osdp_options(parser)


def reader_defaults() -> dict[str, Any]:
    """What `add_reader_options` gives when no flag is used."""
    parser = argparse.ArgumentParser()
    add_reader_options(parser)
    return vars(parser.parse_args([]))


def changed_flags(args: argparse.Namespace) -> list[str]:
    """The names of the reader's options that are not at their defaults."""
    return [name for name, default in reader_defaults().items() if getattr(args, name) != default]


def given_flags(args: argparse.Namespace) -> list[str]:
    """The names of the reader's options that were typed, even if with their default values."""
    given = {*changed_flags(args), *dict(args.typed)}
    return [name for name in reader_defaults() if name in given]


def core_options(args: argparse.Namespace) -> Options:
    """Turn the arguments of `add_reader_options` into the core's options.

    The core refuses much of this too, but only here can the message name the flag to change.
    """
    keyed, osdp = args.reader == _KEYED_READER, args.reader == OSDP_READER
    if args.key_file and not (keyed or osdp):
        raise UsageError(
            f"only --reader {_KEYED_READER} and {OSDP_READER} take a key; drop --key-file"
        )
    if osdp and args.secure_block != Options.secure_block:
        raise UsageError(f"only --reader {_KEYED_READER} reads secured cards; drop --secure-block")
    if args.read_mode is not None and not keyed:
        raise UsageError(f"only --reader {_KEYED_READER} has read modes; drop --read-mode")
    key = load_key(args.key_file) if keyed else None
    if args.read_mode in (2, 3):
        require_key(f"--read-mode {args.read_mode}", key)
    cards = None if args.cards is None else parse_cards(args.cards)
    if unread := [name for name in cards or () if name not in FRONT_ENDS[args.front_end]]:
        raise UsageError(
            f"the {args.front_end} cannot read --cards {','.join(unread)}; use --front-end pn5180"
        )
    if args.cascade_tag and cards and "a" not in cards:
        raise UsageError("only type A cards have a cascade tag; add a to --cards, or drop the flag")
    if args.skip_maker_byte and cards and "a" not in cards:
        raise UsageError("--skip-maker-byte is for type A cards; add a to --cards, or drop it")
    return Options(
        cascade_tag=args.cascade_tag,
        skip_maker_byte=args.skip_maker_byte,
        uid_bytes=args.uid_bytes,
        reverse_bytes=args.reverse_bytes,
        reverse_bits=args.reverse_bits,
        facility=args.facility,
        invert_outputs=args.invert_outputs,
        wiegand_pulse=args.wiegand_pulse,
        wiegand_period=args.wiegand_period,
        gain=args.gain,
        reject_random_uids=args.reject_random_uids,
        key=key,
        secure_block=args.secure_block,
        read_mode=args.read_mode,
        poll_period=args.poll_period,
        drive=args.drive,
        front_end=args.front_end,
        cards=cards,
        osdp_key=load_key(args.key_file, size=16) if osdp else None,
        **osdp_fields(args),
    )


def inputs_of(args: argparse.Namespace) -> dict[str, Path | None]:
    """The files that `add_reader_options` may name."""
    format_file = Path(args.format) if args.format and is_path(args.format) else None
    return {"--key-file": args.key_file, "--format": format_file}


def parse_name(text: str) -> str:
    return text.strip().lower()


def parse_format(text: str) -> str:
    """A built-in format's name, or the path of a file that has been found to hold a format."""
    try:
        found = find_format(text)
    except ConfigError as error:
        hint = "" if is_path(text) else ", or give a format file such as ./site.toml"
        raise UsageError(f"{error}{hint}") from None
    return text if is_path(text) else found.name


def parse_clock(text: str) -> float:
    """Read a frequency, in hertz unless it names its unit. The core checks the range."""
    found = re.fullmatch(rf"{_NUMBER}(e\+?[0-9]{{1,2}})? ?([km]?)(?:hz)?", _plain(text))
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a frequency such as 12e6 or 13.56MHz")
    return float(Decimal(found[1] + (found[2] or "")) * {"": 1, "k": 10**3, "m": 10**6}[found[3]])


def parse_duration(text: str) -> float:
    """Read a time, in microseconds unless it names its unit, and return seconds."""
    return _seconds(text, {"": 10**6, "ms": 10**3} | _MICROSECONDS, "50, 50us or 2ms")


def parse_milliseconds(text: str) -> float:
    """Read a time, in milliseconds unless it names its unit, and return seconds."""
    return _seconds(text, {"": 10**3, "ms": 10**3, "s": 1}, "100, 100ms or 0.5s")


def _seconds(text: str, per_second: Mapping[str, int], examples: str) -> float:
    found = re.fullmatch(rf"{_NUMBER} ?(.*)", text.strip())
    if not found or found[2] not in per_second:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as {examples}")
    return float(Decimal(found[1]) / per_second[found[2]])


def _parse_front_end(text: str) -> str:
    name = _plain(text)
    return "mfrc522" if name == "rc522" else name  # as the modules are sold


def _plain(text: str) -> str:
    return text.strip().lower().replace("_", "")
