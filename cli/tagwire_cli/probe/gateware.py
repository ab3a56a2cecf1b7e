"""What `tagwire build --probe` builds."""

import argparse

from amaranth.lib import wiring

from tagwire_boards import CLOCK, Pin
from tagwire_boards.probe import Bridge, bridge_pins

from ..errors import UsageError
from ..options import changed_flags
from ..output import flag


def probe_design(args: argparse.Namespace) -> tuple[wiring.Component, dict[str, Pin]]:
    """The bridge and its pins. A reader's options are refused, unless they have their defaults."""
    if args.front_end != "mfrc522":
        raise UsageError(f"the probe knows only the MFRC522; drop --front-end {args.front_end}")
    if given := changed_flags(args):
        flags = ", ".join(map(flag, given))
        raise UsageError(f"the probe is not a reader, and tries every gain itself; drop {flags}")
    pins = bridge_pins(args.board)
    return Bridge(CLOCK), pins
