"""Tagwire's chip model and Wiegand monitor on a plain-Verilog design. Needs the [sim] extra.

Usage: python check_knocker.py [verilator|icarus]
"""

import sys
from pathlib import Path
from typing import Any

import cocotb

from tagwire_tb.models import Card
from tagwire_tb.monitors import WiegandMonitor
from tagwire_tb.pins import Mfrc522Pins
from tagwire_tb.sim import Design, Simulation
from tagwire_tb.simtime import sleep

KNOCKER = Design(
    Path(__file__).with_name("knocker.v").read_text(encoding="utf-8"),
    module="knocker",
    inputs={"clk": 1, "rst": 1, "miso": 1},
    outputs={"sck": 1, "mosi": 1, "cs_n": 1, "chip_on": 1, "d0": 1, "d1": 1},
    clock=1e6,
    # Under these five names, the ports are wired to the chip model's pins, `dut.rc522`.
    aliases={
        "sck": "rc522_sck",
        "mosi": "rc522_mosi",
        "miso": "rc522_miso",
        "cs_n": "rc522_cs_n",
        "chip_on": "rc522_rst_n",
    },
)


@cocotb.test
async def reports_a_double_size_uid(dut: Any) -> None:
    await sleep(10e-6)
    chip = Mfrc522Pins(dut.rc522).chip  # fails the test if the design breaks a rule of the chip
    panel = WiegandMonitor(dut.d0, dut.d1)  # and this, if a pulse is mistimed
    dut.rst.value = 0

    chip.field.add(Card("04405F092C1C80"))
    frame = await panel.read(timeout=0.05)
    assert frame.data == b"\x44"


if __name__ == "__main__":
    simulator = sys.argv[1] if sys.argv[1:] else "verilator"
    with Simulation(KNOCKER, simulator) as simulation:
        results = simulation.run(Path(__file__))
    print(results.log)
    sys.exit(bool(results.failures))
