"""`tagwire build`: a reader as an iCEBreaker bitstream."""

import argparse
import json
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from tagwire import Options, make_reader

from ..errors import UsageError, require_extra
from ..few_numbers import warn_for_build
from ..files import check_outputs, key_note, write_files
from ..given import record_flags
from ..options import add_reader_options, core_options, inputs_of, parse_name
from ..osdp import OSDP_READER
from ..output import progress
from ..settings import holds_key, settings, warn_of_unused, without_core_warnings

# iceprog leaves the settings' sectors alone, so a new bitstream does not rekey a reader.
_KEYED = "A key, address or rate that a panel has stored in the board's flash takes precedence"
_UNKEYED = "No OSDP key is built in: the reader is in install mode until a panel has stored one"


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("build", help="build a bitstream for the iCEBreaker")
    record_flags(parser)
    parser.add_argument(
        "--board",
        type=parse_name,
        required=True,
        help="icebreaker-stock as sold, or icebreaker with the snap-off section removed",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default="build",
        metavar="DIR",
        help="where tagwire.bin and report.json go (default: %(default)s)",
    )
    parser.add_argument("--program", action="store_true", help="then load it with iceprog")
    parser.add_argument(
        "--probe", action="store_true", help="build the bridge for 'tagwire probe', not a reader"
    )
    parser.add_argument(
        "--usb-line",
        action="store_true",
        help="osdp: talk on the board's USB serial port, in place of an RS-485 transceiver",
    )
    add_reader_options(parser)


def run(args: argparse.Namespace) -> int:
    require_extra("build")
    import tagwire_boards as boards

    from ..probe.gateware import probe_design

    if args.clock != boards.CLOCK:
        raise UsageError(f"the board's clock is {boards.CLOCK / 1e6:g} MHz; drop --clock")
    if args.usb_line and args.reader != OSDP_READER:
        raise UsageError(f"only --reader {OSDP_READER} has a line to move; drop --usb-line")
    if args.probe:
        options, (reader, pins) = Options(), probe_design(args)
    else:
        options = core_options(args)
        with without_core_warnings():
            reader = make_reader(args.reader, args.clock, args.format, options)
        wiring = {"usb_line": args.usb_line, "desfire": options.desfire is not None}
        pins = boards.pin_map(args.board, args.reader, args.front_end, **wiring)
    bitstream_file, report_file = args.out / "tagwire.bin", args.out / "report.json"
    for file in bitstream_file, report_file:
        check_outputs({"--out": file}, inputs_of(args))
    warn_of_unused(args, options)
    if not args.probe:
        warn_for_build(args, options)
    line = {"usb-line": "yes"} if args.usb_line else {}
    built = {
        "tagwire": version("tagwire"),
        "board": args.board,
        "settings": {"probe": "yes"} if args.probe else settings(args, options) | line,
    }

    try:
        bitstream, figures = boards.build(reader, pins, progress=progress)
        report = (
            built | asdict(figures) | {"pins": {port: pin.number for port, pin in pins.items()}}
        )
        report_text = json.dumps(report, indent=2) + "\n"
        write_files(
            {bitstream_file: bitstream, report_file: report_text.encode()},
            private=[bitstream_file] * holds_key(options),
        )
        print(
            f"Wrote {bitstream_file} and {report_file}: {figures.logic_cells} logic cells, "
            f"{figures.block_rams} block RAMs, up to {figures.fmax_mhz} MHz"
        )
        if holds_key(options):
            print(key_note(bitstream_file))
        if args.reader == OSDP_READER:
            print(_KEYED if options.osdp_key else _UNKEYED)
        for port in boards.left_off(args.board, args.reader, args.front_end):
            print(f"Left off {port}: {args.board} has no pin for it beside a {args.front_end}")
        if args.program:
            progress("Programming")
            boards.program(bitstream_file)
    except boards.ToolError as error:
        raise UsageError(error) from None
    return 0
