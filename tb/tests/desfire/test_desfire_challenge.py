"""The reader's challenge never repeats, because its count of starts survives whatever happens.

Noise alone would make most challenges differ, so these tests also read the count from the flash.
"""

import cocotb
from sites import NUMBER, design, start, until

from tagwire_tb.bench import Straps
from tagwire_tb.bench.rig import DESFIRE_START_UP
from tagwire_tb.forking import in_a_copy
from tagwire_tb.models import Flash
from tagwire_tb.simtime import now, sleep

RING, SECTOR, SLOT, SLOTS = 0x104000, 4096, 64, 128
FIRST_LAP = 2**40 - 2


def test_the_challenge(simulate):
    simulate(design("714-52"), tests=r"\.count_")


def test_a_flash_shared_with_the_settings(simulate):
    simulate(design("lecmi-wdt"), tests="settings_|count_without")


def record(lap=FIRST_LAP, version=1):
    body = bytes([0x44, version]) + lap.to_bytes(5, "little")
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


@cocotb.test
async def settings_and_the_count_share_the_flash(dut):
    bench = await start(dut)
    await bench.set_up("format", 1)
    assert bench.setting == Straps(1)
    await bench.power_cycle()
    await bench.tap(bench.desfire_card(0xC0DE1234))
