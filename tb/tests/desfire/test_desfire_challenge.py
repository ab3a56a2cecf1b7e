"""The reader's challenge never repeats, because its count of starts survives whatever happens.

Noise alone would make most challenges differ, so these tests also read the count from the flash.
"""

from itertools import pairwise

import cocotb
from sites import CONTINUOUS, NUMBER, design, start, until

from soak.episode import DESFIRE_KEY
from tagwire_tb.bench import Straps
from tagwire_tb.bench.rig import DESFIRE_START_UP
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.desfire import Chain
from tagwire_tb.models import Flash
from tagwire_tb.simtime import now, sleep

RING, SECTOR, SLOT, SLOTS = 0x104000, 4096, 64, 128
FIRST_LAP = 2**40 - 2


def test_the_challenge(simulate):
    simulate(design("714-52"), tests=r"\.count_")


def test_a_flash_shared_with_the_settings(simulate):
    simulate(design("lecmi-wdt"), tests="settings_|count_without")


def test_a_bad_flash_and_the_parts_of_rnd_a(simulate):
    simulate(design("714-52"), tests=r"\.flash_|rnd_a_")


def record(lap=FIRST_LAP, version=1, magic=0x44):
    body = bytes([magic, version]) + lap.to_bytes(5, "little")
    return body + bytes(byte ^ 0xFF for byte in body)


def store(flash, slots):
    flash.load(RING, b"\xff" * 2 * SECTOR)
    for slot, data in slots.items():
        flash.load(RING + slot * SLOT, data)


def up_to(newest):
    """A ring in its second lap, but for the slots that would only make it slower to search."""
    older = {SLOTS - 1: record(FIRST_LAP)} if newest < 64 else {}
    return older | dict.fromkeys({0, newest // 64 * 64, newest - 1, newest}, record(FIRST_LAP - 1))


def count(address, data):
    return (FIRST_LAP - int.from_bytes(data[2:7], "little")) * SLOTS + (address - RING) // SLOT


async def restart(bench):
    """The count with which the reader starts after a power cut, once it is ready for cards."""
    await bench.power_cycle(wait=False)
    bench.flash.writes.clear()

    def counted():
        records = [write for write in bench.flash.writes if write.data]
        return len(records) >= 2 and records[-1].end < now()

    await until(counted, DESFIRE_START_UP, "the count")
    return count(*bench.flash.writes[-1][2:])


async def challenge(bench):
    bench.field.add(card := bench.desfire_card(NUMBER))
    await until(lambda: card.challenges, 0.2, "the challenge")
    bench.field.remove()
    return card.challenges[0]


@cocotb.test
async def count_and_flash_number_each_change_the_challenge(dut):
    bench = await start(dut)
    flash = bench.flash

    async def trial(lap=FIRST_LAP, flip=0):
        store(flash, dict.fromkeys((0, 1), record(lap)))
        flash.unique_id = (int.from_bytes(flash.unique_id) ^ flip).to_bytes(8)
        await restart(bench)
        return await challenge(bench)

    changes = [{}, *({"lap": FIRST_LAP ^ 2 << 8 * n} for n in range(5))]
    changes += [{"flip": 1 << 9 * n} for n in range(8)]
    drawn = [await in_a_copy(lambda change=change: trial(**change)) for change in changes]
    assert len(set(drawn)) == len(changes)
    assert await in_a_copy(trial) == drawn[0], "nothing else may differ, or this test cannot fail"


@cocotb.test
async def count_rises_at_every_start_and_erases_are_rare(dut):
    bench = await start(dut)
    store(bench.flash, up_to(113))
    counts, drawn, erases = [], set(), 0
    for _ in range(12):
        counts.append(await restart(bench))
        erases += sum(write.data is None for write in bench.flash.writes)
        drawn.add(await challenge(bench))
    await bench.reset()
    assert len(drawn | {await challenge(bench)}) == 13
    assert counts == list(range(SLOTS + 115, SLOTS + 139, 2)) and erases == 1


@cocotb.test
@cocotb.parametrize(newest=[5, 62, 127])
async def count_survives_a_power_cut_at_each_step(dut, newest):
    bench = await start(dut)
    store(bench.flash, up_to(newest - 2))
    used, first = await restart(bench), await challenge(bench)
    assert used == SLOTS + newest

    async def dry_run():
        await restart(bench)
        return bench.flash.writes

    async def trial():
        assert await restart(bench) > used
        assert await challenge(bench) != first

    writes = await in_a_copy(dry_run)
    await bench.power_cycle(wait=False)
    for write in writes:
        for share in -0.02, 0.05, 0.5, 0.95, 1.02:
            await sleep(write.start + share * (write.end - write.start) - now())
            await in_a_copy(trial)


@cocotb.test
async def count_survives_each_bad_bit_of_the_newest_record(dut):
    bench = await start(dut)
    store(bench.flash, up_to(126))
    used = await restart(bench)  # The newest record is now the only one of its lap.
    assert used == 2 * SLOTS

    async def trial(bit):
        bench.flash.flip(RING + bit // 8, bit % 8)
        return await restart(bench)

    for bit in range(8 * len(record())):
        assert await in_a_copy(lambda bit=bit: trial(bit)) > used, bit


@cocotb.test
async def count_on_a_full_ring_of_the_slowest_flash(dut):
    flash = Flash(erase_time=0.4, program_time=3e-3)
    store(flash, dict.fromkeys(range(SLOTS - 1), record()))
    for address in RING - 1, RING + 2 * SECTOR:
        flash.load(address, b"\x42")
    bench = await start(dut, flash=flash, wait=False)
    bench.field.add(bench.desfire_card(NUMBER))
    assert await bench.lines.started(DESFIRE_START_UP)
    assert flash.contents(RING - 1, 1) == flash.contents(RING + 2 * SECTOR, 1) == b"\x42"


@cocotb.test
@cocotb.parametrize(trouble=["absent", "miso_low", "later"])
async def count_without_which_nothing_is_sent(dut, trouble):
    flash = Flash(erase_time=1e-3, present=trouble != "absent")
    store(flash, {0: record(), 1: record(version=2 if trouble == "later" else 1)})
    bench = await start(dut, flash=flash, wait=False)
    bench.flash_pins.disconnect(9 * (trouble == "miso_low"), miso=0)
    bench.field.add(card := bench.desfire_card(1))
    await bench.expect_silence(0.4)
    assert dut.fault.value == 1 and not flash.writes
    assert all(step.command[0] != 0xAF for step in card.log)
    if trouble != "later":
        flash.present = True
        bench.flash_pins.disconnect(0)
        await bench.expect_frame(card, within=DESFIRE_START_UP)
        assert dut.fault.value == 0


class WornFlash(Flash):
    """The bytes at the addresses in `worn` are stuck at the values there."""

    def __init__(self, worn):
        super().__init__(erase_time=1e-3)
        self.worn = worn

    def deselect(self, now, whole_bytes=True):
        super().deselect(now, whole_bytes)
        for address, byte in self.worn.items():
            self.load(address, bytes([byte]))


@cocotb.test
async def flash_records_of_another_kind_are_passed_over(dut):
    bench = await start(dut)
    foreign = record(FIRST_LAP - 9, magic=0x45)
    store(bench.flash, {0: foreign, 1: record(), 2: record(), 3: foreign})
    assert await restart(bench) == 5
    assert bench.flash.contents(RING + 3 * SLOT, len(foreign)) == foreign


@cocotb.test
async def flash_slots_that_do_not_take_a_record_are_passed_over(dut):
    flash = WornFlash({RING + 6 * SLOT: 0xFF, RING + 8 * SLOT + len(record()) - 1: 0xFF})
    store(flash, dict.fromkeys((0, 4, 5), record(FIRST_LAP - 2**39)))
    await start(dut, flash=flash)
    assert [write.address for write in flash.writes] == [RING + n * SLOT for n in range(6, 10)]


@cocotb.test
async def flash_with_a_worn_out_sector_keeps_the_newest_record(dut):
    flash = WornFlash({RING + SECTOR + slot * SLOT + 1: 0 for slot in range(64)})
    store(flash, up_to(63))
    bench = await start(dut, flash=flash, wait=False)
    bench.field.add(card := bench.desfire_card(NUMBER))
    await until(lambda: len(flash.writes) == 2, DESFIRE_START_UP, "a second try")
    assert {write[2:] for write in flash.writes} == {(RING + SECTOR, None)}
    assert dut.fault.value == 1 and not card.log
    flash.worn = {}
    await bench.expect_frame(card, within=DESFIRE_START_UP)
    assert count(*flash.writes[-1][2:]) == SLOTS + 65 and dut.fault.value == 0


@cocotb.test
async def flash_that_is_lost_in_mid_search_does_not_pass_for_blank(dut):
    flash = Flash(erase_time=1e-3)
    store(flash, dict.fromkeys(range(100), record()))
    bench = await start(dut, flash=flash, wait=False)
    await sleep(60e-3)
    assert not flash.writes
    bench.flash_pins.disconnect(0.1)
    await until(lambda: dut.fault.value == 1, 10e-3, "the fault")
    await until(lambda: len(flash.writes) == 2, DESFIRE_START_UP, "the count")
    assert count(*flash.writes[-1][2:]) == 101


@cocotb.test
async def flash_that_is_still_erasing_after_a_reset_is_waited_for(dut):
    bench = await start(dut, flash=Flash(erase_time=0.05), wait=False)
    await until(lambda: bench.flash.writes, DESFIRE_START_UP, "the erase")
    await bench.reset()
    await bench.tap(bench.desfire_card(NUMBER))


@cocotb.test
async def rnd_a_holds_a_count_fresh_noise_and_a_part_of_the_last(dut):
    """Any one of these would make the challenges differ, so each is looked at under the cipher."""
    bench = await start(dut, CONTINUOUS)
    await bench.hold(card := bench.desfire_card(NUMBER), seconds=0.6)
    *_, address, stored = bench.flash.writes[-1]
    start_and_door = stored[:7] + bytes([(address - RING) // SLOT]) + bench.flash.unique_id
    key = Chain(DESFIRE_KEY).encrypt(start_and_door)
    plain = [Chain(key).decrypt(it) for it in card.challenges]

    counts = [int.from_bytes(it[:5], "little") for it in plain]
    assert {(early - late) % 2**40 for early, late in pairwise(counts)} == {1}
    assert all(len({it[place] for it in plain}) > 1 for place in range(5, 9))
    assert [it[9:] for it in plain[1:]] == [it[:7] for it in card.challenges[:-1]]


@cocotb.test
async def settings_and_the_count_share_the_flash(dut):
    bench = await start(dut)
    await bench.set_up("format", 1)
    assert bench.setting == Straps(1)
    await bench.power_cycle()
    await bench.tap(bench.desfire_card(0xC0DE1234))
