"""`tagwire sim --desfire`: the cards that it can tap. This part needs no simulator."""

import argparse
from typing import NamedTuple

from tagwire import DesfireSite

from ..errors import UsageError
from ..options import parse_integer, parse_name
from ..output import flag

DEFAULT_UID = "04A3C6CAE26180"
KINDS = ("good", "no-application", "wrong-key", "bad-mac", "uid-only")
_DEFAULT_NUMBER = 1234567


class Credential(NamedTuple):
    """`kind` is one of `KINDS`."""

    uid: bytes
    kind: str
    number: int


def add_card_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("with --desfire")
    group.add_argument(
        "--desfire-number",
        type=parse_integer,
        metavar="N",
        help=f"the number on the card (default: {_DEFAULT_NUMBER}, cut to the site's length)",
    )
    group.add_argument(
        "--desfire-card",
        type=parse_name,
        choices=KINDS,
        action="append",
        help="tap each --uid as this kind of card; may repeat (default: good)",
    )


def credentials(
    args: argparse.Namespace, site: DesfireSite | None, uids: list[bytes]
) -> list[Credential]:
    """The cards to tap, or none without a site. Flags that do not go with that are refused."""
    if site is None:
        for name in "desfire_number", "desfire_card":
            if getattr(args, name) is not None:
                raise UsageError(f"{flag(name)} describes a site's card; give --desfire too")
        return []
    for name in "read_beeps", "upper", "secured_code":
        if getattr(args, name) is not None:
            raise UsageError(f"--desfire sends only the site's numbers, whole; drop {flag(name)}")
    if args.family not in (None, "a") or any(len(uid) == 8 for uid in uids):
        raise UsageError("DESFire cards are type A; give a --uid of 7 bytes, and no --family")
    limit = 256**site.length
    number = _DEFAULT_NUMBER % limit if args.desfire_number is None else args.desfire_number
    if number >= limit:
        raise UsageError(f"--desfire-number exceeds the site's length; use 0 to {limit - 1}")
    return [Credential(uid, kind, number) for uid in uids for kind in args.desfire_card or ["good"]]
