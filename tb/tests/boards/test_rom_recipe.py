"""Yosys 0.71 spoils a block RAM that has undefined bits, so no flow of ours may hand it one."""

import json
import re
import runpy
from pathlib import Path

import pytest
from amaranth import Module
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth_boards.icestick import ICEStickPlatform

from tagwire.export import to_verilog
from tagwire_boards import OnBoard, ToolError, build_on_board, measure
from tagwire_boards.ice40 import keeping_roms

ROOT = Path(__file__).parents[3]


class Rom(wiring.Component):
    """It fills neither the width nor the depth of a block RAM."""

    address: In(8)
    word: Out(13)

    def elaborate(self, platform):
        m = Module()
        words = [address**3 % 8191 for address in range(200)]
        m.submodules.rom = rom = memory.Memory(shape=13, depth=len(words), init=words)
        port = rom.read_port()
        m.d.comb += [port.addr.eq(self.address), self.word.eq(port.data)]
        return m


def test_our_flow_leaves_no_bit_of_a_block_ram_undefined_or_moved(tmp_path, monkeypatch):
    def contents():
        measure(Rom(), work=tmp_path)
        cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"]
        (ram,) = (cell for cell in cells.values() if cell["type"] == "SB_RAM40_4K")
        return "".join(ram["parameters"][f"INIT_{row:X}"] for row in range(16))

    assert set(ours := contents()) == {"0", "1"}
    assert "row[255]" in (tmp_path / "rams.v").read_text()
    monkeypatch.setattr("tagwire_boards.flow.quick_ram_map", lambda: "")  # Yosys's own rules apply.
    assert contents() == ours


def test_a_users_own_yosys_gets_the_recipe_with_the_users_options(tmp_path, monkeypatch):
    monkeypatch.setenv("YOSYS", "false")
    monkeypatch.setenv("AMARANTH_synth_opts", "-dsp")
    pins = runpy.run_path(ROOT / "examples/boards/icestick.py")["PINS"]
    with pytest.raises(ToolError):
        build_on_board(OnBoard(ICEStickPlatform(), pins), work=tmp_path)
    script = (tmp_path / "top.ys").read_text()
    assert "setundef" in script and keeping_roms("synth_ice40 -dsp -top top") in script


def test_the_header_leads_to_the_same_recipe_in_the_manual():
    heading = re.search(r'(?s)// WARNING: .*?"(.*?)"', to_verilog(Rom()))[1]
    section = (ROOT / "docs/verilog.md").read_text(encoding="utf-8").split(f"\n## {heading}\n")[1]
    assert keeping_roms("synth_ice40 -top tagwire_reader").replace("; ", "\n") in section
