"""The manual's tables, read from the code."""

import argparse
import importlib
import warnings
from collections.abc import Iterable, Sequence
from itertools import groupby

from amaranth.hdl import UnusedElaboratable

from tagwire import FORMATS, READERS, Options, make_block, make_reader
from tagwire import formats as f
from tagwire.bus.register_map import REGISTERS
from tagwire.export import Port, ports
from tagwire.options import OPTIONS
from tagwire.serializer.settings import Preset
from tagwire_boards import BOARDS, CLOCK, Pin, pin_map
from tagwire_cli.options import add_reader_options
from tagwire_cli.output import describe_length, flag
from tagwire_tb import golden
from tagwire_tb.golden.capacity import count_numbers, id_bits_kept
from tagwire_tb.golden.cuts import Cut

# Components are made here only for their ports.
warnings.simplefilter("ignore", UnusedElaboratable)


def markdown(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def api(*modules: str) -> str:
    rows = [(f"`{name}`", _code(importlib.import_module(name).__all__)) for name in modules]
    return markdown(["Module", "Names"], rows)


def options() -> str:
    parser = argparse.ArgumentParser()
    add_reader_options(parser)
    rows = [
        (
            f"`{' '.join([action.option_strings[0], _value(action)]).strip()}`",
            (action.help or "") % vars(action) + _python_names(action.option_strings[0]),
        )
        for action in parser._actions
        if action.dest != "help"
    ]
    return markdown(["Flag", "Meaning"], rows)


def _python_names(option: str) -> str:
    """The flag's fields of `Options`, unless its own name gives them."""
    names = [name for name in OPTIONS if flag(name) == option]
    if names in ([], [option.removeprefix("--").replace("-", "_")]):
        return ""
    return f"; in Python, {_code(names)}"


def _value(action: argparse.Action) -> str:
    if action.choices:
        return "\\|".join(map(str, action.choices))
    return "" if action.nargs == 0 else str(action.metavar or "NAME")


# Ports and pins


def block(name: str) -> str:
    """As the 714-52 has it, less `clk` and `rst`; then any ports that a key adds."""
    listed = ports(make_block(name, CLOCK))[2:]
    if name in ("uid-reader", "card-reader", "formatter", "serializer"):
        keyed = make_block(name, CLOCK, reader="lecmi-wdt", options=Options(key=bytes(6)))
        listed += [
            port._replace(note=f"LECMI-WDT with a key only: {port.note}")
            for port in ports(keyed)
            if "secured" in port.name
        ]
    return _ports(listed)


def registers() -> str:
    rows = []
    for register in REGISTERS:
        for field in register.fields:
            low, first = register.shift(field), field is register.fields[0]
            where = f"{register.offset:02X} `{register.name}`" * first
            bits = f"{low + field.width - 1}-{low}" if field.width > 1 else low
            rows.append((where, bits, f"`{field.name}`", field.access, field.reset, field.meaning))
    return markdown(["Offset, hex", "Bits", "Field", "Access", "Reset", "Meaning"], rows)


def reader_ports(model: str) -> str:
    return _ports(ports(make_reader(model, CLOCK)))


def _ports(listed: Iterable[Port]) -> str:
    rows = []
    for note, run in groupby(listed, key=lambda port: port.note):
        group = list(run)
        names = _code(p.name + (f"[{p.width - 1}:0]" if p.width > 1 else "") for p in group)
        ways = [port.direction.removesuffix("put") for port in group]
        rows.append((names, ", ".join(ways) if len(set(ways)) > 1 else ways[0], note))
    return markdown(["Port", "Direction", "Meaning"], rows)


def pins(model: str = "") -> str:
    """The pins of `model` alone, or those that the models with data wires share."""
    shared = set.intersection(*(set(pin_map(BOARDS[0], it)) for it in READERS if it != "osdp"))
    maps = [pin_map(board, model or "714-52") for board in BOARDS]
    names = [name for name in maps[0] if (name in shared) != bool(model)]
    if all(it[name] == maps[0][name] for it in maps for name in names):
        return markdown(["Port", "Both boards"], [(f"`{n}`", _pin(maps[0][n])) for n in names])
    rows = [(f"`{name}`", *(_pin(it[name]) for it in maps)) for name in names]
    return markdown(["Port", *(f"`{board}`" for board in BOARDS)], rows)


def pn5180_pins() -> str:
    """The pins that differ from an RC522's: BUSY, and any port that has to make way for it."""
    usual = pin_map(BOARDS[0], "714-52")
    maps = [pin_map(board, "714-52", "pn5180") for board in BOARDS]
    rows = [
        (f"`{name}`", *(_pin(it[name]) if name in it else "left off" for it in maps))
        for name, pin in maps[0].items()
        if pin != usual.get(name.replace("pn5180_", "rc522_"))
    ]
    return markdown(["Port", *(f"`{board}`" for board in BOARDS)], rows)


def _pin(pin: Pin) -> str:
    return f"{pin.site} (FPGA {pin.number}){', inverted' * pin.inverted}"


# Settings


def settings(model: str) -> str:
    table = list(enumerate(READERS[model].SETTINGS))
    if model == "lecmi-wdt":
        return markdown(["Beeps", "Sends"], [(n + 1, _setting(it)) for n, it in table])
    if model == "713-52":
        rows = [(n, f"{n:04b}", _setting(it)) for n, it in table]
        return markdown(["`select`", "SELECT4 to SELECT1 (1 is open)", "Sends"], rows)
    return markdown(
        ["SW1 to SW4 (1 is ON)", "Sends"], [(f"{n:04b}", _setting(it)) for n, it in table]
    )


def _setting(setting: Preset) -> str:
    if setting.format is None:
        return "nothing: Inhibit" if setting.inhibit else "nothing: unused"
    notes = {
        "first 4 bytes": setting.uid_bytes == 4,
        "reversed": setting.reverse,
        "continuous (Tune)": setting.continuous,
    }
    return ", ".join([f"`{setting.format.name}`", *(note for note, on in notes.items() if on)])


def formats() -> str:
    rows = [
        (
            f"`{name}`",
            golden.FORMATS[name].line,
            describe_length(golden.FORMATS[name]),
            _fields(it.fields)
            + f"; for an ID of up to 4 bytes, {_fields(it.short_fields)}" * bool(it.short_fields),
        )
        for name, it in FORMATS.items()
    ]
    return markdown(["Format", "Line code", "Bits", "Frame, in the order sent"], rows)


def _fields(parts: Iterable[object]) -> str:
    return ", ".join(map(_field, parts))


def _field(field: object) -> str:
    match field:
        case f.Id(width, 0):
            return f"low {width}"
        case f.Facility(width):
            return f"facility {width}"
        case f.Fixed(width, value):
            return f"`{value:0{width}b}`" if value else f"{width} zeros"
        case f.Even(first, last, skip) | f.Odd(first, last, skip):
            gaps = {None: "", 3: " less every third"}[skip]
            return f"{type(field).__name__.lower()} {first}-{last}{gaps}"
        case f.Decimal(count, number) | f.Hex(count, number):
            return f"{count} {type(field).__name__.lower()} digits of ({_fields(number)})"
        case f.Text(text):
            names = {"\x02": "STX", "\x03": "ETX", "\r": "CR", "\n": "LF"}
            return ", ".join(names.get(character, character) for character in text)
        case f.Track2(characters):
            return f"B, {_fields(characters)}, F, LRC"
    words = {f.Secured: "secured", f.NibbleXor: "XOR", f.ByteSum: "sum", f.Luhn: "Luhn"}
    return words[type(field)]


def numbers(*names: str) -> str:
    """What one maker's 7-byte cards can give, with the facility code fixed where there is one."""
    rows = []
    for spec in map(golden.find_format, names):
        facility = 0 if spec.facility_width else None
        cuts = Cut(), Cut(skip_maker_byte=True), Cut(cascade_tag=True)
        counts = (f"{count_numbers(spec, cut, facility):,}" for cut in cuts)
        title = f"`{spec.name}`" + " with `--facility`" * (facility is not None)
        rows.append((title, id_bits_kept(spec, facility), *counts))
    heads = ["Format", "Bits of the ID", "Numbers", "With `--skip-maker-byte`"]
    return markdown([*heads, "With `--cascade-tag`"], rows)


def frames(uid: str, *names: str) -> str:
    """Worked examples from the golden model, cut into their fields."""
    rows = []
    for name in names:
        bits = golden.encode(name, bytes.fromhex(uid))
        reading = next(it for it in golden.decode(bits) if it.format == name)
        values = ", ".join(f"{key} {value}" for key, value in reading.fields.items())
        rows.append((f"`{name}`", values, f"`{' '.join(_cut(FORMATS[name], bits))}`"))
    return markdown(["Format", "Carries", "Frame (serial formats in hex)"], rows)


def _cut(format: f.Format, bits: str) -> Iterable[str]:
    if isinstance(format.line, f.SerialCode):
        return [f"{int(bits[at : at + 8], 2):02X}" for at in range(0, len(bits), 8)]
    checks: dict[type, int] = {f.Even: 1, f.Odd: 1, f.Secured: 1, f.NibbleXor: 4, f.ByteSum: 8}
    widths = [getattr(it, "width", checks.get(type(it), 0)) for it in format.fields]
    characters = [5] * ((len(bits) - sum(widths)) // 5)
    pieces = []
    for width in (each for field in widths for each in ([field] if field else characters)):
        pieces.append(bits[:width])
        bits = bits[width:]
    return pieces


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds > 999.5e-6 else f"{seconds * 1e6:.0f} µs"


def line_codes() -> str:
    codes = {golden.FORMATS[name].line: format.line for name, format in FORMATS.items()}
    rows = []
    for name, code in codes.items():
        match code:
            case f.WiegandCode(period, pulse):
                rows.append((name, duration(period), duration(pulse), "", "a pulse on `data1`"))
            case f.ClockDataCode(period, setup, low, one_is_low):
                one = "low" if one_is_low else "high"
                rows.append((name, duration(period), duration(low), duration(setup), one))
            case f.SerialCode(baud):
                rows.append((name, f"{baud} baud", "", "", "high"))
    return markdown(["Line code", "Period", "Pulse or clock low", "Data set-up", "A 1 is"], rows)
