"""The LECMI-WDT's settings store alone. A slow clock makes thousands of restarts cheap."""

import math
import random
from itertools import count, product

import cocotb
import pytest
from block_ports import reset, send
from cocotb.triggers import RisingEdge
from timed_block import Timed

from tagwire.flash.store import FlashStore
from tagwire_tb.models import Flash
from tagwire_tb.pins import FlashPins
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

CLOCK = 64e3
BYTE_TIME = 16 / CLOCK
FIELDS = ("format", "upper", "read_mode")
COPIES = (0x100000, 0x101000)
DEFAULTS, OLD, STALE, NEW = (0, 0, 0), (5, 1, 1), (9, 0, 0), (10, 0, 2)
RECORDS = {OLD: "540135CA", STALE: "540109F6", NEW: "54014AB5"}
LATER = "54024AB5"
STATES = {"blank": "", "torn": "5401FDCA", "old": RECORDS[OLD], "stale": RECORDS[STALE]}


@pytest.mark.parametrize("fail_closed", [False, True])
def test_flash_store(simulate, fail_closed):
    store = Timed(CLOCK, lambda timebase: FlashStore(CLOCK, timebase, fail_closed=fail_closed))
    aliases = {f"bus_{pin}": f"flash_{pin}" for pin in ("sck", "mosi", "miso", "cs_n")}
    design = Design.from_component(store, CLOCK, aliases=aliases)
    simulate(design, tests=r"\.(?!open_)" if fail_closed else r"\.(?!closed_)")


class StuckFlash(Flash):
    def __init__(self, byte):
        super().__init__()
        self._byte = byte

    def exchange(self, byte, now):
        return self._byte


def holding(*records, **options):
    flash = Flash(**options)
    for address, record in zip(COPIES, records, strict=False):
        flash.load(address, bytes.fromhex(record))
    return flash


async def boot(dut, pins, flash):
    """The choices that the store loads after a power cut."""
    flash.cut_power(now())
    pins.flash = flash
    await reset(dut, save_valid=0)
    await RisingEdge(dut.save_ready)
    await RisingEdge(dut.clk)
    return tuple(int(getattr(dut, f"choices_{name}").value) for name in FIELDS)


async def known_after_boot(dut, pins, flash):
    """The same, or None if the store does not know them."""
    choices = await boot(dut, pins, flash)
    await RisingEdge(dut.clk)
    return choices if dut.known.value else None


async def save(dut, choices):
    await send(dut, "save", [dict(zip(FIELDS, choices, strict=True))])


@cocotb.test(timeout_time=60, timeout_unit="sec")
@cocotb.parametrize(first=list(STATES)[:3], second=list(STATES))
async def open_a_power_cut_leaves_the_old_choices_or_the_new(dut, first, second):
    before = OLD if "old" in (first, second) else STALE if second == "stale" else DEFAULTS
    await cut_at_every_step(dut, STATES[first], STATES[second], before)


@cocotb.test(timeout_time=60, timeout_unit="sec")
@cocotb.parametrize(
    (
        ("first", "second", "before"),
        [
            ("", "", DEFAULTS),
            (STATES["torn"], "", DEFAULTS),
            (RECORDS[OLD], "", OLD),
            (STATES["torn"], RECORDS[OLD], OLD),
            (STATES["torn"], STATES["torn"], None),
            ("54014A00", "", None),
            (LATER, RECORDS[STALE], None),
            (RECORDS[STALE], LATER, None),
        ],
    )
)
async def closed_a_power_cut_leaves_what_was_known_or_the_new(dut, first, second, before):
    await cut_at_every_step(dut, first, second, before)


async def cut_at_every_step(dut, first, second, before):
    pins, rng, outcomes = FlashPins(dut.flash), random.Random(first + second), set()
    for step in count():
        flash = holding(first, second, seed=step, erase_time=1.5e-3)
        assert await known_after_boot(dut, pins, flash) == before
        await save(dut, NEW)
        await sleep((step + rng.random()) * BYTE_TIME * 1.5)
        finished = dut.save_ready.value == 1 and step > 0
        after = await known_after_boot(dut, pins, flash)
        assert after in (before, NEW), f"cut {step}"
        assert {write.address for write in flash.writes} <= set(COPIES)
        outcomes.add(after)
        if finished:
            break
    assert (after, outcomes) == (NEW, {before, NEW})


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def the_slowest_flash_gets_both_copies(dut):
    flash = holding(RECORDS[OLD], RECORDS[OLD], erase_time=0.4, program_time=3e-3)
    await boot(dut, FlashPins(dut.flash), flash)
    await save(dut, NEW)
    await RisingEdge(dut.save_ready)
    await RisingEdge(dut.clk)
    assert dut.saved.value == 1
    for address in COPIES:
        assert flash.contents(address, 8).hex().upper() == RECORDS[NEW] + "FF" * 4


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def any_bad_bit_makes_a_copy_give_way(dut):
    pins = FlashPins(dut.flash)
    for spoil, byte, bit in product((Flash.flip, Flash.misread), range(4), range(8)):
        for address, other in zip(COPIES, (STALE, OLD), strict=True):
            flash = holding(RECORDS[OLD], RECORDS[STALE])
            spoil(flash, address + byte, bit)
            assert await known_after_boot(dut, pins, flash) == other


def with_each_bit_flipped(record):
    return [f"{int(record, 16) ^ 1 << bit:08X}" for bit in range(32)]


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def open_two_lost_copies_give_the_defaults(dut):
    pins = FlashPins(dut.flash)
    for record in *with_each_bit_flipped(RECORDS[OLD]), LATER:
        assert await known_after_boot(dut, pins, holding(record, record)) == DEFAULTS


@cocotb.test(timeout_time=30, timeout_unit="sec")
async def closed_only_a_first_save_may_have_left_no_record(dut):
    """It writes the first copy first, and a write that is cut short only lacks zeros."""
    pins = FlashPins(dut.flash)
    for record in *with_each_bit_flipped(RECORDS[NEW]), LATER, "5401609F":
        assert await known_after_boot(dut, pins, holding(record, record)) is None
        assert await known_after_boot(dut, pins, holding("", record)) is None
        lacks_a_zero = int(RECORDS[NEW], 16) & ~int(record, 16) == 0
        expected = DEFAULTS if lacks_a_zero else None
        assert await known_after_boot(dut, pins, holding(record)) == expected, record


@cocotb.test(timeout_time=5, timeout_unit="sec")
async def open_only_listed_choices_are_loaded(dut):
    pins = FlashPins(dut.flash)
    for byte in range(256):
        choices = byte & 15, byte >> 4 & 1, byte >> 5
        flash = holding(f"5401{byte:02X}{byte ^ 255:02X}")
        listed = choices[0] < 12 and choices[2] < 3
        assert await boot(dut, pins, flash) == (choices if listed else DEFAULTS)
        assert flash.writes == []


@cocotb.test(timeout_time=10, timeout_unit="sec")
@cocotb.parametrize(byte=[0x00, 0xFF, 0x01])
async def a_dead_flash_gives_the_defaults_and_is_not_said_to_have_saved(dut, byte):
    pins = FlashPins(dut.flash)
    pins.disconnect(math.inf if byte == 0 else 0, miso=0)
    assert await boot(dut, pins, StuckFlash(byte)) == DEFAULTS
    assert (dut.known.value, dut.overdue.value) == (0, 1)
    await save(dut, NEW)
    await RisingEdge(dut.save_ready)
    await RisingEdge(dut.clk)
    assert dut.saved.value == 0
