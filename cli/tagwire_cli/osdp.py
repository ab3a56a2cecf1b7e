"""The OSDP reader's vendor code and key, as people give them."""

import argparse
import re
from itertools import pairwise

from tagwire.options.values import Oui

from .integers import parse_integer

OSDP_READER = "osdp"


def parse_vendor(text: str) -> int:
    """Read three bytes as the IEEE writes them, or a number."""
    plain = text.strip().lower()
    if re.fullmatch(r"0[0-9]{5}", plain) and int(plain) != int(plain, 16):
        raise argparse.ArgumentTypeError(
            f"{text!r} could be hex or decimal; write {Oui().shown(int(plain, 16))} or {int(plain)}"
        )
    found = re.fullmatch(r"([0-9a-f]{2})([-: ]?)([0-9a-f]{2})\2([0-9a-f]{2})", plain)
    if found and not plain.isdecimal():
        return int(found[1] + found[3] + found[4], 16)
    try:
        return parse_integer(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a vendor code such as 02:54:57 or 0x025457"
        ) from None


def is_guessable(key: bytes) -> bool:
    """One byte repeated, or counting up or down: the keys that published tools try first."""
    return {(after - before) % 256 for before, after in pairwise(key)} in ({0}, {1}, {255})
