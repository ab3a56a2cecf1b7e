"""verilog and build: the files that they write."""

import json
import os
import re
import stat

import pytest


@pytest.fixture
def iceprog(tmp_path, monkeypatch):
    """The only program on PATH: a stand-in that copies the bitstream to the file it returns."""
    (tools := tmp_path / "tools").mkdir()
    (tools / "iceprog").write_text(f'#!/bin/sh\n/bin/cp "$1" "{tmp_path}/flash"\n')
    (tools / "iceprog").chmod(0o755)
    monkeypatch.setenv("PATH", str(tools))
    return tmp_path / "flash"


def test_the_header_lists_the_settings(tagwire, tmp_path):
    options = "--clock 13.56MHz --format h10301 --facility 0 --wiegand-pulse 50 --name door"
    tagwire("verilog", *options.split(), "-o", "rtl/door.v", "--waivers", "rtl/door.vlt")
    text = (tmp_path / "rtl/door.v").read_text()
    settings = text[text.index("// Settings") : text.index("// Ports")]
    assert dict(re.findall(r"//   (\S+) +(.*)", settings)) == {
        "reader": "714-52",
        "clock": "13.56 MHz",
        "format": "h10301",
        "facility": "0",
        "wiegand-pulse": "50 us",
    }
    assert "module door(" in text
    assert '"*door.v"' in (tmp_path / "rtl/door.vlt").read_text()


def test_a_pipe_is_written_to_and_not_replaced(tagwire, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        tagwire("verilog", "--block", "uart", "-o", "pipe")
        assert "module tagwire_uart(" in reader.read()
    assert stat.S_ISFIFO(pipe.stat().st_mode)


def test_build_and_program(tagwire, tmp_path, iceprog):
    result = tagwire("build", "--board", "icebreaker", "--out", "out", "--program")
    assert result.status == 0, result.err
    assert sorted(os.listdir(tmp_path / "out")) == ["report.json", "tagwire.bin"]

    bitstream = (tmp_path / "out/tagwire.bin").read_bytes()
    assert bytes.fromhex("7EAA997E") in bitstream[:64]  # the iCE40's synchronisation word
    assert iceprog.read_bytes() == bitstream

    report = json.loads((tmp_path / "out/report.json").read_text())
    assert list(report) == [
        *("tagwire", "board", "settings"),
        *("logic_cells", "block_rams", "fmax_mhz", "pins"),
    ]
    assert report["board"] == "icebreaker"
    assert 0 < report["logic_cells"] < 5280
    assert report["fmax_mhz"] >= 12
    assert report["pins"].items() >= {"clk": 35, "data0": 46, "dip_n[0]": 43}.items()


def test_the_header_lists_the_polling_options(tagwire):
    options = "--block uid-reader --reader lecmi-wdt --poll-period 0.25s --drive HIGH --read-mode 1"
    text = tagwire("verilog", *options.split(), "-o", "-").out
    listed = set(re.findall(r"//   (\S+) +(.*)", text[: text.index("// Ports")]))
    assert listed >= {("poll-period", "250 ms"), ("drive", "high"), ("read-mode", "1")}


def test_the_header_lists_the_number_options_and_names_may_have_any_case(tagwire):
    options = "--reader LECMI-WDT --format H10301 --cascade-tag --reverse-bits"
    text = tagwire("Verilog", *options.split(), "-o", "-").out
    listed = dict(re.findall(r"//   (\S+) +(.*)", text[: text.index("// Ports")]))
    assert (listed["reader"], listed["format"]) == ("lecmi-wdt", "h10301")
    assert listed["cascade-tag"] == listed["reverse-bits"] == "yes"
    text = tagwire("verilog", "--block=UID-Reader", "--skip-maker-byte", "-o-").out
    assert "module tagwire_uid_reader(" in text and re.search("//   skip-maker-byte +yes", text)
