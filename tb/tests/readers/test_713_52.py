"""The 713-52 through its pins. The bench checks DETECT, serial on data1 and the 60 ms beep."""

import random

import cocotb
import pytest
from cocotb.triggers import ClockCycles, FallingEdge, First
from scenarios import UID_4, UID_7, UID_10, repeat_periods

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.models import Card, Reg
from tagwire_tb.simtime import sleep

TUNE = 4


def test_713_52(simulate):
    simulate(reader_design("713-52"), tests=r"^\w+\.(?!from_configuration)")


@pytest.mark.parametrize("invert_n", [0, 1])
def test_713_52_from_configuration(simulate, simulator, invert_n):
    design = reader_design("713-52")
    simulate(design, simulator, tests="from_configuration", inputs={"invert_n": invert_n})


@cocotb.test
async def from_configuration(dut):
    wires = dut.data0, dut.data1, dut.present_n
    await sleep(1e-9)
    assert [wire.value for wire in wires] == [1] * 3
    await ClockCycles(dut.clk, 8)
    await FallingEdge(dut.clk)
    assert [wire.value for wire in wires] == [dut.invert_n.value] * 3
    changes = [wire.value_change for wire in wires]
    for rst in 1, 0, 1, 0:
        dut.rst.value = rst
        assert await First(timer := sleep(1e-3), *changes) is timer


@cocotb.test
@cocotb.parametrize(select=range(1, 16))
async def every_setting(dut, select):
    bench = await ReaderBench.start(dut, select)
    rng = random.Random(select)
    for length in 7, 4, 10:
        await bench.tap(Card(rng.randbytes(length)))
    if select != TUNE:
        assert await bench.hold(bench.scoreboard.sent[-1][1][0], seconds=0.15) == []


@cocotb.test
async def datasheet_example_whole_and_first_four_bytes(dut):
    bench = await ReaderBench.start(dut, 5)
    frame = await bench.tap("04405F092C1C80")
    assert frame.data == b"\x02801C2C095F4004\r\n\x03"
    assert not frame.pulses[0]
    assert (await bench.beeper.read(0.06)).length == pytest.approx(60e-3, rel=0.02)
    await bench.choose(3)
    assert (await bench.tap("04405F092C1C81")).data == b"\x0200095F4004\r\n\x03"


@cocotb.test
async def tune_repeats_every_80_to_150_ms(dut):
    bench = await ReaderBench.start(dut, TUNE)
    for uid in UID_4, UID_10:
        periods = await repeat_periods(bench, uid, frames=4)
        assert all(80e-3 <= period <= 150e-3 for period in periods), periods
    await bench.expect_silence(0.2)


@cocotb.test
async def inhibit(dut):
    bench = await ReaderBench.start(dut, 0)
    assert await bench.hold(Card(UID_4), seconds=0.1) == []
    assert bench.field.history == []
    await bench.choose(1)
    await bench.tap(UID_4)
    await bench.choose(0)
    assert not bench.field.is_on


@cocotb.test
@cocotb.parametrize(select=[1, 8, 13])
async def inverted(dut, select):
    bench = await ReaderBench.start(dut, select, invert=True)
    await bench.tap(UID_7)
    await bench.reset(hold=0.05)
    await bench.tap(UID_4)
    assert (dut.data0.value, dut.data1.value, dut.present_n.value) == (0, 0, 0)


@cocotb.test
async def shutdown_powers_the_chip_down_and_finishes_the_frame(dut):
    bench = await ReaderBench.start(dut, 9)
    await bench.start_frame(card := Card(UID_4))
    dut.shutdown.value = 1
    await sleep(INPUT_DELAY)
    assert not dut.rc522_rst_n.value
    await bench.expect_frame(card)
    bench.field.remove(card)
    bench.field.add(other := Card(UID_7))
    assert await First(timer := sleep(0.3), dut.rc522_rst_n.value_change) is timer
    await bench.expect_silence(0)
    assert not bench.field.is_on
    dut.shutdown.value = 0
    await bench.expect_frame(other, within=0.12)
    assert not dut.fault.value


@cocotb.test
async def raw_data_is_on_mfout_after_every_set_up(dut):
    bench = await ReaderBench.start(dut, 1)
    assert bench.chip.register(Reg.TX_SEL) == 0x17
    bench.chip.brown_out()
    await sleep(0.3)
    assert bench.chip.register(Reg.TX_SEL) == 0x17
