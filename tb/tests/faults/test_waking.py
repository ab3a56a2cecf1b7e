"""Waking either chip and powering it down, with and without a poll period."""

import itertools

import cocotb
import pytest
from cocotb.triggers import First, RisingEdge
from misreads import misread_mfrc522, misread_pn5180
from promises import QUIET, FaultOutput, each

from tagwire import Options
from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.bench.reader import FIELD_RESET, INPUT_DELAY, RECOVERY
from tagwire_tb.models import Card, Mfrc522, Pn5180, Readings, Reg
from tagwire_tb.models.pn5180 import registers as pn5180
from tagwire_tb.models.pn5180.readings import StartUpBusy
from tagwire_tb.pins.faults import inflict
from tagwire_tb.simtime import now, sleep

INHIBIT, SERIAL = 0, 5
SHUTDOWN_DELAY = 13e-3  # The longest wait that nothing cuts short is a PN5180's start-up.
BOOT_TIME = 0.12  # By then a chip that does not answer has been given up.
PRESCALER = 0xA9


@pytest.mark.parametrize("period", [None, 0.02])
@pytest.mark.parametrize("chip", ["mfrc522", "pn5180"])
def test_waking(simulate, chip, period):
    design = reader_design("713-52", options=Options(front_end=chip, poll_period=period))
    simulate(design, tests=rf"\.(any|{chip}|{'sleepy' if period else 'wakeful'})_")


def test_standing_by_between_rounds(simulate):
    options = Options(front_end="pn5180", cards="a,b,15693,felica", poll_period=0.25)
    simulate(reader_design("714-52", options=options), tests=r"\.rounds_")


def reset_pin(dut):
    return dut.rc522_rst_n if hasattr(dut, "rc522_rst_n") else dut.pn5180_rst_n


async def start(dut, chip=None):
    """Return as the chip's reset pin first rises, with the setting already in force."""
    bench = await ReaderBench.start(dut, SERIAL, chip=chip, wait=False)
    dut.shutdown.value = 1
    await sleep(INPUT_DELAY)
    dut.shutdown.value = 0
    await woken(dut)
    return bench


async def woken(dut):
    assert await First(rise := RisingEdge(reset_pin(dut)), sleep(RECOVERY)) is rise


async def shut_down(bench, within=SHUTDOWN_DELAY, seconds=0.025):
    dut = bench.dut
    dut.shutdown.value = 1
    await sleep(within)
    assert not reset_pin(dut).value and not bench.field.is_on
    assert await First(timer := sleep(seconds), reset_pin(dut).value_change) is timer
    assert not dut.fault.value
    dut.shutdown.value = 0


async def stands_by(bench, until):
    """Whether the field goes off before that time, and the chip is left running."""
    was_on = False
    while now() < until:
        await sleep(1e-3)
        if was_on and not bench.field.is_on:
            await sleep(1e-3)
            if reset_pin(bench.dut).value and not bench.field.is_on:
                return True
        was_on = bench.field.is_on
    return False


async def read_and_remove(bench, card):
    """Return when the card left."""
    await bench.start_frame(card)
    bench.field.remove(card)
    left = now()
    await bench.expect_frame(card)
    return left


@cocotb.test
async def any_shutdown_acts_at_each_instant_of_a_start(dut):
    bench, output = await start(dut), FaultOutput(dut)
    for step in range(12):
        await sleep(step * 1.9e-3)
        await shut_down(bench, seconds=0.025 if step else BOOT_TIME)
        await woken(dut)
    await bench.tap("1EA68671")
    output.assert_never_raised()


@cocotb.test
async def any_shutdown_does_not_wait_for_a_silent_chip_and_ends_its_fault(dut):
    bench = await start(dut)
    bench.spi.stick_miso(0)
    for delay in 15e-3, 60e-3, BOOT_TIME:
        await sleep(delay)
        assert dut.fault.value == (delay == BOOT_TIME)
        await shut_down(bench)
        await woken(dut)
    bench.spi.repair()
    await bench.tap("1EA68671", within=RECOVERY)


@cocotb.test
async def any_inhibit_during_a_slow_start_keeps_the_field_off(dut):
    slow = INPUT_DELAY + 10e-3
    if hasattr(dut, "rc522_rst_n"):
        bench = await start(dut, Mfrc522(crystal_start=slow))
    else:
        bench = await start(dut, Pn5180(readings=Readings(start_up=slow)))
    output = FaultOutput(dut)
    await bench.choose(INHIBIT)
    await sleep(BOOT_TIME)
    assert bench.field.history == []
    await shut_down(bench)
    await bench.choose(SERIAL)
    await bench.tap("1EA68671")
    output.assert_never_raised()


@cocotb.test
async def wakeful_reader_shows_a_fault_of_an_inhibited_chip_while_it_lasts(dut):
    bench = await start(dut)
    await bench.choose(INHIBIT)
    await inflict(bench.spi, "miso_high", BOOT_TIME + 0.02)
    assert dut.fault.value
    await sleep(BOOT_TIME)
    assert not dut.fault.value and not bench.field.is_on


@cocotb.test
async def sleepy_reader_stands_by_for_a_card_to_return_unless_it_is_shut_down(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    left = await read_and_remove(bench, Card("1EA68671"))
    assert not await stands_by(bench, until=left + 0.94)
    for _ in range(2):  # The first rest may be short, after a poll that had to wake the chip.
        assert await stands_by(bench, until=left + 1.02)
    history = bench.field.history
    await shut_down(bench, within=1e-3)
    assert bench.field.history == history


@cocotb.test
async def sleepy_reader_tells_999_ms_away_from_1050(dut):
    bench, card = await ReaderBench.start(dut, SERIAL), Card("04A1B288C3D4E5", quiet=5e-3)
    await sleep(await read_and_remove(bench, card) + 0.999 - now())
    assert await bench.hold(card, seconds=0.1) == []
    await bench.rearm()
    await bench.tap(card)


@cocotb.test
async def sleepy_reader_shows_each_outage_without_a_break(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    faults = ["miso_high", "never_transmits"] + ["busy_low"] * isinstance(bench.chip, Pn5180)
    for number, fault in enumerate(faults):
        output = FaultOutput(dut)
        await inflict(bench.spi, fault, RECOVERY)
        assert dut.fault.value and output.take() == [], fault
        await bench.tap(Card(bytes([number]) * 4), within=RECOVERY)
        assert not dut.fault.value


@cocotb.test
async def sleepy_reader_shows_no_fault_while_inhibit_keeps_the_chip_asleep(dut):
    bench = await start(dut)
    bench.spi.stick_miso(1)
    await sleep(BOOT_TIME)
    assert dut.fault.value
    await bench.choose(INHIBIT)
    await sleep(BOOT_TIME)
    assert not dut.fault.value and not reset_pin(dut).value


@cocotb.test
async def sleepy_reader_rests_the_field_in_a_reset_although_a_poll_is_due(dut):
    bench = await start(dut)
    await bench.start_frame(Card("1EA68671"))
    bench.chip.wedge()
    await sleep(0.12)
    (off, _), (on, _) = bench.field.history[-2:]
    assert bench.field.is_on and on - off >= FIELD_RESET


@cocotb.test
async def rounds_end_in_standing_by_if_the_held_card_is_nearly_due(dut):
    """A broken card keeps the reader polling until shortly before. A round may outlast that."""
    bench = await ReaderBench.start(dut)
    for number, broken_until in enumerate([0.84, 0.81, 0.87]):
        left = await read_and_remove(bench, card := Card(bytes([number]) * 4))
        await sleep(left + 0.45 - now())
        await bench.hold(Card("1EA68671", wrong_bcc=True), seconds=left + broken_until - now())
        if stood_by := await stands_by(bench, until=left + 0.997):
            break
    assert stood_by
    await sleep(left + 0.999 - now())
    assert await bench.hold(card, seconds=0.2) == []


@cocotb.test
@each("matches", [1, 2])
async def mfrc522_is_not_set_up_because_its_floating_miso_matches(dut, matches):
    bench = await start(dut, Mfrc522(crystal_start=8e-3))
    output, chance = FaultOutput(dut), itertools.cycle([PRESCALER] * matches + [0])
    noise = cocotb.start_soon(
        misread_mfrc522(bench, lambda at: next(chance) if at == Reg.T_PRESCALER else 0)
    )
    await sleep(7.5e-3)
    noise.cancel()
    await sleep(2.5e-3)
    assert bench.field.is_on
    output.assert_never_raised()


@cocotb.test
async def pn5180_is_not_set_up_until_each_byte_reads_back(dut):
    bench, output = await start(dut), FaultOutput(dut)
    for byte in range(4):
        misread_pn5180(bench.chip, pn5180.Reg.TIMER1_RELOAD, 1 << 8 * byte)
        await sleep(20e-3)
        assert bench.field.history == [], f"byte {byte}"
    output.assert_never_raised()
    await sleep(BOOT_TIME - 80e-3)
    assert dut.fault.value
    misread_pn5180(bench.chip, pn5180.Reg.TIMER1_RELOAD, 0)
    await bench.tap("1EA68671", within=RECOVERY)


@cocotb.test
@each("flip", [pn5180.Irq.IDLE, 0xFF000000])
async def pn5180_gets_40_ms_to_show_its_idle_flag_and_then_does_without(dut, flip):
    bench, output = await start(dut), FaultOutput(dut)
    misread_pn5180(bench.chip, pn5180.Reg.IRQ_STATUS, flip)
    await sleep(40e-3)
    assert bench.field.history == []
    await sleep(9e-3)
    assert bench.field.is_on
    output.assert_never_raised()


@cocotb.test
@each("style", list(StartUpBusy))
async def pn5180_is_left_alone_for_10_ms_and_set_up_once_it_is_ready(dut, style):
    readings = Readings(start_up=10e-3 if style is StartUpBusy.LOW else 20e-3, start_up_busy=style)
    bench, output = await start(dut, Pn5180(readings=readings)), FaultOutput(dut)
    assert await First(timer := sleep(10e-3), dut.pn5180_cs_n.value_change) is timer
    await sleep(readings.start_up - 5e-3)
    assert bench.field.is_on
    output.assert_never_raised()


@cocotb.test
@each("delay", [3e-3, 1.0])
async def pn5180_has_its_quiet_time_after_a_late_field_and_a_fault_without_one(dut, delay):
    chip = Pn5180(readings=Readings(field_on_delay=delay))
    execute, field_on = chip.execute, pn5180.Op.FIELD_ON
    # The model's field is late only if it is told to listen for another reader's first.
    chip.execute = lambda frame: execute(bytes([field_on, 0]) if frame[0] == field_on else frame)
    bench = await start(dut, chip)
    await sleep(30e-3)
    assert dut.fault.value == (delay > 0.1)
    if delay < 0.1:
        assert bench.field.frames[0].start - bench.field.history[0][0] >= QUIET
    del chip.execute
    await bench.tap("1EA68671", within=RECOVERY)


@cocotb.test
@each("flip", [1 << 24, pn5180.Bit.RF_FIELD_ON])
async def pn5180_that_sends_for_ever_is_reset_despite_noise_in_its_state(dut, flip):
    bench = await start(dut)
    await sleep(12e-3)
    bench.chip.wedge()
    await sleep(9e-3)
    resets = len(bench.chip.resets)
    for _ in range(20):
        misread_pn5180(bench.chip, pn5180.Reg.RF_STATUS, flip)
        await sleep(0.4e-3)
        misread_pn5180(bench.chip, pn5180.Reg.RF_STATUS, 0)
        await sleep(0.6e-3)
    assert len(bench.chip.resets) > resets
    await bench.tap("1EA68671", within=RECOVERY)


@cocotb.test
async def pn5180_reply_is_taken_although_noise_hid_every_state_of_it(dut):
    bench = await start(dut)
    chip, peek = bench.chip, bench.chip.peek

    def selects():
        return [it for it in bench.field.frames if it.frame.data.startswith(b"\x93\x70")]

    def show(state):
        status = state << 24 | pn5180.Bit.RF_FIELD_ON
        chip.peek = lambda address: status if address == pn5180.Reg.RF_STATUS else peek(address)
        chip.catch_up()

    await sleep(30e-3)
    bench.field.add(card := Card("1EA68671"))
    deadline = now() + 0.1
    while not selects():
        assert now() < deadline, "no SELECT"
        await sleep(50e-6)
    for state in pn5180.State.SENDING, pn5180.State.IDLE, pn5180.State.SENDING:
        show(state)
        await sleep(0.7e-3)
    del chip.peek
    chip.catch_up()
    assert await bench.lines.started(10e-3) and len(selects()) == 1
    await bench.expect_frame(card)
