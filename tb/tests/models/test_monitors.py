"""The monitors and the bench's checks, on wires that the test wiggles itself."""

import cocotb
import pytest

from tagwire_tb.bench import ReaderSpec, Scoreboard
from tagwire_tb.bench.companions import BeepCheck, SideWires
from tagwire_tb.models import Card
from tagwire_tb.monitors import (
    BeeperMonitor,
    ClockDataMonitor,
    LineError,
    LineMonitor,
    SerialMonitor,
    WiegandMonitor,
)
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

RESTING = {"data0": 1, "data1": 1, "present_n": 1, "beep_n": 1, "rs232_tx": 0, "beeper": 0}
WIRES = Design(
    f"module wires(input {', '.join(RESTING)}); endmodule", "wires", dict.fromkeys(RESTING, 1), {}
)
SPEC = ReaderSpec("717-53", 1e6)


def test_monitors(simulate):
    simulate(WIRES, tests="^(?!.*unknown)")


def test_monitors_with_four_states(simulate):
    simulate(WIRES, "icarus")


def fails(complaint):
    return cocotb.test(expect_error=[pytest.RaisesExc(LineError, match=complaint)])


async def rest(dut, **levels):
    for name, level in (RESTING | levels).items():
        getattr(dut, name).value = level
    await sleep(2e-3)


async def pulse(length, *wires, then=1e-6):
    for wait in (length, then):
        for wire in wires:
            wire.value = ~wire.value
        await sleep(wait)


async def wiegand(dut, bits):
    for bit in bits:
        await pulse(100e-6, dut.data1 if bit == "1" else dut.data0, then=1.9e-3)


async def beep(dut, seconds, tone=4000):
    for _ in range(round(seconds * tone)):
        await pulse(0.5 / tone, dut.beeper, then=0.5 / tone)


@cocotb.test
@cocotb.parametrize(inverted=[False, True])
async def frames_have_bits_and_times(dut, inverted):
    await rest(dut, data0=not inverted, data1=not inverted)
    monitor, start = WiegandMonitor(dut.data0, dut.data1, inverted=inverted), now()
    await wiegand(dut, "0110")
    await sleep(109e-3)
    await wiegand(dut, "10")
    first, second = await monitor.read(), await monitor.read()
    assert (first.bits, second.bits) == ("0110", "10")
    assert (first.start - start, first.end - start) == pytest.approx((0, 6.1e-3))


@cocotb.test
async def serial_and_clock_data_monitors(dut):
    await rest(dut)
    serial = SerialMonitor(dut.present_n)
    clock_data = ClockDataMonitor(dut.data0, dut.data1, "clockdata")
    await pulse(5 / 9600, dut.present_n)
    await pulse(500e-6, dut.data0)
    assert ((await serial.read()).data, (await clock_data.read()).bits) == (b"\xf0", "1")


@fails("should rest 1.100 ms longer")
async def short_rest(dut):
    await rest(dut)
    WiegandMonitor(dut.data0, dut.data1)
    await wiegand(dut, "0")
    await sleep(107e-3)
    await wiegand(dut, "0")


@fails("must stay idle")
async def pulse_on_idle_lines(dut):
    await rest(dut)
    LineMonitor([dut.data0, dut.data1], list)
    await pulse(1e-9, dut.data1)


@fails("data0 does not return to rest")
async def stuck_line(dut):
    await rest(dut)
    monitor = WiegandMonitor(dut.data0, dut.data1)
    dut.data0.value = 0
    await monitor.read()


@fails("data1 does not rest at 1")
async def wrong_resting_level(dut):
    await rest(dut, data1=0)
    WiegandMonitor(dut.data0, dut.data1)


@fails("no frame started within 5.0 ms")
async def no_frame(dut):
    await rest(dut)
    await WiegandMonitor(dut.data0, dut.data1).read(timeout=5e-3)


@fails("data0 is X")
async def unknown_level(dut):
    await rest(dut)
    WiegandMonitor(dut.data0, dut.data1)
    dut.data0.value = "X"
    await sleep(1e-6)


@cocotb.test
async def beeps_are_measured(dut):
    await rest(dut)
    monitor = BeeperMonitor(dut.tone)
    for seconds in (10e-3, 5e-3):
        await beep(dut, seconds)
        await sleep(1.5e-3)
    assert [beep.length for beep in monitor.beeps] == pytest.approx([9.875e-3, 4.875e-3])
    assert monitor.beeps[0].tone == pytest.approx(4000)


@fails("tone is 4200 Hz")
async def wrong_tone(dut):
    await rest(dut)
    monitor = BeeperMonitor(dut.tone)
    await beep(dut, 50e-3, tone=4200)
    await monitor.read(timeout=5e-3)


@fails("high for 40%")
async def lopsided_tone(dut):
    await rest(dut)
    monitor = BeeperMonitor(dut.tone)
    for _ in range(200):
        await pulse(100e-6, dut.beeper, then=150e-6)
    await monitor.read(timeout=5e-3)


@fails("left conducting")
async def beeper_left_on(dut):
    await rest(dut)
    dut.beeper.value = 1
    await BeeperMonitor(dut.tone).read(timeout=5e-3)


@fails("beep starts without a frame")
async def stray_beep(dut):
    await rest(dut)
    check = BeepCheck(dut, SPEC, [])
    await beep(dut, 50e-3)
    await check.monitor.read(timeout=5e-3)


@fails("beep lasts 51.1")
async def long_beep(dut):
    await rest(dut)
    check = BeepCheck(dut, SPEC, [now()])
    await beep(dut, 51.25e-3)
    await check.monitor.read(timeout=5e-3)


async def bare_frame(dut):
    monitor = WiegandMonitor(dut.data0, dut.data1)
    await wiegand(dut, "01")
    return await monitor.read()


@fails("no beep starts with the frame")
async def missing_beep(dut):
    await rest(dut)
    BeepCheck(dut, SPEC, []).check_frame(await bare_frame(dut))


@fails("present_n must enclose")
async def early_present(dut):
    await rest(dut)
    wires = SideWires(dut, SPEC, inverted=False)
    await pulse(1e-3, dut.present_n)
    wires.check_frame(await bare_frame(dut))


@fails("rs232_tx should rest")
async def stray_rs232(dut):
    await rest(dut)
    wires = SideWires(dut, SPEC, inverted=False)
    await pulse(1e-6, dut.rs232_tx)
    wires.check_idle()


@fails("rs232_tx is not the inverse")
async def missing_rs232(dut):
    await rest(dut)
    wires, monitor = SideWires(dut, ReaderSpec("714-52", 1e6), False), SerialMonitor(dut.data0)
    await pulse(1 / 9600, dut.data0)
    wires.check_frame(await monitor.read())


@fails(r"wrong frame 01: Card\(1EA68671\) gives 10")
async def wrong_number(dut):
    await rest(dut)
    Scoreboard().check(await bare_frame(dut), [(Card("1EA68671"), "10")])
