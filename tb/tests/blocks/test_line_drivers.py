"""The Wiegand, clock/data and UART drivers alone, in every line code and at every usual clock."""

import os
import random

import cocotb
import pytest
from amaranth import Module
from amaranth.lib import wiring
from block_ports import reset, send
from cocotb.triggers import FallingEdge

from tagwire import ClockData, Uart, Wiegand, formats, make_block
from tagwire_tb.monitors import LINE_CODES, ClockDataMonitor, SerialMonitor, WiegandMonitor
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

WIEGAND_CODES = {"wiegand": formats.WIEGAND, "lecmi-wiegand": formats.LECMI_WIEGAND}
CLOCK_DATA_CODES = {
    "clockdata": formats.BASIC_CLOCK_DATA,
    "magstripe": formats.MAGSTRIPE,
    "magstripe-fast": formats.FAST_MAGSTRIPE,
    "genscan": formats.GENSCAN,
    "lecmi-clockdata": formats.LECMI_CLOCK_DATA,
}
# What `select` picks in the blocks of the default reader.
BLOCK_CODES = {"wiegand": ["wiegand"], "clock-data": list(CLOCK_DATA_CODES)[:4], "uart": ["serial"]}


class Drivers(wiring.Component):
    """All three side by side, so that one build serves a clock."""

    def __init__(self, clock):
        self._drivers = {
            "wiegand": Wiegand(clock, list(WIEGAND_CODES.values())),
            "shifter": ClockData(clock, list(CLOCK_DATA_CODES.values())),
            "uart": Uart(clock),
        }
        super().__init__({name: wiring.Out(d.signature) for name, d in self._drivers.items()})

    def elaborate(self, platform):
        m = Module()
        for name, driver in self._drivers.items():
            m.submodules[name] = driver
            wiring.connect(m, wiring.flipped(getattr(self, name)), driver)
        return m


class Part:
    """One driver's ports in `Drivers`, without their prefix."""

    def __init__(self, dut, prefix):
        self._dut, self._prefix, self.clk = dut, prefix, dut.clk

    def __getattr__(self, name):
        return getattr(self._dut, f"{self._prefix}_{name}")


@pytest.mark.parametrize("block", BLOCK_CODES)
def test_block(simulate, simulator, block):
    design = Design.from_component(make_block(block, 1e6), 1e6, env={"BLOCK": block})
    simulate(design, simulator, tests="random_bursts")


@pytest.mark.parametrize("mhz", [1, 12, 13.56, 25, 48, 100])
def test_every_line_code_keeps_its_timing(simulate, mhz):
    simulate(Design.from_component(Drivers(mhz * 1e6), mhz * 1e6), tests="every_code")


async def burst(driver, code, bits, rng):
    """The monitor checks the timing, and so that short gaps in the stream stretch no bit."""
    assert not driver.busy.value
    if code == "serial":
        monitor, stream, width = SerialMonitor(driver.tx), "bytes", 8
        length = len(bits) / 8 * 10 / 9600
    else:
        kind = WiegandMonitor if code in WIEGAND_CODES else ClockDataMonitor
        monitor, stream, width = kind(driver.data0, driver.data1, code), "bits", 1
        length = len(bits) * LINE_CODES[code].period
    symbols = [{"data": int(bits[n : n + width], 2)} for n in range(0, len(bits), width)]
    start = now()
    await send(driver, stream, symbols, rng)
    await FallingEdge(driver.busy)
    assert now() - start == pytest.approx(length, rel=0.02)
    assert (await monitor.read(timeout=0)).bits == bits
    monitor.stop()


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def random_bursts(dut):
    codes, rng = BLOCK_CODES[os.environ["BLOCK"]], random.Random(0)
    await reset(dut)
    for select, code in enumerate(codes):
        if len(codes) > 1:
            dut.select.value = select
        for bits in "00110101", f"{rng.getrandbits(8):08b}":
            await sleep(rng.uniform(1e-5, 1e-3))
            await burst(dut, code, bits + ("0" * 8 + "1" * 8) * (code == "serial"), rng)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def every_code(dut):
    async def run(prefix, codes):
        driver = Part(dut, prefix)
        for select, code in enumerate(codes):
            driver.select.value = select
            await burst(driver, code, "010", None)

    await reset(dut)
    wiegand = cocotb.start_soon(run("wiegand", WIEGAND_CODES))
    uart = cocotb.start_soon(burst(Part(dut, "uart"), "serial", "0101010100000000", None))
    await run("shifter", CLOCK_DATA_CODES)
    await wiegand
    await uart
