"""Warnings: of formats with few numbers, and of whatever is given and changes nothing."""

import json
import re

import pytest

import tagwire_boards
from tagwire_cli.commands import verilog
from tagwire_tb import bench

COLLAPSING = "--format h10301 --facility 77"
LONG = "--uid 04A3C6CAE26180"
KEY = "A0B1C2D3E4F5"
COMMANDS = {"verilog": "verilog -o x.v", "build": "build --board icebreaker"}

# Nothing may reach the user in Python's form as well as in the command's.
pytestmark = pytest.mark.filterwarnings("error::tagwire.block_options.OptionIgnored")


@pytest.fixture
def warnings_of(tagwire, tmp_path, monkeypatch):
    """Runs a command without its long step, before which all warnings must have come."""

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(verilog, "to_verilog", lambda *arguments, **keywords: "")
    monkeypatch.setattr(
        tagwire_boards, "build", lambda *a, **k: (b"", tagwire_boards.Figures(1, 1, 12))
    )
    monkeypatch.setattr(bench, "reader_design", interrupt)
    (tmp_path / "key").write_text(KEY)
    (tmp_path / "narrow.toml").write_text(f'layout = "{"C" * 12}"')

    def run(line):
        command, _, flags = line.partition(" ")
        result = tagwire(*COMMANDS.get(command, command).split(), *flags.split())
        assert result.status == (130 if command == "sim" else 0), result.err
        assert "warning" not in result.out and KEY not in result.err
        return re.findall("(?m)^tagwire: warning: (.*)", result.err)

    return run


@pytest.mark.parametrize(
    ("line", "count", "cured"),
    [
        (f"verilog {COLLAPSING}", 256, 65536),
        (f"build {COLLAPSING}", 256, 65536),
        (f"sim {COLLAPSING}", 256, 65536),
        (f"sim --reader osdp {COLLAPSING}", 256, 65536),
        (f"verilog --block formatter {COLLAPSING}", 256, 65536),
        (f"encode {COLLAPSING} {LONG}", 256, 65536),
        (f"match {LONG} --shown 77,41732", 256, 65536),
        (f"match {LONG} --shown 900,172804", 1024, 262144),
        (f"verilog {COLLAPSING} --cascade-tag", 1, 65536),
        (f"verilog {COLLAPSING} --reverse-bytes", 65536, None),
        ("verilog --format corporate-48 --facility 1", 32768, 8388608),
        ("verilog --format corporate-48 --facility 1 --uid-bytes 4 --reverse-bytes", 2**23, None),
        ("verilog --format narrow.toml", 16, 4096),
        ("verilog --format narrow.toml --skip-maker-byte", 4096, None),
        ("verilog --cascade-tag", 256, 16777216),
        ("sim --reader lecmi-wdt --format-beeps 3 --cascade-tag", 256, 16777216),
    ],
)
def test_few_numbers_are_counted(warnings_of, line, count, cured):
    (warning,) = warnings_of(line)
    assert f"7-byte cards can give only {count} number" in warning
    cure = re.search(r"--skip-maker-byte.* makes that (\d+)", warning)
    assert (cure and int(cure[1])) == cured
    assert ("in place of --cascade-tag" in warning) == ("--cascade-tag" in line)


def test_json_stands_alone_and_the_number_is_as_released(tagwire):
    for uid in "04A3C6CAE26180", "04A3FF11223344":
        result = tagwire("encode", *COLLAPSING.split(), "--uid", uid, "--json")
        assert result.json["fields"]["card"] == 41732 and "256" in result.err


def test_the_report_lists_the_cure(warnings_of, tmp_path):
    assert warnings_of(f"build {COLLAPSING} --skip-maker-byte") == []
    report = json.loads((tmp_path / "build/report.json").read_text())
    assert report["settings"]["skip-maker-byte"] == "yes"


@pytest.mark.parametrize(
    "line",
    [
        "verilog",
        "verilog --format h10301",
        "verilog --reader osdp --cascade-tag",
        f"verilog {COLLAPSING} --front-end pn5180 --cards felica",
        f"verilog {COLLAPSING} --reader lecmi-wdt --key-file key --read-mode 3",
        f"sim {COLLAPSING} --reader lecmi-wdt --key-file key --read-beeps 3",
        "sim --switches 000110 --cascade-tag",
        f"encode {COLLAPSING} --uid 1EA68671",
        f"encode {COLLAPSING} --uid E00780983E796083",
        f"match {LONG} --shown 77,50851",
        "match --uid 1EA68671 --shown 77,42526",
        "build --probe",
        "build --reader 714-52 --clock 12MHz --front-end mfrc522 --drive normal --clock 12e6",
        "verilog --reader lecmi-wdt --key-file key --secure-block 4",
        "verilog --block uart --reader 714-52 --clock 12MHz",
    ],
)
def test_no_warning(warnings_of, line):
    assert warnings_of(line) == []


@pytest.mark.parametrize(
    "line",
    [
        "verilog --reader osdp --secure-block 4",
        "verilog --reader lecmi-wdt --secure-block 4",
        "build --secure-block 8",
        "sim --secure-block 8",
        "verilog --front-end pn5180 --drive normal",
        "verilog --front-end pn5180 --cards b,15693 --reject-random-uids",
        "verilog --reader lecmi-wdt --read-mode 1 --key-file key",
        "build --probe --reader 714-52",
        "build --probe --clock 12MHz",
        "build --probe --drive normal",
        "build --probe --front-end mfrc522",
        "build --probe --secure-block 4",
        "verilog --block formatter --clock 12MHz",
        "verilog --block dip-decoder --reader 714-52",
        "verilog --block wiegand --format wiegand-26 --reader 714-52",
        "verilog --block uart --front-end mfrc522",
        "verilog --block uart --drive normal",
        "verilog --block serializer --secure-block 4",
        "sim --format wiegand-26 --switches 001010",
        "sim --reader 713-52 --format wiegand-26 --select 13",
        "sim --reader lecmi-wdt --format lecmi-wiegand-26 --format-beeps 1",
        "sim --reader lecmi-wdt --format wiegand-26 --upper",
        "verilog --format wiegand-26 --format wiegand-34",
        "encode --format wiegand-26 --uid 1EA68671 --uid 01020304",
    ],
)
def test_the_last_flag_changes_nothing(warnings_of, line):
    (warning,) = warnings_of(line)
    assert warning.split()[0] == re.findall(r"--[\w-]+", line)[-1]


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        ("verilog", True),
        ("sim --reader 713-52", True),
        ("build --probe", True),
        ("verilog --block uid-reader", True),
        ("verilog --reader lecmi-wdt --block wiegand", True),
        ("verilog --reader lecmi-wdt --key-file key", True),
        ("verilog --reader lecmi-wdt", False),
    ],
)
def test_a_key_in_the_environment(warnings_of, monkeypatch, line, unused):
    monkeypatch.setenv("TAGWIRE_KEY", KEY)
    assert [it.split()[0] for it in warnings_of(line)] == ["TAGWIRE_KEY"] * unused
