"""Tables and numbers, as the commands print them."""

import sys
from collections.abc import Sequence

from tagwire.options import OPTIONS
from tagwire_tb.golden import READERS, Decoded, Format

EXPORTING = "Exporting Verilog"


def note(line: str) -> None:
    """Progress and remarks stay off standard output, which may be JSON or Verilog."""
    print(line, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    note(f"tagwire: warning: {text}")


def progress(step: str) -> None:
    note(f"{step}...")


def flag(name: str) -> str:
    """The flag behind an argument's or an option's name."""
    return (name in OPTIONS and OPTIONS[name].flag) or f"--{name.replace('_', '-')}"


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def describe_fields(decoded: Decoded, format: Format) -> str:
    """The fields in decimal, then the whole number in hex with its leading zeros."""
    fields = ", ".join(f"{name} {value}" for name, value in decoded.fields.items())
    digits = -(-format.width // 4)
    return f"{fields} (hex {decoded.number:0{digits}X})"


def random_uid(uid: bytes) -> str:
    return (
        f"{uid.hex().upper()} is a random UID, as a phone's is: it changes at each tap, "
        "so it cannot be enrolled"
    )


def describe_length(format: Format) -> str:
    return " or ".join(str(form.length) for form in format.forms)


def describe_setting(reader: str, key: str | int) -> str:
    """A key of a reader's settings, as someone at the unit would set it."""
    match READERS[reader].control:
        case "SW1-4":
            return f"SW1-4 = {key} (1 is ON)"
        case "SELECT":
            return f"SELECT = {key} (SELECT4-1 = {key:04b}, 1 is open)"
        case _:
            return f"{key} beep{'s' * (key != 1)} on the format strap"
