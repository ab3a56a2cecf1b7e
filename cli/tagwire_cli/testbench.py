"""A plain Verilog testbench for one export: testbench.v, with its blanks filled in."""

import argparse
import re
import shlex
from importlib.metadata import version
from pathlib import Path

from amaranth.lib import wiring

from tagwire import Options
from tagwire.export import ports
from tagwire.export.names import verbatim
from tagwire.formats.codes import ClockDataCode, WiegandCode
from tagwire.formats.files import find_format
from tagwire_tb import golden

from .errors import UsageError

_UID = bytes.fromhex("04405F092C1C80")  # Only a long UID shows what every option does.
_SECURED_CODE = bytes.fromhex("FC9EF779")
_READ_TIME = 0.25  # This covers the start-up, and the lines' rest after a reset.
# Each reader's setting in the golden model's terms, and the inputs that choose it.
_SETTINGS: dict[str, str | int] = {"714-52": "0010", "717-53": "0010", "713-52": 13, "lecmi-wdt": 1}
_INPUTS = {"dip_n": "6'b101011", "select": "4'd13", "shutdown": "0"}


def check_testbench(args: argparse.Namespace, options: Options) -> None:
    for unserved, what in (
        (args.block, "a block"),
        (args.reader not in _SETTINGS, f"the {args.reader} reader"),
        (options.front_end != "mfrc522", f"a {options.front_end}"),
        (options.desfire, "DESFire cards"),
    ):
        if unserved:
            raise UsageError(
                f"--testbench serves the one-way readers on an mfrc522, and not {what}; "
                "use the cocotb models of the [sim] extra, as docs/cocotb.md shows"
            )


def testbench(reader: wiring.Component, name: str, args: argparse.Namespace, it: Options) -> str:
    """The testbench of `reader`, exported as the module `name` with the options `it`."""
    listed = ports(reader)
    wires = []
    for port in listed[2:]:
        declared = f"[{port.width - 1}:0] {port.name}" if port.width > 1 else port.name
        driven = port.direction == "output" or port.name.endswith("_miso")
        level = _INPUTS.get(port.name, "1")
        wires.append(f"  wire {declared};" if driven else f"  reg {declared} = {level};")
    files = [args.testbench.name, f"{name}.v" if args.out == Path("-") else args.out.name]
    blanks = {
        "TB": f"{name}_tb",
        "NAME": name,
        "MODULE": verbatim(name),
        "VERSION": version("tagwire"),
        "FILES": " ".join(shlex.join(files).split()),
        "PARAMETERS": "\n".join(f"  localparam {line}" for line in _parameters(args, it)),
        "WIRES": "\n".join(wires),
        "CONNECTIONS": ",\n".join(f"      .{port.name}({port.name})" for port in listed),
    }
    text = Path(__file__).with_suffix(".v").read_text(encoding="utf-8")
    has_flash = any(port.name == "flash_sck" for port in listed)
    text = re.sub(r"(?s)//FLASH\{\n(.*?)//\}\n", r"\1" if has_flash else "", text)
    return re.sub(r"@([A-Z]+)@", lambda blank: blanks[blank[1]], text)


def _parameters(args: argparse.Namespace, options: Options) -> list[str]:
    row = golden.READERS[args.reader].settings[_SETTINGS[args.reader]]
    if args.format:
        row = golden.Behaviour(args.format)
    assert row.format
    secured = options.read_mode in (2, 3)
    frame = golden.encode(
        row.format,
        _UID,
        uid_bytes=row.uid_bytes or options.uid_bytes,
        reverse_bytes=options.reverse_bytes,
        reverse_bits=options.reverse_bits,
        cascade_tag=options.cascade_tag,
        skip_maker_byte=options.skip_maker_byte,
        facility=options.facility,
        secured_code=_SECURED_CODE if secured else None,
    )
    code = find_format(row.format).line
    if isinstance(code, WiegandCode):
        line, period = "WIEGAND", options.wiegand_period or code.period
        pulse = options.wiegand_pulse or code.pulse
    elif isinstance(code, ClockDataCode):
        line, period, pulse = "CLOCK_DATA", code.period, code.low
    else:
        line, period, pulse = "SERIAL", 1 / code.baud, 0
    deadline = _READ_TIME + (options.poll_period or 0)
    return [
        f"real CLOCK_HZ = {args.clock:.1f}, DEADLINE = {deadline * 1e9:.1f};",
        f"[55:0] UID = 56'h{_UID.hex().upper()};",
        f"LINE = {line}, LENGTH = {len(frame)};",
        f"[LENGTH-1:0] FRAME = {len(frame)}'b{frame};",
        f"real PERIOD = {period * 1e9:.1f}, PULSE = {pulse * 1e9:.1f};",
        f"[0:0] INVERTED = {options.invert_outputs:d}, "
        f"ONE_IS_LOW = {isinstance(code, ClockDataCode) and code.one_is_low:d}, "
        f"SERIAL_ON_DATA1 = {args.reader == '713-52':d};",
        f"[0:0] HAS_KEY = {options.key is not None:d}, SECURED = {secured:d};",
        f"[7:0] BLOCK = {options.secure_block};",
        f"[31:0] CODE = 32'h{_SECURED_CODE.hex().upper()};",
    ]
