"""`tagwire decode`: the formats that a captured frame could be."""

import argparse
import json
import re
from dataclasses import asdict

from tagwire_tb import golden

from ..errors import UsageError
from ..output import describe_fields, table


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("decode", help="list the formats whose checks a frame passes")
    parser.add_argument("bits", nargs="+", metavar="BITS", help="0 and 1, in the order sent")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    bits = re.sub(r"[\s_]", "", "".join(args.bits)).removeprefix("0b")
    if not re.fullmatch("[01]+", bits):
        raise UsageError("a frame is written with 0 and 1 only; give its bits in the order sent")
    readings = golden.decode(bits)

    if args.json:
        print(json.dumps({"bits": bits, "formats": [asdict(found) for found in readings]}))
    elif readings:
        print(table([(found.format, describe_fields(found)) for found in readings]))
    else:
        print(_why_not(bits))
    return 0


def _why_not(bits: str) -> str:
    same_length = [name for name, format in golden.FORMATS.items() if format.length == len(bits)]
    if not same_length:
        return f"No format fits: none has {len(bits)} bits. 'tagwire formats' lists their lengths."
    verdict = f"No format fits: these bits fail the checks of {', '.join(same_length)}."
    if inverted := golden.decode(bits.translate(str.maketrans("01", "10"))):
        verdict += (
            f"\nInverted, they pass as {inverted[0].format}: {describe_fields(inverted[0])}."
            "\nThe data may be upside down, as when DATA0 and DATA1 are swapped."
        )
    return verdict
