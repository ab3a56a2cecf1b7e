"""A record that is damaged, misread or of a later version never brings back an older key."""

import random
from functools import partial

import cocotb
import pytest
import ring
from cocotb.triggers import Event
from ring import FIRST, SLOT, committed, flipped, holding, key_of, record, records, start_again
from steps import KEY, OTHER_KEY, quick_design

from tagwire_tb.bench import OsdpBench
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.osdp import DEFAULT_KEY, Command, Reply, comset_data, keyset_data
from tagwire_tb.models import Flash

SETTINGS = range(7, 29)  # the bytes of the key, the address and rate, and the flag for a key
LATER = record(version=2)


def test_damage(simulate):
    simulate(quick_design(), tests="damage_")


@pytest.mark.parametrize("fault", ["stored", "misread"])
@pytest.mark.parametrize("form", ["committed", "bare"])
def test_every_bit(simulate, form, fault):
    simulate(quick_design(), tests=f"every_bit/form={form}/fault={fault}")


async def assert_locked(bench):
    assert not await bench.answers(0.4)
    assert bench.dut.fault.value == 1
    assert records(bench.flash) == []


@cocotb.test
@cocotb.parametrize(form=["committed", "bare"], fault=["stored", "misread"])
async def every_bit(dut, form, fault):
    """A bare record has no parity, so a bad bit in its settings leaves two readings of them."""
    make = committed if form == "committed" else record
    old, new, at = make(OTHER_KEY, starts=1001), make(KEY, starts=1000), FIRST + 126 * SLOT

    class Scanned(Flash):
        nearly = Event()

        def deselect(self, now, whole_bytes=True):
            if self._transfer[1:4] == (at - 2 * SLOT).to_bytes(3):
                self.nearly.set()
            super().deselect(now, whole_bytes)

    async def start_with_a_bad(bit):
        spoil = bench.flash.flip if fault == "stored" else bench.flash.misread
        spoil(at + bit // 8, bit % 8)
        return await ring.first_record(bench)

    bench = await OsdpBench.start(dut, flash=holding({125: old, 126: new}, Scanned), wait=False)
    await Scanned.nearly.wait()
    for bit in range(8 * len(new)):
        write = await in_a_copy(partial(start_with_a_bad, bit))
        if (form, fault) == ("bare", "stored") and bit // 8 % 31 in SETTINGS:
            assert write is None, bit
        else:
            assert write.data[:62] == record(KEY, starts=999), bit


@cocotb.test
@cocotb.parametrize(keys=[[KEY], [OTHER_KEY, KEY]])
async def damage_after_a_keyset(dut, keys):
    bench = await OsdpBench.start(dut)
    for key in keys:
        await bench.panel.install(key)
    # Each start writes a record, and that one is damaged in its turn.
    for byte, bit in (10, 3), (28, 0), (31 + 29, 0), (1, 1):
        bench.flash.flip(records(bench.flash)[-1].address + byte, bit)
        await bench.power_cycle()
        assert await key_of(bench.panel) == KEY
    counts = [ring.starts(write) for write in records(bench.flash)[len(keys) :]]
    assert counts == sorted(set(counts), reverse=True), "RND.B needs a new count at each start"


@cocotb.test
async def damage_after_a_comset(dut):
    bench = await OsdpBench.start(dut)
    await bench.panel.expect(Reply.COM, Command.COMSET, comset_data(4, 38400))
    bench.flash.flip(records(bench.flash)[-1].address + 23, 0)  # to the old address
    await bench.power_cycle()
    assert bench.panel.address == 4


@cocotb.test
async def damage_anywhere_in_the_ring(dut):
    bench, old = await OsdpBench.start(dut, wait=False), committed(OTHER_KEY)
    # The parity of this key's record is FF, which is also what a missing commit byte reads as.
    count = next(n for n in range(256) if committed(starts=n)[-1] == 0 and n % 2)
    for bit in 8 * 10, 8 * 29:  # in the key, and in the generation
        for slots in [
            {62: old, 63: flipped(committed(), bit)},
            {63: old, 64: flipped(committed(spare_erased=0), bit)},
            {127: old, 0: flipped(committed(generation=1, spare_erased=0), bit)},
            {64: flipped(old, bit), 65: old, 0: committed(generation=1, spare_erased=0)},
            {63: committed(generation=1), 64: flipped(old, 8 * 10)},
            {1: committed(None), 2: flipped(old, bit), 3: flipped(committed(), bit)},
            {1: old, 2: old[:40], 3: flipped(committed(), bit)},
            *({1: old, 2: flipped(committed(starts=n), bit)} for n in (count, count ^ 0xFF)),
            {1: old, 2: record(), 3: flipped(record(starts=999), bit)},
        ]:
            await start_again(bench, slots)
            assert await key_of(bench.panel) == KEY
            await bench.power_cycle()
            assert await key_of(bench.panel) == KEY


@cocotb.test
async def damage_is_not_what_a_power_cut_or_a_blank_slot_shows(dut):
    bench, blank = await OsdpBench.start(dut, wait=False), b"\xff" * SLOT
    first, keyset = committed(None)[:-1], committed(OTHER_KEY)[:-1]
    unwritten = next(bit for bit in range(56, 64) if not OTHER_KEY[0] >> bit - 56 & 1)
    for slots, key in [
        ({1: committed(), 2: flipped(keyset, unwritten)}, KEY),
        ({1: committed(), 2: keyset[:20]}, KEY),
        ({1: first[:45]}, DEFAULT_KEY),
        ({1: flipped(committed(None), 8 * 10)}, DEFAULT_KEY),
        *(({1: committed(), 2: flipped(blank, 8 * byte)}, KEY) for byte in (0, 1, 10, 62, 63)),
        # An erase that was cut short has raised one bit in each half of the version.
        ({0: committed(generation=1, spare_erased=0), 70: flipped(keyset, 9, 8 * 32)}, KEY),
    ]:
        await start_again(bench, slots)
        assert await key_of(bench.panel) == key


@cocotb.test
async def damage_beyond_repair(dut):
    """Whatever becomes of an acknowledged record, the reader has its key or is silent."""
    bench, draw, outcomes = await OsdpBench.start(dut, wait=False), random.Random(1), set()
    for _ in range(30):
        bits = draw.sample(range(8 * 62), draw.choice([2, 3, 40]))
        slots = {1: committed(OTHER_KEY), 2: flipped(committed(), *bits)}
        await start_again(bench, slots, wait=False)
        write = await ring.first_record(bench)
        outcomes.add(write and write.data[:62])
    assert outcomes == {None, record(starts=998)}


@cocotb.test
async def damage_that_hides_the_key_locks_until_erased(dut):
    bench, ruined = await OsdpBench.start(dut, wait=False), flipped(committed(), 80, 90)
    for slots in [{5: flipped(record(), 80)}, {64: committed(None, spare_erased=0), 65: ruined}]:
        await start_again(bench, slots, wait=False)
        await assert_locked(bench)
        assert len(ring.erases(bench.flash)) <= 1, "asking again must not wear the flash out"
    await bench.erase_settings()
    assert await key_of(bench.panel) == DEFAULT_KEY
    assert ring.starts(records(bench.flash)[0]) < 1000


@cocotb.test
async def damage_a_later_version_is_left_as_it_is(dut):
    bench = await OsdpBench.start(dut, wait=False)
    for slots in [
        {1: LATER, 2: LATER},
        {1: committed(OTHER_KEY), 2: committed(version=2)},
        {3: committed(spare_erased=0), 100: record(version=3, generation=1)},
        *({1: flipped(record(None, version=2), bit)} for bit in (0, 8, 9, 80, 8 * 32, 8 * 32 + 1)),
    ]:
        await start_again(bench, slots, wait=False)
        assert await ring.first_record(bench) is None
        assert bench.flash.writes == []
    await assert_locked(bench)
    assert bench.flash.writes == []


@cocotb.test
async def damage_a_later_version_yields_to_the_install_button(dut):
    flash = holding({1: committed(OTHER_KEY), 2: LATER, 70: LATER}, **ring.SLOWEST)
    bench = await OsdpBench.start(dut, flash=flash, wait=False)
    await bench.erase_settings()
    assert dut.fault.value == 0
    assert not ring.keys_left_in(flash)
    await bench.panel.install(KEY)
    await bench.power_cycle()
    assert await key_of(bench.panel) == KEY


@cocotb.test
async def damage_a_misread_blank_slot_leaves_no_gap(dut):
    """A gap would hide a damaged record behind it."""
    bench = await OsdpBench.start(dut, flash=holding({1: committed(OTHER_KEY)}))
    await bench.panel.handshake(OTHER_KEY)
    bench.flash.misread(FIRST + 3 * SLOT, 0)
    await bench.panel.expect(Reply.ACK, Command.KEYSET, keyset_data(KEY))
    assert records(bench.flash)[-1].address == FIRST + 3 * SLOT


@cocotb.test
async def damage_a_misread_status_starts_no_command_early(dut):
    class Misread(Flash):
        """In each write, one status says that it is over."""

        told = 0

        def exchange(self, byte, now):
            reply = super().exchange(byte, now)
            if self._transfer == b"\5" and reply & 1 and self.told < len(self.writes):
                self.told = len(self.writes)
                return reply ^ 1
            return reply

    flash = holding({1: committed(spare_erased=0)}, Misread, program_time=3e-3)
    bench = await OsdpBench.start(dut, flash=flash)
    assert await key_of(bench.panel) == KEY
    assert flash.told == 3
