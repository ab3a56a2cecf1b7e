"""`tagwire encode`: the frame that a card gives."""

import argparse
import json

from tagwire.options import OPTIONS, Options
from tagwire_tb import golden

from ..errors import UsageError
from ..families import add_family_option, family_of
from ..few_numbers import cut_of, warn_for_cards
from ..given import record_flags, warn_of_repeats
from ..options import add_format_option, add_number_options
from ..output import describe_fields, random_uid, table, warn
from ..uids import UID_HELP, describe_uid, uid_readings


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("encode", help="show the frame that a card gives in a format")
    record_flags(parser)
    add_format_option(parser, "the format", required=True)
    parser.add_argument("--uid", required=True, help=f"the card's identifier {UID_HELP}")
    add_family_option(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_number_options(parser)


def run(args: argparse.Namespace) -> int:
    format = golden.find_format(args.format)
    uid, notation, known = uid_readings(args.uid)[0]
    family = family_of(uid, args.family, known=known)
    options = Options(**{name: value for name, value in vars(args).items() if name in OPTIONS})
    cut = cut_of(options)
    try:
        bits = golden.encode(format, uid, facility=args.facility, family=family, **cut._asdict())
    except ValueError as error:
        raise UsageError(error) from None
    (decoded,) = golden.decode(bits, format)
    warn_of_repeats(args)
    if golden.is_random(uid, family):
        warn(random_uid(uid))
    warn_for_cards([(uid, family)], [(format, cut, args.facility)])

    if args.json:
        frame = {"format": format.name, "uid": uid.hex().upper(), "family": family, "bits": bits}
        carried = {"number": decoded.number, "fields": decoded.fields}
        print(json.dumps(frame | carried | {"uid_notation": notation}))
        return 0
    rows = [
        ("UID", describe_uid(args.uid)),
        ("Family", golden.FAMILIES[family].title),
        ("Format", f"{format.name}, {len(bits)} bits"),
        ("Fields", describe_fields(decoded, format.for_frame(bits))),
    ]
    if format.line == "serial":
        digits = int(bits, 2).to_bytes(len(bits) // 8)[1:-3].decode()
        rows.append(("Text", f"<STX>{digits}<CR><LF><ETX>"))
    print(table([*rows, ("Bits", bits)]))
    return 0
