"""The OSDP reader's flags: each is applied or refused, and the key stays private."""

import json
import os
import re
from pathlib import Path

import pytest

import tagwire_boards
from tagwire import Options
from tagwire_cli.commands import verilog
from tagwire_cli.key import load_key
from tagwire_cli.osdp import parse_vendor

KEY = bytes.fromhex("8F3A61C2D94E07B5A1C86E2F5D9B4073")
EXPORT = ("verilog", "--reader", "osdp", "-o", "x.v")
BUILD = ("build", "--board", "icebreaker-stock", "--reader", "osdp")


@pytest.fixture(autouse=True)
def key_file(tmp_path):
    (tmp_path / "k.txt").write_text(KEY.hex())
    mask = os.umask(0o022)
    yield tmp_path / "k.txt"
    os.umask(mask)


@pytest.fixture
def asked(monkeypatch):
    """The options that the command hands to the core. Nothing is exported."""
    options = []
    monkeypatch.setattr(verilog, "make_reader", lambda *arguments: options.append(arguments[-1]))
    monkeypatch.setattr(verilog, "to_verilog", lambda *arguments, **keywords: "")
    return options


def mode(path):
    return Path(path).stat().st_mode & 0o777


def shows_the_key(text):
    return KEY[:4].hex() in re.sub(r"[\s:-]", "", text).lower()


def header_of(path):
    return dict(re.findall(r"(?m)^//   (\S+) +(.*)", path.read_text().partition("// Ports")[0]))


def test_the_flags_reach_the_core(tagwire, asked):
    flags = "--address 0x65 --baud 115200 --vendor 0a:1b:2c --serial 4294967295 --key-file k.txt"
    assert tagwire(*EXPORT).status == tagwire(*EXPORT, *flags.split()).status == 0
    assert asked == [
        Options(),
        Options(address=101, baud=115200, vendor=0x0A1B2C, serial_number=2**32 - 1, osdp_key=KEY),
    ]


@pytest.mark.parametrize(
    "text", ["00:06:8E", "00-06-8e", "00 06 8E", "00068E", "0x00068E", "0x68e", "1678"]
)
def test_vendor_codes(text):
    assert parse_vendor(text) == 0x00068E


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--address 127", "0 to 126"),
        ("--address 7F", "0x4D"),
        ("--baud 4800", "9600, 19200"),
        ("--baud 115200 --clock 1MHz", "clock"),
        ("--vendor 025457", "could be hex or decimal; write 02-54-57 or 25457"),
        ("--vendor 02:54", "such as 02:54:57"),
        ("--vendor 0x1000000", "0xFFFFFF"),
        ("--serial 0x100000000", "0xFFFFFFFF"),
        ("--secure-block 8", "drop --secure-block"),
        ("--read-mode 1", "drop --read-mode"),
        ("--format rs232-32", "Wiegand"),
        ("--invert-outputs", "invert"),
        ("--wiegand-pulse 50", "(?i)wiegand"),
        ("--block formatter", "only whole"),
    ],
)
def test_refusals(tagwire, flags, cause):
    assert re.search(cause, tagwire(*EXPORT, *flags.split()).refusal)
    assert not Path("x.v").exists()


@pytest.mark.parametrize("flag", ["--address=0", "--baud=9600", "--vendor=1", "--serial=0"])
@pytest.mark.parametrize(
    "command",
    [
        "sim",
        "verilog -o x.v --block uart",
        "build --board icebreaker --reader lecmi-wdt",
        "build --board icebreaker --probe",
    ],
)
def test_nothing_else_takes_the_flags_even_at_their_defaults(tagwire, command, flag):
    assert f"drop {flag.partition('=')[0]}" in tagwire(*command.split(), flag).refusal


@pytest.mark.parametrize("other", [[], ["--probe"]])
def test_only_osdp_has_a_line_to_move(tagwire, other):
    refusal = tagwire("build", "--board", "icebreaker", "--usb-line", *other).refusal
    assert "drop --usb-line" in refusal


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        f"{KEY.hex()}\n",
        f"# front door\r\n{KEY[:8].hex(' ')}\r\n{KEY[8:].hex(' ')}\r\n",
        f"0x{KEY.hex().upper()}",
        f"SCBK: {KEY.hex('-', 4)}",
        f'export TAGWIRE_KEY="{KEY.hex()}"\n',
        f"{{{', '.join(map(hex, KEY))}}};\n",
    ],
)
def test_key_file(key_file, text, encoding):
    key_file.write_bytes(text.encode(encoding))
    assert load_key(key_file, size=16) == KEY


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (KEY[:6].hex().encode(), "holds 6 bytes.* 32 hex digits"),
        (KEY.hex()[:-1].encode(), "32 hex digits"),
        (f"{KEY.hex()}\n{KEY.hex()}".encode(), "holds 32 bytes"),
        (KEY, "32 hex digits"),
        (b"303132333435363738393A3B3C3D3E3F", "default key"),
    ],
    ids=["MIFARE's", "a digit short", "two", "binary", "the default"],
)
def test_a_bad_key_is_refused_unquoted(tagwire, key_file, content, cause):
    key_file.write_bytes(content)
    refusal = tagwire(*EXPORT, "--key-file", "k.txt").refusal
    assert re.search(cause, refusal) and not shows_the_key(refusal)


def test_the_variable_gives_the_key_and_a_mifare_key_there_is_refused(tagwire, asked, monkeypatch):
    monkeypatch.setenv("TAGWIRE_KEY", KEY.hex())
    assert "warning" not in tagwire(*EXPORT).err
    assert asked == [Options(osdp_key=KEY)]
    monkeypatch.setenv("TAGWIRE_KEY", "A0B1C2D3E4F5")
    assert "TAGWIRE_KEY holds 6 bytes" in tagwire(*EXPORT).refusal


@pytest.mark.parametrize("key", [bytes(16), bytes(range(16)), bytes(range(255, 239, -1))])
def test_a_guessable_key_is_warned_of(tagwire, asked, key_file, key):
    key_file.write_text(key.hex())
    assert "easy to guess" in tagwire(*EXPORT, "--key-file", "k.txt").err


def test_a_keyed_export_is_private_and_its_header_has_all_but_the_key(tagwire):
    result = tagwire(*EXPORT, "--key-file", "k.txt", "--serial", "0x10", "--waivers", "x.vlt")
    assert (mode("x.v"), mode("x.vlt")) == (0o600, 0o644)
    assert "only you can read it" in result.err
    header = header_of(Path("x.v"))
    assert "secret" in header.pop("key") and not shows_the_key(result.out + result.err)
    assert header == {
        "reader": "osdp",
        "clock": "12 MHz",
        "format": "wiegand-56-raw",
        "address": "0",
        "baud": "9600",
        "vendor": "02-54-57",
        "serial": "16",
    }


@pytest.mark.parametrize(
    ("flags", "wanted", "remark", "line"),
    [
        ("--usb-line", 0o644, "install mode", (9, 6)),
        ("--key-file k.txt", 0o600, "only you can read it", (38, 34)),
    ],
)
def test_what_a_build_writes(tagwire, monkeypatch, flags, wanted, remark, line):
    figures = tagwire_boards.Figures(1, 1, 12.0)
    monkeypatch.setattr(tagwire_boards, "build", lambda reader, pins, progress: (b"", figures))
    result = tagwire(*BUILD, *flags.split())
    assert (mode("build/tagwire.bin"), mode("build/report.json")) == (wanted, 0o644)
    text = Path("build/report.json").read_text()
    assert remark in result.out and not shows_the_key(text + result.out + result.err)
    report = json.loads(text)
    assert (report["pins"]["rs485_tx"], report["pins"]["rs485_rx"]) == line
    assert ("usb-line" in report["settings"]) == (flags == "--usb-line")


def test_fusesoc_passes_the_flags_on_and_its_copies_are_private(fusesoc):
    copies = fusesoc("reader: osdp, address: 1, baud: 115200, vendor: 0x0A1B2C, key-file: k.txt")
    assert {mode(copy) for copy in copies} == {0o600}
    wanted = {"address": "1", "baud": "115200", "vendor": "0A-1B-2C"}
    assert wanted.items() <= header_of(copies[0]).items()
