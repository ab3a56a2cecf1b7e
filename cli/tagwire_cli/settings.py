"""What a design was built with, under the names of the flags: for headers and reports."""

import argparse
import os
import warnings
from contextlib import AbstractContextManager
from dataclasses import replace

from tagwire import READERS, Options
from tagwire.block_options import OptionIgnored, applies, ignored
from tagwire.formats.files import find_format
from tagwire.options import KEYS, LEFT_OUT, OPTIONS, OSDP_OPTIONS, changed_fields

from .families import polled_families
from .given import warn_of_repeats
from .key import DESFIRE_KEY, READER_KEY
from .options import given_flags, reader_defaults
from .osdp import is_guessable
from .output import flag, warn

# Arguments that always have a value, and that one block has no use for
_NEEDLESS = {"formatter": "clock", "dip-decoder": "reader"}


def holds_key(options: Options, block: str | None = None) -> bool:
    """Some blocks take a key only as the sign that secured codes will come."""
    return any(getattr(options, name) for name in KEYS) and applies("secure_block", block)


def settings(
    args: argparse.Namespace, options: Options, block: str | None = None
) -> dict[str, str]:
    """Options that are not used, or that the design cannot apply, are left out."""
    model = READERS[args.reader]
    unfixed = None if block else "chosen by the reader's settings"
    if model.OSDP and (default := model.SETTINGS[0].format):
        unfixed = default.name
    listed = {
        "block": block,
        "reader": args.reader,
        "clock": f"{args.clock / 1e6:.9g} MHz",
        "format": find_format(args.format).name if args.format else unfixed,
    }
    if options.front_end != Options.front_end:
        options = replace(options, cards=polled_families(args.reader, options))
    # Some options are worth stating even at their defaults.
    stated = {*changed_fields(options), *(OSDP_OPTIONS if model.OSDP else ())}
    if options.key:
        stated.add("secure_block")
    for name, it in OPTIONS.items():
        value = getattr(options, name)
        if name in stated and value is not None and applies(name, block):
            listed[flag(name)[2:].removesuffix("-file")] = it.values.shown(value)
    if "key" in listed and not holds_key(options, block):
        listed["key"] = "not in this file; it adds uid_secured"
    unused = {flag(name)[2:] for name in _left_out(args, options, block)}
    unused.add(_NEEDLESS.get(block or "", ""))
    return {name: it for name, it in listed.items() if it is not None and name not in unused}


def without_core_warnings() -> AbstractContextManager[object]:
    """The core names fields of `Options`, so the command warns by itself and names the flags."""
    return warnings.catch_warnings(action="ignore", category=OptionIgnored)


def warn_of_unused(args: argparse.Namespace, options: Options, block: str | None = None) -> None:
    warn_of_repeats(args)
    if options.osdp_key and is_guessable(options.osdp_key):
        warn("this key is easy to guess; make one with 'openssl rand -hex 16'")
    if options.desfire_key and is_guessable(options.desfire_key):
        warn("the DESFire key is easy to guess; give the cards one from 'openssl rand -hex 16'")
    reasons = _reasons(args, options, block)
    for name in _left_out(args, options, block):
        warn(f"{flag(name)} {reasons[name]}")
    for argument, variable, _ in READER_KEY, DESFIRE_KEY:
        given = getattr(args, argument)
        why = f"gives way to {flag(argument)}{LEFT_OUT}" if given else reasons.get(argument)
        if why and os.environ.get(variable):
            warn(f"{variable} {why}")


def _left_out(args: argparse.Namespace, options: Options, block: str | None) -> list[str]:
    """The flags that were given and change nothing."""
    reasons = _reasons(args, options, block)
    return [name for name in given_flags(args) if name in reasons]


def _reasons(args: argparse.Namespace, options: Options, block: str | None) -> dict[str, str]:
    """For each flag that would change nothing, given or not, the rest of its warning."""
    if getattr(args, "probe", False):
        return dict.fromkeys(reader_defaults(), f"does not apply to the probe{LEFT_OUT}")
    model = READERS[args.reader]
    reasons = ignored(block, options, secured_cards=model.SECURED_CARDS, format=args.format)
    if "key" in reasons and not model.OSDP:
        reasons["key_file"] = reasons["key"]
    if not options.desfire:
        reasons[DESFIRE_KEY.argument] = f"means nothing without --desfire{LEFT_OUT}"
    return reasons
