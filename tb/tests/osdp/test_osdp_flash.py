"""The stored settings: their format, power cuts, wear, and flash that is slow, spoilt or absent."""

import math
import random
import re

import cocotb
import ring
from ring import FIRST, SECTOR, SLOT, SLOWEST, committed, erases, holding, key_of, record, records
from steps import KEY, OTHER_KEY, nak, quick_design, settled

from tagwire_tb.bench import OsdpBench
from tagwire_tb.golden.osdp import DEFAULT_KEY, Command, Nak, Reply, comset_data, keyset_data
from tagwire_tb.models import Flash
from tagwire_tb.simtime import now, sleep

# As version 1 wrote it, with the address 33, 19200 baud and KEY. Every release must open this.
VERSION_1 = bytes.fromhex(
    "4F01 F6FFFFFFFF 8F1C52E07A9B34D6C5E80B71A2463FD9 21004B0000 010001"
    "B0FE 0900000000 70E3AD1F8564CB293A17F48E5DB9C026 DEFFB4FFFF FEFFFE"
)


def test_flash(simulate):
    simulate(quick_design(), tests="flash_")


def test_power_cuts(simulate):
    simulate(quick_design(), tests="cut_")


def test_flash_with_a_built_in_key(simulate):
    simulate(quick_design(osdp_key=KEY), tests="built_in_")


def test_a_rom_that_wakes_late(simulate):
    """At first, every word reads as a jump past the reading of the flash."""
    design = quick_design()
    jump = re.search(r"'h(\w+);  // jump to \"take up the settings\"", design.verilog)
    target = int(jump[1], 16) & 0x3FF  # without the condition
    before, after = design.verilog[: jump.end()], design.verilog[jump.end() :]
    assert "<= rom[" in after
    verilog = before + after.replace("<= rom[", f"<= $time < 200_000_000 ? {target} : rom[", 1)
    simulate(design.with_netlist(verilog), tests="flash_version_1_opens")


class Traced(Flash):
    """Calls `trap` before each byte, and after each command."""

    def trap(self):
        pass

    def exchange(self, byte, now):
        self.trap()
        return super().exchange(byte, now)

    def deselect(self, now, whole_bytes=True):
        super().deselect(now, whole_bytes)
        self.trap()


@cocotb.test
async def flash_version_1_opens(dut):
    bench = await OsdpBench.start(dut, flash=holding({9: VERSION_1}), wait=False)
    bench.panel.address, bench.line.baud = 33, 19200
    assert await bench.answers()
    await bench.panel.handshake(KEY)
    (write,) = records(bench.flash)
    assert write.address == FIRST + 10 * SLOT
    written = committed(line=comset_data(33, 19200), starts=2**40 - 11)
    assert bench.flash.contents(write.address, SLOT) == written


@cocotb.test
async def flash_keeps_key_address_and_rate(dut):
    bench = await settled(dut, flash=Flash(**SLOWEST))
    panel = bench.panel
    await panel.handshake()
    for code, data, reply in [
        (Command.KEYSET, keyset_data(KEY), Reply.ACK),
        (Command.COMSET, comset_data(0x7E, 9600), Reply.COM),
    ]:
        writes = len(records(bench.flash))
        assert (await panel.command(code, data)).code == reply
        assert len(records(bench.flash)) == writes + 1
        assert bench.flash.writes[-1].end < panel.log[-1].drive.start
    await bench.power_cycle()
    await panel.handshake(KEY)

    writes = len(bench.flash.writes)
    await panel.expect(Reply.ACK, Command.KEYSET, keyset_data(KEY))
    await panel.expect(Reply.COM, Command.COMSET, comset_data(0x7E, 9600))
    assert len(bench.flash.writes) == writes, "what is stored already is not written again"


@cocotb.test
async def flash_newest_record_wins(dut):
    bench, old, new = await OsdpBench.start(dut, wait=False), OTHER_KEY, KEY
    for slots in [
        {3: record(old), 4: record(new)},
        {3: record(old), 60: record(new)},
        {63: record(old), 64: record(new, spare_erased=0)},
        {127: record(old), 0: record(new, generation=1, spare_erased=0)},
        {127: record(old, generation=1), 0: record(new, spare_erased=0)},
        {3: record(new), 4: record(old)[:-3]},
        {3: record(new), 4: committed(old)[:30], 5: b"\xff\0\0\0"},
        {63: record(new), **dict.fromkeys(range(64, 128), b"litter")},
    ]:
        await ring.start_again(bench, slots)
        assert await key_of(bench.panel) == new
        await bench.power_cycle()
        assert await key_of(bench.panel) == new


@cocotb.test
async def flash_full_of_other_data_is_taken_over(dut):
    flash = holding({0: random.Random(1).randbytes(2 * SECTOR)}, **SLOWEST)
    for address in FIRST - 1, FIRST + 2 * SECTOR:
        flash.load(address, b"\x42")
    bench = await OsdpBench.start(dut, flash=flash)
    await bench.panel.install(KEY)
    await bench.power_cycle()
    await bench.panel.handshake(KEY)
    assert erases(flash) == [FIRST, FIRST + SECTOR]
    assert flash.contents(FIRST - 1, 1) == flash.contents(FIRST + 2 * SECTOR, 1) == b"\x42"


@cocotb.test
async def flash_slowest_start(dut):
    slots = dict.fromkeys(range(127), record(spare_erased=0))
    bench = await OsdpBench.start(dut, flash=holding(slots, **SLOWEST))
    assert erases(bench.flash) == [FIRST]


@cocotb.test
async def flash_a_long_run_of_changes(dut):
    """Round the ring. The first 110 come back to back, and none waits for an erase."""
    bench = await settled(dut, flash=Flash(**SLOWEST))
    panel, busy = bench.panel, []
    await panel.install(KEY)
    for count in range(180):
        key = count.to_bytes(16)
        reply = await panel.command(Command.KEYSET, keyset_data(key))
        while reply.code == Reply.BUSY:
            assert reply.sqn == 0
            busy.append(count)
            reply = await panel.resend()
        assert reply.code == Reply.ACK
    assert sorted(set(busy)) == [110, 174]
    assert erases(bench.flash) == [FIRST, FIRST + SECTOR]
    await bench.power_cycle()
    await panel.handshake(key)


@cocotb.test
async def flash_rnd_b_never_repeats(dut):
    """Each start is like the last to the cycle, so only the stored count can tell them apart."""
    flash = holding({61: record(starts=0x0100000001)})
    bench, seen = await OsdpBench.start(dut, flash=flash), []
    for _ in range(5):
        for _ in range(3):
            seen.append((await bench.panel.challenge(KEY, bytes(8), sqn=0)).data[8:16])
        await bench.power_cycle()
    assert len(set(seen)) == len(seen)
    counts = [ring.starts(write) for write in records(flash)]
    assert counts == [0x0100000000 - n for n in range(6)]
    assert len(erases(flash)) == 1


@cocotb.test
@cocotb.parametrize(miso=[0, 1], late=[5e-6, 0.05, math.inf])
async def flash_that_is_silent_is_not_blank(dut, miso, late):
    bench = await OsdpBench.start(dut, flash=holding({0: record()}), wait=False)
    bench.flash_pins.disconnect(late, miso)
    if late == math.inf:
        assert not await bench.answers(0.5)
        assert dut.fault.value == 1
        bench.flash_pins.disconnect(0)
    assert await bench.answers()
    assert dut.fault.value == 0
    assert await key_of(bench.panel) == KEY


@cocotb.test
@cocotb.parametrize(miso=[0, 1])
async def flash_that_drops_out_in_the_scan(dut, miso):
    flash = holding({40: record()}, Traced)
    bench, steps = await OsdpBench.start(dut, flash=flash, wait=False), iter(range(10**9))
    flash.trap = lambda: next(steps) == 300 and bench.flash_pins.disconnect(20e-3, miso)
    assert await bench.answers()
    assert await key_of(bench.panel) == KEY


@cocotb.test
async def flash_that_fails_a_write_gets_no_ack(dut):
    class Protected(Flash):
        locked = False

        def exchange(self, byte, now):
            if self.locked and not self._transfer and byte in (0x02, 0x20):
                byte = 0x04
            return super().exchange(byte, now)

    bench = await OsdpBench.start(dut, flash=holding({120: record()}, Protected))
    panel = bench.panel
    for spoil, mend in [
        (lambda: bench.flash_pins.disconnect(math.inf), lambda: bench.flash_pins.disconnect(0)),
        (lambda: setattr(bench.flash, "locked", True), lambda: setattr(bench.flash, "locked", 0)),
    ]:
        await panel.handshake(KEY)
        spoil()
        assert await panel.command(Command.KEYSET, keyset_data(OTHER_KEY)) is None
        await sleep(0.8)
        assert dut.fault.value == 1
        mend()
        assert await bench.answers()
        assert await key_of(panel) == KEY


@cocotb.test
async def flash_install_button_erases(dut):
    slots = {60: record(OTHER_KEY), 61: record(line=comset_data(9, 9600))}
    bench = await OsdpBench.start(dut, flash=holding(slots, **SLOWEST), wait=False)
    bench.panel.address, bench.line.baud = 9, 9600

    # Too short, and then too late.
    dut.install_n.value = 0
    await bench.reset()
    await sleep(bench.reset_at + 4.85 - now())
    dut.install_n.value = 1
    await sleep(0.1)
    dut.install_n.value = 0
    await sleep(5.2)
    assert await key_of(bench.panel) == KEY

    await bench.erase_settings(hold=5.0)
    assert await key_of(bench.panel) == DEFAULT_KEY
    assert not ring.keys_left_in(bench.flash)
    counts = [ring.starts(write) for write in records(bench.flash)]
    assert counts[-1] < min(counts[:-1]) <= 1000, "the count of starts must go on"


@cocotb.test
async def built_in_key_yields_to_a_stored_one_until_erased(dut):
    bench = await settled(dut)
    assert not ring.keys_left_in(bench.flash)
    await bench.panel.install(OTHER_KEY)
    await bench.power_cycle()
    assert await key_of(bench.panel) == OTHER_KEY
    await bench.erase_settings()
    assert await key_of(bench.panel) == KEY
    assert await nak(bench.panel, Command.POLL) == Nak.ENCRYPTION_REQUIRED


def cut_at(bench, step, delay):
    """Cut the power `delay` after the flash's step of that number, if it has so many."""
    steps, fired = iter(range(10**9)), []

    async def cut():
        await sleep(delay)
        bench.cut_power()

    def trap():
        if next(steps) == step:
            fired.append(cocotb.start_soon(cut()))

    bench.flash.trap = trap
    return fired


# A write's steps: 69 to see that the slot is blank, 2 to allow it, and 68 to program it. The
# commit byte is programmed from about 6 ms after that.
CUTS = [(step, 0.0) for step in (0, 69, 70, 71, 75, 106, 137, 213)]
CUTS += [(138, part * 3e-3) for part in (0.001, 0.02, 0.3, 0.7, 0.98, 0.9995, 1.01, 2.5, 2.9)]


@cocotb.test
@cocotb.parametrize(slot=[5, 62, 126])
async def cut_in_a_keyset(dut, slot):
    """The start takes one slot, so that the last two of these cross into the other sector."""
    flash = Traced(**SLOWEST | {"erase_time": 5e-3})
    bench, found = await OsdpBench.start(dut, flash=flash, wait=False), []
    for step, delay in CUTS:
        await ring.start_again(bench, {slot: record()})
        await bench.panel.handshake(KEY)
        fired = cut_at(bench, step, delay)
        raw = bench.panel.build(Command.KEYSET, keyset_data(OTHER_KEY))
        assert await bench.panel.send(raw, wait=30e-3) is None
        assert fired
        await bench.reset()
        found.append(await key_of(bench.panel))
    assert set(found) == {KEY, OTHER_KEY}
    await bench.panel.handshake(found[-1])
    await bench.panel.expect(Reply.ACK, Command.KEYSET, keyset_data(KEY))


@cocotb.test
async def cut_in_every_start(dut):
    """Starts that erase and write, each cut at some point of that, never lose the newest key."""
    slots = dict.fromkeys(range(64, 128, 4), record(OTHER_KEY))
    slots[0] = record(generation=1, spare_erased=0)
    flash = holding(slots, erase_time=20e-3, program_time=3e-3)
    bench = await OsdpBench.start(dut, flash=flash, wait=False)
    for nth, part in [(1, part) for part in (0.001, 0.01, 0.5, 0.999)] + [(2, 0.5), (2, 0.999)]:
        wanted = len(flash.writes) + nth
        while len(flash.writes) < wanted:
            await sleep(10e-6)
        write = flash.writes[-1]
        await sleep(max(write.start + part * (write.end - write.start) - now(), 0))
        await bench.power_cycle(wait=False)
    assert await bench.answers()
    assert await key_of(bench.panel) == KEY
    assert flash.contents(FIRST + SECTOR, SECTOR) == b"\xff" * SECTOR
