"""What a design was built with, under the names of the flags: for headers and reports."""

import argparse
import os
import warnings
from contextlib import AbstractContextManager

from tagwire import READERS, Options
from tagwire.block_options import APPLIES, OptionIgnored, ignored
from tagwire.formats.files import find_format
from tagwire.options import LEFT_OUT

from .families import polled_families
from .given import warn_of_repeats
from .key import KEY_VARIABLE
from .options import given_flags, reader_defaults
from .osdp import OSDP_READER, is_guessable, spell_vendor
from .output import flag, warn

KEY_INSIDE = "built into the logic: keep the design as secret as the key"
# Arguments that always have a value, and that one block has no use for
_NEEDLESS = {"formatter": "clock", "dip-decoder": "reader"}


def holds_key(options: Options, block: str | None = None) -> bool:
    """Some blocks take a key only as the sign that secured codes will come."""
    if options.osdp_key is not None:
        return True
    return options.key is not None and (block is None or "secure_block" in APPLIES[block])


def settings(
    args: argparse.Namespace, options: Options, block: str | None = None
) -> dict[str, str]:
    """Options that are not used, or that the design cannot apply, are left out."""
    other_chip = options.front_end != Options.front_end
    cards = ",".join(polled_families(args.reader, options))
    unfixed = None if block else "chosen by the reader's settings"
    keyed, osdp = holds_key(options, block), args.reader == OSDP_READER
    if osdp and (default := READERS[args.reader].SETTINGS[0].format):
        unfixed = default.name
    listed = {
        "block": block,
        "reader": args.reader,
        "clock": f"{args.clock / 1e6:.9g} MHz",
        "format": find_format(args.format).name if args.format else unfixed,
        "front-end": options.front_end if other_chip else None,
        "cards": cards if other_chip or options.cards else None,
        "cascade-tag": "yes" if options.cascade_tag else None,
        "skip-maker-byte": "yes" if options.skip_maker_byte else None,
        "uid-bytes": options.uid_bytes,
        "reverse-bytes": "yes" if options.reverse_bytes else None,
        "reverse-bits": "yes" if options.reverse_bits else None,
        "facility": options.facility,
        "invert-outputs": "yes" if options.invert_outputs else None,
        "wiegand-pulse": options.wiegand_pulse and f"{options.wiegand_pulse * 1e6:g} us",
        "wiegand-period": options.wiegand_period and f"{options.wiegand_period * 1e6:g} us",
        "gain": options.gain and f"{options.gain} dB",
        "drive": options.drive if options.drive != Options.drive else None,
        "poll-period": options.poll_period and f"{options.poll_period * 1e3:g} ms",
        "reject-random-uids": "yes" if options.reject_random_uids else None,
        "key": KEY_INSIDE if keyed else options.key and "not in this file; it adds uid_secured",
        "secure-block": options.secure_block if keyed and not osdp else None,
        "read-mode": options.read_mode,
    }
    if osdp:
        listed |= {
            "address": options.address,
            "baud": options.baud,
            "vendor": spell_vendor(options.vendor),
            "serial": options.serial_number,
        }
    unused = {flag(name)[2:] for name in _left_out(args, options, block)}
    unused.add(_NEEDLESS.get(block or "", ""))
    if block and "key" not in APPLIES[block]:
        unused.add("key")
    return {name: str(it) for name, it in listed.items() if it is not None and name not in unused}


def without_core_warnings() -> AbstractContextManager[object]:
    """The core names fields of `Options`, so the command warns by itself and names the flags."""
    return warnings.catch_warnings(action="ignore", category=OptionIgnored)


def warn_of_unused(args: argparse.Namespace, options: Options, block: str | None = None) -> None:
    warn_of_repeats(args)
    if options.osdp_key and is_guessable(options.osdp_key):
        warn("this key is easy to guess; make one with 'openssl rand -hex 16'")
    reasons = _reasons(args, options, block)
    for name in _left_out(args, options, block):
        warn(f"{flag(name)} {reasons[name]}")
    if os.environ.get(KEY_VARIABLE):
        why = f"gives way to --key-file{LEFT_OUT}" if args.key_file else reasons.get("key_file")
        if why:
            warn(f"{KEY_VARIABLE} {why}")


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
    return reasons
