"""The iCE40 flow and the programmer."""

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tagwire import Options, make_block, make_reader
from tagwire_boards import CLOCK, ToolError, build, flow, measure, pin_map, program
from tagwire_boards.tools import run_tool


class Sluggish(wiring.Component):
    """One carry chain that is far too long for a cycle."""

    rc522_miso: In(1)
    data0: Out(1)

    def __init__(self):
        super().__init__()
        self.serial = Signal()

    def elaborate(self, platform):
        m = Module()
        total = Signal(400)
        m.d.sync += total.eq(total + self.rc522_miso)
        m.d.comb += self.data0.eq(total[-1])
        return m


def test_the_largest_reader_builds_for_the_stock_board():
    reader = make_reader("lecmi-wdt", CLOCK, options=Options(key=bytes(range(6))))
    bitstream, figures = build(reader, pin_map("icebreaker-stock", "lecmi-wdt"))
    assert bytes.fromhex("7EAA997E") in bitstream[:64]  # the iCE40's synchronisation word
    assert figures.fmax_mhz >= 12


def test_the_osdp_reader_builds_with_its_line_on_usb_in_a_private_folder(tmp_path):
    reader = make_reader("osdp", CLOCK, options=Options(osdp_key=bytes(range(16))))
    pins = pin_map("icebreaker-stock", "osdp", usb_line=True)
    bitstream, _ = build(reader, pins, work=tmp_path / "work")
    assert bytes.fromhex("7EAA997E") in bitstream[:64]
    assert (tmp_path / "work").stat().st_mode & 0o077 == 0


def test_a_design_that_misses_timing_gives_no_bitstream(tmp_path):
    with pytest.raises(ToolError, match=r"timing failed: the design reaches [\d.]+ MHz"):
        build(Sluggish(), pin_map("icebreaker", "714-52"), work=tmp_path)
    assert not list(tmp_path.glob("*.bin"))


def test_a_block_is_placed_the_same_way_every_time(tmp_path):
    first, second = (measure(make_block("uart", CLOCK), work=tmp_path / run) for run in "ab")
    assert first == second
    assert (tmp_path / "a/top.asc").read_text() == (tmp_path / "b/top.asc").read_text()
    assert 20 < first.logic_cells < 100
    assert first.block_rams == 0


def test_only_a_first_run_is_announced_as_one(tmp_path, monkeypatch):
    def steps():
        said = []
        for tool in "yosys", "nextpnr":
            flow._announce("Working", tool, said.append)
        return said

    for tool in "yosys", "nextpnr":
        run_tool(tool, "--version", cwd=tmp_path)
    assert steps() == ["Working"] * 2
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path))
    assert ["compiled itself (first run only" in step for step in steps()] == [True] * 2


def test_a_missing_iceprog_is_explained(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match="fpga-icestorm"):
        program(tmp_path / "tagwire.bin")


def test_a_failing_iceprog_is_quoted(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (iceprog := tmp_path / "iceprog").write_text("#!/bin/sh\necho No device.; echo ABORT.; exit 2")
    iceprog.chmod(0o755)
    with pytest.raises(ToolError, match="No device; check the USB cable"):
        program(tmp_path / "tagwire.bin")
