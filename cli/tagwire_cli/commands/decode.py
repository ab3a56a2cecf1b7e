"""`tagwire decode`: the formats that a captured frame could be."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict

from tagwire_tb import golden
from tagwire_tb.golden.codec import formats_to_try

from ..frames import parse_frame
from ..given import record_flags, warn_of_repeats
from ..options import add_format_option, parse_integer
from ..output import describe_fields, describe_length, table


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("decode", help="list the formats whose checks a frame passes")
    record_flags(parser)
    parser.add_argument(
        "bits", nargs="+", metavar="BITS", help="0 and 1 in the order sent, or the same in hex"
    )
    parser.add_argument(
        "--length", type=parse_integer, metavar="BITS", help="how many bits a frame in hex has"
    )
    add_format_option(parser, "try only this format")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    formats = formats_to_try(args.format)
    bits, guessed = parse_frame(" ".join(args.bits), args.length, formats)
    readings = _readings(bits, formats)
    warn_of_repeats(args)

    if args.json:
        print(json.dumps({"bits": bits, "formats": [asdict(found) for found, _ in readings]}))
        return 0
    if guessed:
        print(f"Read as {len(bits)} bits in hex; --length says otherwise.")
    if readings:
        print(table([(found.format, describe_fields(found, format)) for found, format in readings]))
    else:
        print(_why_not(bits, formats))
    return 0


def _readings(
    bits: str, formats: Sequence[golden.Format]
) -> list[tuple[golden.Decoded, golden.Format]]:
    return [(found, it.for_frame(bits)) for it in formats for found in golden.decode(bits, it)]


def _why_not(bits: str, formats: Sequence[golden.Format]) -> str:
    same_length = [format.name for format in formats if format.for_frame(bits).length == len(bits)]
    if not same_length and len(formats) == 1:
        length = describe_length(formats[0])
        return f"No format fits: {formats[0].name} has {length} bits, not {len(bits)}."
    if not same_length:
        return f"No format fits: none has {len(bits)} bits. 'tagwire formats' lists their lengths."
    verdict = f"No format fits: these bits fail the checks of {', '.join(same_length)}."
    if inverted := _readings(bits.translate(str.maketrans("01", "10")), formats):
        verdict += (
            f"\nInverted, they pass as {inverted[0][0].format}: {describe_fields(*inverted[0])}."
            "\nThe data may be upside down, as when DATA0 and DATA1 are swapped."
        )
    return verdict
