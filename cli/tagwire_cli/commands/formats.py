"""`tagwire formats`: every format, and the setting that chooses it on each reader."""

import argparse
import json

from tagwire_tb.golden import FORMATS, READERS, Behaviour, Format, Reader

from ..given import record_flags, warn_of_repeats
from ..options import add_asked_reader
from ..output import describe_length, describe_setting, table

_LEGEND = """\
SW1-4: 1 is ON.  SELECT: * takes the UID's first 4 bytes, t is Tune, which repeats.
beeps: counted on the format strap; r reverses the bytes.
--format gives any format on any reader, whatever its switches say; on osdp, any Wiegand one."""


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("formats", help="list the formats and their switch settings")
    record_flags(parser)
    add_asked_reader(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    warn_of_repeats(args)
    formats = [it for it in FORMATS.values() if args.reader is None or _offers(args.reader, it)]
    if args.json:
        print(json.dumps({"formats": [_as_json(format, args.reader) for format in formats]}))
    elif args.reader is None:
        print(_of_all_readers(), _LEGEND, sep="\n\n")
    elif args.reader in READERS:
        print(_of_one_reader(READERS[args.reader]))
    else:
        print(table([("--format", "Bits"), *((it.name, describe_length(it)) for it in formats)]))
        print(f"\nThe {args.reader} reader has no switches: build it with one of these.")
    return 0


def _offers(reader: str, format: Format) -> bool:
    return bool(_choices(READERS[reader], format.name)) if reader in READERS else format.is_wiegand


def _of_one_reader(reader: Reader) -> str:
    rows = [("Setting", "Format", "Bits", "")]
    for key, it in reader.settings.items():
        notes = {
            "the UID's first 4 bytes": it.uid_bytes,
            "bytes reversed": it.reverse_bytes,
            "repeats": it.continuous,
        }
        name = it.format or ("(inhibit)" if it.inhibit else "(unused)")
        bits = describe_length(FORMATS[it.format]) if it.format else ""
        remark = ", ".join(text for text, holds in notes.items() if holds)
        rows.append((describe_setting(reader.name, key), name, bits, remark))
    return table(rows)


def _of_all_readers() -> str:
    readers = READERS.values()
    rows = [
        ("Format", "Line code", "Bits", *READERS),
        ("", "", "", *(reader.control for reader in readers)),
        *(
            (
                name,
                format.line,
                describe_length(format),
                *(_cell(reader, name) for reader in readers),
            )
            for name, format in FORMATS.items()
        ),
        ("(inhibit)", "", "", *(_cell(reader, None) for reader in readers)),
    ]
    return table(rows)


def _choices(reader: Reader, format: str | None) -> dict[str | int, Behaviour]:
    """The settings that choose `format`, or that inhibit the reader when it is None."""
    return {
        key: setting
        for key, setting in reader.settings.items()
        if setting.format == format and (format or setting.inhibit)
    }


def _cell(reader: Reader, format: str | None) -> str:
    return ", ".join(
        f"{key}{'*' * (it.uid_bytes == 4)}{'t' * it.continuous}{'r' * it.reverse_bytes}"
        for key, it in _choices(reader, format).items()
    )


def _as_json(format: Format, only: str | None) -> dict[str, object]:
    readers = (it for it in READERS.values() if only in (None, it.name))
    return {
        "name": format.name,
        "line": format.line,
        "length": format.length,
        "lengths": [form.length for form in format.forms],
        "settings": {it.name: list(_choices(it, format.name)) for it in readers},
    }
