"""The options that several commands share, and the parsers of their values."""

import argparse
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from string import Template
from typing import Any

from tagwire import READERS, ConfigError, Options
from tagwire.common.errors import choose, spelt
from tagwire.formats.files import find_format, is_path
from tagwire.options import NUMBER, OPTIONS, OSDP_OPTIONS, WIRES
from tagwire.options.declaration import Option
from tagwire.options.values import (
    Choice,
    Key,
    OptionError,
    Oui,
    Several,
    SiteFile,
    Switch,
    Time,
    Whole,
)

from .errors import UsageError
from .families import parse_cards
from .integers import parse_integer
from .key import DESFIRE_KEY, SOURCES, load_key
from .osdp import OSDP_READER, parse_vendor
from .output import flag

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


def add_asked_reader(parser: argparse.ArgumentParser) -> None:
    """Add the `--reader` of the commands that only give advice."""
    parser.add_argument(
        "--reader",
        type=_reader,
        help=f"answer in the switch settings of this one: {', '.join(READERS)}",
    )


def _reader(text: str) -> str:
    try:
        return spelt("reader", text, READERS)
    except ConfigError as error:
        raise UsageError(error) from None


def add_number_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that change which number a card gives."""
    _add_group(parser, NUMBER.heading)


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
    scopes = NUMBER, WIRES, *(it.scope for it in OPTIONS.values())
    for heading in dict.fromkeys(it.heading for it in scopes):
        _add_group(parser, heading)


def _add_group(parser: argparse.ArgumentParser, heading: str) -> None:
    """Add the flags of all the options that are declared under this heading."""
    group = parser.add_argument_group(heading)
    for name, it in OPTIONS.items():
        # Two keys come from --key-file, which is added once, with the help of both.
        sharing = [OPTIONS[other] for other in OPTIONS if flag(other) == flag(name)]
        if it.scope.heading == heading and it is sharing[0]:
            help, dest = "; ".join(map(_help, sharing)), name
            if source := SOURCES.get(name):
                help, dest = f"{help}; or set {source.variable}", source.argument
            # OSDP's flags have no defaults, so that another reader can refuse `--address 0` too.
            default = None if name in OSDP_OPTIONS else it.default
            group.add_argument(flag(name), dest=dest, default=default, help=help, **_reading(name))


def _reading(name: str) -> dict[str, Any]:
    """How argparse reads each kind of value."""
    match OPTIONS[name].values:
        case Switch():
            return {"action": "store_true"}
        case Choice(choices):
            by_kind = str.lower if isinstance(choices[0], str) else int
            parse = _parse_front_end if name == "front_end" else by_kind
            return {"type": parse, "choices": choices}
        case Several():
            return {"nargs": "+", "action": "extend", "metavar": "LIST"}
        case Oui():
            return {"type": parse_vendor, "metavar": "OUI"}
        case Whole(unit=unit):
            return {"type": parse_integer, "metavar": unit.upper() or "N"}
        case Time(unit="µs"):
            return {"type": parse_duration, "metavar": "US"}
        case Time(unit="ms"):
            return {"type": parse_milliseconds, "metavar": "MS"}
        case Key() | SiteFile():
            return {"type": Path, "metavar": "FILE"}
    raise NotImplementedError(f"the command cannot read {flag(name)}")


def _help(option: Option) -> str:
    """As in "osdp: its address (0 to 126; default: 0)"."""
    only = option.scope.readers if option.scope.readers in READERS else option.scope.chip
    has_default = option.default is not None and option.default is not False
    default = f"default: {option.values.shown(option.default)}" if has_default else ""
    notes = "; ".join(filter(None, (option.values.valid(), default)))
    return f"{only}: " * bool(only) + option.help + f" ({notes})" * bool(notes)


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
    """Turn the arguments of `add_reader_options` into the core's options, which check them."""
    model = choose("reader", args.reader, READERS)
    values = {name: getattr(args, name) for name in changed_flags(args) if name in OPTIONS}
    # The one-way readers have always taken --secure-block with a warning.
    model.refuse_foreign(name for name in values if name != "secure_block" or model.OSDP)
    if "cards" in values:
        values["cards"] = parse_cards(values["cards"])
    for name, it in OPTIONS.items():
        if isinstance(it.values, Key) and model.takes(name):
            source = SOURCES[name]
            file = getattr(args, source.argument)
            # A key in the environment may be meant for another build.
            if file or args.desfire or source is not DESFIRE_KEY:
                values[name] = load_key(file, it.values.size, source)
    if args.key_file and not (model.takes("key") or model.takes("osdp_key")):
        fix = "use --desfire-key-file" if args.desfire else "drop --key-file"
        raise UsageError(f"only --reader lecmi-wdt and {OSDP_READER} take that key; {fix}")
    return Options(**values)


def with_flags(error: OptionError) -> str:
    """The core's message, with a flag in place of each option's name."""
    flags = {name: flag(name) for name in ("reader", "format", *OPTIONS)}
    flags |= {name: f"{flags[name]} (or {it.variable})" for name, it in SOURCES.items()}
    return Template(error.text).safe_substitute(flags)


def inputs_of(args: argparse.Namespace) -> dict[str, Path | None]:
    """The files that `add_reader_options` may name."""
    format_file = Path(args.format) if args.format and is_path(args.format) else None
    names = ("key_file", "desfire", "desfire_key_file")
    return {flag(name): getattr(args, name) for name in names} | {"--format": format_file}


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
    number = Decimal(found[1] + (found[2] or ""))
    for megahertz in () if found[3] else (number, number / 1000):
        if 1 <= megahertz <= 100:
            raise argparse.ArgumentTypeError(
                f"{number:f} Hz is not within 1 to 100 MHz; did you mean {megahertz:f}MHz?"
            )
    return float(number * {"": 1, "k": 10**3, "m": 10**6}[found[3]])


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
