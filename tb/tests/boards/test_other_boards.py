"""A reader on other platforms: the examples to bitstreams, and the pin map's mistakes."""

import os
import re
import runpy
from functools import partial
from pathlib import Path

import pytest
from amaranth import Elaboratable, Module
from amaranth_boards.arty_a7 import ArtyA7_35Platform
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.tang_nano_9k import TangNano9kPlatform

from tagwire import ConfigError
from tagwire_boards import OnBoard, ToolError, build_on_board

EXAMPLES = Path(__file__).parents[3] / "examples/boards"
PINS = runpy.run_path(EXAMPLES / "icestick.py")["PINS"]


@pytest.mark.parametrize(
    ("name", "file", "mark"),
    [("icestick", "icestick.bin", "7EAA997E"), ("ulx3s", "ulx3s.bit", "FFFFBDB3")],
)
def test_the_example_builds_a_bitstream(name, file, mark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__")
    bitstream = (tmp_path / file).read_bytes()
    assert bytes.fromhex(mark) in bitstream[:64] and len(bitstream) > 30_000
    assert list(tmp_path.iterdir()) == [tmp_path / file]


def test_the_gowin_example_builds_for_its_clock_with_few_lut_rams(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tagwire_boards.build_on_board", partial(build_on_board, work=tmp_path))
    runpy.run_path(EXAMPLES / "tang_nano_9k.py", run_name="__main__")
    assert f"{0xA5C3:b}" in (tmp_path / "tang_nano_9k.fs").read_text().split()[:4]
    log = (tmp_path / "top.tim").read_text()
    assert "PASS at 27.00 MHz" in log
    assert int(re.search(r"RAM16SDP4: +(\d+)/", log)[1]) <= 16


class Empty(Elaboratable):
    """It reaches the tools much sooner than a reader does."""

    def __init__(self):
        self.platform = TangNano9kPlatform()

    def elaborate(self, platform):
        return Module()


@pytest.mark.parametrize(
    ("variable", "tool", "message"),
    [
        ("", "", r"nextpnr-himbaechel-gowin: .*not found; install 'tagwire\[gowin\]'$"),
        ("NEXTPNR_GOWIN", "", r"/tool: .*; install that tool, or put it on PATH$"),
        ("NEXTPNR_GOWIN", "echo unrecognised option $3; echo Help; exit 1", "option top.tim$"),
        ("YOSYS", "echo ERROR: no room >top.rpt; echo Bye; exit 1", "ERROR: no room$"),
    ],
)
def test_a_failed_build_names_its_cause(variable, tool, message, tmp_path, monkeypatch):
    top = Empty()
    monkeypatch.setattr("tagwire_boards.tools.sysconfig.get_path", lambda name: tmp_path)
    monkeypatch.setenv("PATH", os.defpath)
    monkeypatch.setenv("YOSYS", "true")
    if variable:
        monkeypatch.setenv(variable, str(tmp_path / "tool"))
    if tool:
        (tmp_path / "tool").write_text(f"#!/bin/sh\n{tool}")
        (tmp_path / "tool").chmod(0o755)
    with pytest.raises(ToolError, match=message):
        build_on_board(top)


def test_pins_land_where_the_map_says_and_inputs_are_pulled_up():
    platform = ICEStickPlatform()
    top = OnBoard(platform, PINS | {"dip_n[5]": "~112", "data0": ("uart", 0, "cts")})
    files = platform.prepare(top, "top").files
    used = {line.split()[-1] for line in files["top.pcf"].splitlines() if "set_io" in line}
    assert used == {"21", "78", "79", "80", "81", "87", "99", "8", "4", "112"}
    assert files["top.il"].count("parameter \\PULLUP 1") == 4  # MISO, the switch, and the UART's


def test_another_vendor_gets_its_own_attributes_and_its_own_clock():
    platform = ArtyA7_35Platform()
    pins = {name: site for name, site in PINS.items() if name != "serial"}
    constraints = platform.prepare(OnBoard(platform, pins), "top").files["top.xdc"]
    assert constraints.count("PULLUP") == 1 and "-period 10.0" in constraints


def test_the_osdp_reader_needs_its_line_and_a_flash():
    chip = {name: site for name, site in PINS.items() if name.startswith("rc522")}
    flash = {"cs_n": "cs", "sck": "clk", "mosi": "copi", "miso": "cipo"}
    own = {f"flash_{port}": ("spi_flash_1x", 0, wire) for port, wire in flash.items()}
    own |= {"rs485_rx": ("uart", 0, "rx"), "rs485_tx": ("uart", 0, "tx")}
    platform = ICEStickPlatform()
    constraints = platform.prepare(OnBoard(platform, chip | own, "osdp"), "top").files["top.pcf"]
    used = {line.split()[-1] for line in constraints.splitlines() if "set_io" in line}
    assert used >= {"8", "9", "67", "68", "70", "71"}
    for missing in own:
        pins = chip | {name: site for name, site in own.items() if name != missing}
        with pytest.raises(ConfigError, match=f"{missing} has no pin"):
            OnBoard(ICEStickPlatform(), pins, "osdp")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rc522_sck": None}, "rc522_sck has no pin"),
        ({"data2": "112"}, "no port 'data2'; choose from .*data1"),
        ({"data0": "pmod_0:5"}, "data0 cannot be on 'pmod_0:5'"),
        ({"data0": "pmod_0:1"}, "data0 cannot be on 'pmod_0:1'"),
        ({"data0": ("led", 9)}, "data0 cannot be on"),
        ({"data0": ("uart", 0)}, "data0 cannot be on"),
        ({"data0": ("uart", 0, "nothing")}, "data0 cannot be on"),
        ({"red_n": ("led", 1)}, "red_n cannot be on"),
    ],
)
def test_a_bad_map_is_refused(change, cause):
    pins = {name: site for name, site in (PINS | change).items() if site}
    with pytest.raises(ConfigError, match=cause):
        OnBoard(ICEStickPlatform(), pins)
