"""Tagwire's models in cocotb's own flow. Needs the [sim] extra.

Run `make` for cocotb's Makefile, or this file for its Python runner. Both take SIM and WAVES=1.
"""

import os
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from tagwire_tb.models import Card
from tagwire_tb.monitors import WiegandMonitor
from tagwire_tb.pins import Mfrc522Pins
from tagwire_tb.sim import SHIMS
from tagwire_tb.simtime import sleep


@cocotb.test
async def reports_a_double_size_uid(dut: Any) -> None:
    dut.rst.value = 1
    Clock(dut.clk, 1, "us").start()
    await sleep(10e-6)
    chip = Mfrc522Pins(dut.rc522).chip
    panel = WiegandMonitor(dut.d0, dut.d1)
    dut.rst.value = 0

    chip.field.add(Card("04405F092C1C80"))
    assert (await panel.read(timeout=0.05)).data == b"\x44"


if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    sources = [here / "door_bench.v", here.parent / "plain_verilog/knocker.v", SHIMS["rc522"]]
    runner = get_runner(os.environ.get("SIM", "icarus"))
    runner.build(sources=sources, hdl_toplevel="door_bench", always=True)
    _, failures = get_results(runner.test(test_module="check_door", hdl_toplevel="door_bench"))
    sys.exit(failures)
