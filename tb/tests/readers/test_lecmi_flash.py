"""A LECMI-WDT whose flash answers late or never, and one whose read mode needs no flash."""

import math
import random

import cocotb
import pytest
from scenarios import UID_4, UID_7, UID_10

from tagwire import Options
from tagwire_tb.bench import ReaderBench, Straps, reader_design
from tagwire_tb.bench.reader import START_UP
from tagwire_tb.models import Card, ClassicCard, Flash
from tagwire_tb.monitors import Wire
from tagwire_tb.simtime import sleep

KEY, COPIES = bytes.fromhex("A0B1C2D3E4F5"), (0x100000, 0x101000)
UNREADABLE = ["540141BF", "00000000", "540240BF"]  # a bad bit, all bits bad, and version 2
BUILDS = {
    "no key": (1e6, Options(), "any_|unkeyed_"),
    "key": (1e6, Options(key=KEY), r"any_|\.keyed_"),
    "key at 12 MHz": (12e6, Options(key=KEY), r"any_.*late=[28]e-06/miso=1"),
    "mode 1": (1e6, Options(key=KEY, read_mode=1), "fixed_"),
    "mode 2": (1e6, Options(key=KEY, read_mode=2), "fixed_mode_"),
    "mode 3": (1e6, Options(key=KEY, read_mode=3), "fixed_"),
}


@pytest.mark.parametrize("build", BUILDS)
def test_lecmi_flash(simulate, build):
    clock, options, tests = BUILDS[build]
    simulate(reader_design("lecmi-wdt", clock, options=options), tests=tests)


class NoisyFlash(Flash):
    """No chip, and no resistor on MISO."""

    noise = random.Random(0)

    def exchange(self, byte, now):
        return self.noise.getrandbits(8)


class DyingFlash(Flash):
    """It goes away just as the record is asked for."""

    def exchange(self, byte, now):
        self.present = self.present and byte != 0x03
        return super().exchange(byte, now)


def holding(*records):
    flash = Flash()
    for address, record in zip(COPIES, records, strict=False):
        flash.load(address, bytes.fromhex(record))
    return flash


def secured(uid):
    return ClassicCard(uid, key=KEY, blocks={4: b"code"})


async def start_late(dut, setting, late, miso=1, flash=None):
    bench = await ReaderBench.start(dut, setting, flash=flash, wait=False)
    bench.flash_pins.disconnect(late, miso)
    return bench


@cocotb.test
@cocotb.parametrize(late=[2e-6, 8e-6, 0.7e-3, 30e-3, 90e-3], miso=[0, 1])
async def any_flash_that_answers_within_start_up_is_loaded(dut, late, miso):
    bench = await start_late(dut, Straps(6, upper=True), late, miso)
    output = Wire(dut.fault, rest=0)
    bench.field.add(Card(UID_7))
    assert len((await bench.lines.read(timeout=START_UP)).bits) == 34
    assert output.last_edge < 0 and bench.flash.writes == []


@cocotb.test
async def any_flash_that_was_late_takes_a_set_up(dut):
    bench = await start_late(dut, Straps(), 8e-6)
    set_up = cocotb.start_soon(bench.set_up("format", 1))
    await sleep(10e-6)
    bench.flash_pins.disconnect(1e-3)
    await set_up
    assert len(bench.flash.writes) == 4


async def expect_the_defaults(dut, *records):
    bench = await start_late(dut, None, 8e-6, flash=holding(*records))
    output = Wire(dut.fault, rest=0)
    await bench.tap(UID_4)
    assert output.last_edge < 0


@cocotb.test
@cocotb.parametrize(first=["", "5401FDBF"])
async def any_flash_that_is_blank_or_whose_first_save_was_cut_is_no_fault(dut, first):
    await expect_the_defaults(dut, first)


@cocotb.test
@cocotb.parametrize(record=UNREADABLE)
async def unkeyed_reader_has_the_defaults_without_its_record(dut, record):
    await expect_the_defaults(dut, record, record)


@cocotb.test
@cocotb.parametrize(record=UNREADABLE)
async def keyed_reader_is_silent_until_it_can_read_its_record(dut, record):
    bench = await ReaderBench.start(dut, None, flash=holding(record, record))
    assert await bench.hold(Card(UID_4), seconds=0.2) == []
    assert (dut.fault.value, bench.flash.writes) == (1, [])
    Straps(read_beeps=3).store(bench.flash)
    bench.set(Straps(read_beeps=3))
    await sleep(10e-3)
    assert dut.fault.value == 0
    await bench.tap(secured(UID_7))


@cocotb.test
async def keyed_reader_without_its_record_is_freed_by_the_read_strap(dut):
    bench = await ReaderBench.start(dut, None, flash=holding("540240BF", "540240BF"))
    await bench.hold_strap("format", 1)
    await sleep(0.4)
    assert (dut.fault.value, bench.flash.writes) == (1, [])
    await bench.set_up("read", 1)
    await bench.tap(UID_4)
    assert dut.fault.value == 0
    assert [bench.flash.contents(address, 4).hex() for address in COPIES] == ["540100ff"] * 2


@cocotb.test
@cocotb.parametrize(miso=[0, 1])
async def unkeyed_reader_has_the_defaults_until_the_flash_answers(dut, miso):
    flash = Flash()
    Straps(3).store(flash)
    bench = await start_late(dut, None, 0.3, miso, flash)
    bench.field.add(card := Card(UID_10, quiet=5e-3))
    assert len((await bench.lines.read(timeout=START_UP)).bits) == 44
    assert dut.fault.value == 0
    bench.field.remove(card)
    await sleep(0.2)
    bench.set(Straps(3))
    await bench.tap(UID_4)


@cocotb.test
@cocotb.parametrize(miso=[0, 1])
async def keyed_reader_is_silent_until_the_flash_answers(dut, miso):
    bench = await start_late(dut, Straps(5, read_beeps=3), 1.5, miso)
    bench.field.add(Card(UID_4), card := secured(UID_7))
    await bench.expect_silence(START_UP)
    assert dut.fault.value == 1
    await bench.expect_silence(1.5 - START_UP)
    assert dut.fault.value == 1
    await bench.expect_frame(card, within=START_UP)
    assert dut.fault.value == 0


@cocotb.test
@cocotb.parametrize(kind=[NoisyFlash, DyingFlash])
async def keyed_reader_takes_no_broken_flash_for_a_blank_one(dut, kind):
    bench = await ReaderBench.start(dut, Straps(read_beeps=3), flash=kind())
    assert await bench.hold(Card(UID_4), seconds=0.3) == []
    assert dut.fault.value == 1


@cocotb.test
async def keyed_reader_without_flash_is_freed_by_the_read_strap_alone(dut):
    bench = await start_late(dut, Straps(), math.inf)
    for strap, frames in ("format", 0), ("read", 1):
        await bench.hold_strap(strap, 1)
        await sleep(0.4)
        assert len(await bench.hold(Card(UID_4), seconds=0.1)) == frames
        assert dut.fault.value == (not frames)
    assert all(beep.length < 0.1 for beep in bench.beeper.beeps), "nothing was stored"


async def expect_the_fixed_mode(bench):
    mode = bench.spec.options.read_mode
    assert (await bench.tap(secured(UID_7))).bits[7] == "01"[mode > 1]
    await bench.lines_free()
    assert len(await bench.hold(Card(UID_4, saks=[0x00]), seconds=0.1)) == (mode < 3)


@cocotb.test
@cocotb.parametrize(stored=[1, 3])
async def fixed_mode_ignores_the_stored_one(dut, stored):
    await expect_the_fixed_mode(await ReaderBench.start(dut, Straps(read_beeps=stored)))


@cocotb.test
async def fixed_mode_needs_no_flash(dut):
    await expect_the_fixed_mode(await start_late(dut, Straps(), math.inf))
    assert dut.fault.value == 0


@cocotb.test
async def fixed_build_refuses_the_read_strap_and_keeps_the_stored_mode(dut):
    bench = await ReaderBench.start(dut, Straps(2, read_beeps=2))
    await bench.set_up("read", 1)
    assert bench.flash.writes == []
    await bench.set_up("format", 1)
    assert bench.flash.contents(COPIES[0], 4).hex() == "540120df"
    await expect_the_fixed_mode(bench)
