"""A format of your own, built into a reader and tried with a card. Needs the [sim] extra.

Usage: python own_format.py [verilator|icarus]
"""

import sys
from pathlib import Path
from typing import Any

import cocotb

from tagwire import make_reader
from tagwire.formats import WIEGAND, Even, Fixed, Format, Id, Odd
from tagwire_tb.models import Card
from tagwire_tb.monitors import WiegandMonitor
from tagwire_tb.pins import Mfrc522Pins
from tagwire_tb.sim import Design, Simulation
from tagwire_tb.simtime import sleep

SITE_30 = Format("site-30", WIEGAND, [Even(2, 15), Fixed(8, 0xA5), Id(20), Odd(16, 29)])


@cocotb.test
async def sends_site_and_card(dut: Any) -> None:
    await sleep(10e-6)
    chip = Mfrc522Pins(dut.rc522).chip
    panel = WiegandMonitor(dut.data0, dut.data1)
    dut.rst.value = 0

    chip.field.add(Card("1EA68671"))
    frame = await panel.read(timeout=0.2)
    assert frame.bits == f"1{0xA5:08b}{0x6A61E:020b}0"


if __name__ == "__main__":
    simulator = sys.argv[1] if sys.argv[1:] else "verilator"
    design = Design.from_component(make_reader("714-52", 1e6, SITE_30), clock=1e6)
    with Simulation(design, simulator) as simulation:
        results = simulation.run(Path(__file__))
    print(results.log)
    sys.exit(bool(results.failures))
