"""`tagwire probe`: what is on the other end of a board's wires."""

import argparse
import json
import math

from ..errors import require_extra
from ..given import record_flags, warn_of_repeats
from ..output import progress


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "probe",
        help="check an RC522 module, its wires and a card on the board",
        description="First load 'tagwire build --probe', and lay a card on the antenna.",
    )
    record_flags(parser)
    parser.add_argument(
        "--port", required=True, help="the board's second serial port, such as /dev/ttyUSB1"
    )
    parser.add_argument(
        "--timeout",
        type=_parse_seconds,
        default=3,
        metavar="S",
        help="how many seconds the board may stay silent (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def run(args: argparse.Namespace) -> int:
    require_extra("build")
    from ..probe import connect, describe, examine

    warn_of_repeats(args)
    with connect(args.port, args.timeout) as link:
        report = examine(link, progress)
    print(json.dumps(report.as_json(), indent=2) if args.json else describe(report))
    return 1 if report.build_options is None else 0


def _parse_seconds(text: str) -> float:
    try:
        seconds = float(text.removesuffix("s"))
    except ValueError:
        seconds = math.nan
    if not 0.1 <= seconds <= 3600:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from 0.1 to 3600")
    return seconds
