"""The entry point: picks a command, and turns every expected failure into one line."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import Any, NoReturn

from amaranth.hdl import UnusedElaboratable

from tagwire import ConfigError
from tagwire.options.values import OptionError

from .commands import build, decode, encode, formats, match, probe, sim, verilog
from .errors import UsageError
from .options import with_flags
from .signals import Stopped, stoppable

_COMMANDS = (sim, verilog, build, probe, encode, decode, match, formats)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # With abbreviations, `--key SECRET` would be taken for `--key-file`.
        super().__init__(allow_abbrev=False, **kwargs)

    def error(self, message: str) -> NoReturn:
        raise UsageError(
            message if message.endswith("?") else f"{message}; see '{self.prog} --help'"
        )


def main(argv: Sequence[str] | None = None) -> int:
    # A refused design is dropped half built, which Amaranth would warn about.
    warnings.simplefilter("ignore", UnusedElaboratable)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a format's name may be in any script
    try:
        with stoppable():
            args = _parse(argv)
            status: int = args.run(args)
            sys.stdout.flush()
        return status
    except OptionError as error:
        return _fail(with_flags(error), status=2)
    except (UsageError, ConfigError) as error:
        return _fail(str(error), status=2)
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _fail(str(error), status=1)
    except Stopped as stop:
        return _fail(f"stopped by {stop.signal.name}", status=128 + stop.signal)
    except KeyboardInterrupt:
        return _fail("interrupted", status=130)


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="tagwire",
        description="Simulate, export and build an FPGA card reader, and work out its numbers.",
    )
    parser.add_argument("--version", action="version", version=f"tagwire {version('tagwire')}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for command in _COMMANDS:
        command.add_parser(subparsers)
        subparsers.choices[command.__name__.rpartition(".")[2]].set_defaults(run=command.run)

    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0].lower() in subparsers.choices:
        words[0] = words[0].lower()
    args, extra = parser.parse_known_args(words)
    if args.command is None:
        parser.error(f"name a command: {', '.join(subparsers.choices)}")
    if extra:
        # Stray values are not repeated: one might be a key.
        subparsers.choices[args.command].error(
            f"unknown option {extra[0].partition('=')[0]}"
            if extra[0].startswith("-")
            else "a value has no option before it; put quotes around values that hold spaces"
        )
    return args


def _fail(message: str, *, status: int) -> int:
    with suppress(OSError):  # After SIGHUP the terminal may be gone.
        print("tagwire:", *message.split(), file=sys.stderr)
    return status
