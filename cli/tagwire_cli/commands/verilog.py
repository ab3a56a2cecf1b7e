"""`tagwire verilog`: a reader or one block as a Verilog file."""

import argparse
import sys
from pathlib import Path

from tagwire import BLOCKS, c_header, make_block, make_reader
from tagwire.export import lint_waivers, to_verilog
from tagwire.export.verilog import check_module_name

from ..errors import UsageError
from ..few_numbers import warn_for_build
from ..files import check_outputs, key_note, write_files
from ..given import record_flags
from ..options import add_reader_options, core_options, inputs_of, parse_name
from ..output import EXPORTING, note, progress
from ..settings import holds_key, settings, warn_of_unused, without_core_warnings
from ..testbench import check_testbench, testbench


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("verilog", help="export a reader or a block as one Verilog file")
    record_flags(parser)
    parser.add_argument(
        "-o", "--out", required=True, type=Path, metavar="FILE", help="the file, or - to print it"
    )
    parser.add_argument(
        "--block", type=parse_name, metavar="NAME", help=f"one block alone: {', '.join(BLOCKS)}"
    )
    parser.add_argument(
        "--name", help="the top module's name (default: tagwire_reader, or tagwire_<block>)"
    )
    parser.add_argument(
        "--waivers", type=Path, metavar="FILE", help="also write Verilator's lint waivers (.vlt)"
    )
    parser.add_argument(
        "--c-header", type=Path, metavar="FILE", help="wishbone, axi-lite: also write the registers"
    )
    parser.add_argument(
        "--testbench",
        type=Path,
        metavar="FILE",
        help="also write a plain Verilog testbench, which taps a card and checks the frame",
    )
    parser.add_argument(
        "--reset-only",
        action="store_true",
        help="use no initial values, for an ASIC or a flash FPGA: rst alone starts the design",
    )
    add_reader_options(parser)


def run(args: argparse.Namespace) -> int:
    options = core_options(args)
    if args.c_header and args.block not in ("wishbone", "axi-lite"):
        raise UsageError("only --block wishbone and axi-lite have registers; drop --c-header")
    if args.testbench:
        check_testbench(args, options)
    with without_core_warnings():
        if args.block is None:
            component = make_reader(args.reader, args.clock, args.format, options)
        else:
            component = make_block(
                args.block, args.clock, reader=args.reader, format=args.format, options=options
            )
    default_name = f"tagwire_{args.block or 'reader'}".replace("-", "_")
    name = default_name if args.name is None else args.name
    check_module_name(name)
    to_stdout = args.out == Path("-")
    outputs = {"-o": None if to_stdout else args.out, "--waivers": args.waivers}
    outputs |= {"--c-header": args.c_header, "--testbench": args.testbench}
    check_outputs(outputs, inputs_of(args))

    warn_of_unused(args, options, args.block)
    warn_for_build(args, options, args.block)
    progress(EXPORTING)
    listed = settings(args, options, args.block)
    text = to_verilog(component, name=name, settings=listed, reset_only=args.reset_only)
    files = {} if to_stdout else {args.out: text.encode()}
    if args.waivers:
        files[args.waivers] = lint_waivers(f"{name}.v" if to_stdout else args.out.name).encode()
    if args.c_header:
        files[args.c_header] = c_header().encode()
    if args.testbench:
        files[args.testbench] = testbench(component, name, args, options).encode()
    secret = holds_key(options, args.block)
    write_files(files, private=[args.out] * secret)
    if to_stdout:
        sys.stdout.write(text)
    else:
        note(f"Wrote module {name} to {args.out}")
    if args.testbench:
        note(f"Wrote its testbench to {args.testbench}, whose first lines say how to run it")
    if secret:
        note("This text holds the key: keep it private" if to_stdout else key_note(args.out))
    return 0
