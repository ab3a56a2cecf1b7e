"""Flash that hangs, drops out, programs badly, or holds something where it should be blank."""

from functools import partial
from itertools import count

import cocotb
import ring
from ring import FIRST, SECTOR, SLOT, committed, flipped, holding, key_of, records, start_again
from steps import KEY, OTHER_KEY, quick_design, settled

from tagwire_tb.bench import OsdpBench
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.osdp import DEFAULT_KEY, Command, Nak, Reply, comset_data, keyset_data
from tagwire_tb.models import Flash
from tagwire_tb.simtime import now, sleep

PROGRAM, READ, STATUS = 0x02, 0x03, 0x05
IN_THE_KEY = 8 * 10  # a bit of a record


def test_awkward_flash(simulate):
    simulate(quick_design())


class Meddled(Flash):
    """`taken` may change each byte that comes in, and `given` each that goes out."""

    def taken(self, transfer, byte):
        return byte

    def given(self, transfer, byte):
        return byte

    def exchange(self, byte, now):
        reply = super().exchange(self.taken(bytes(self._transfer), byte), now)
        return self.given(bytes(self._transfer), reply)


@cocotb.test
async def a_write_that_does_not_end_raises_fault(dut):
    flash = holding({1: committed()}, program_time=1.15)
    bench = await OsdpBench.start(dut, flash=flash, wait=False)
    await sleep(0.2)
    (write,), flash.program_time = flash.writes, 1e-3
    await sleep(write.start + 0.5 - now())
    assert dut.fault.value == 0, "an erase may take 0.4 s"
    await sleep(write.end - 0.05 - now())
    assert dut.fault.value == 1
    assert await bench.answers()
    assert dut.fault.value == 0
    assert await key_of(bench.panel) == KEY


@cocotb.test
async def a_reset_in_an_erase_waits_for_its_end(dut):
    flash = holding({1: committed(spare_erased=0)}, erase_time=0.1)
    bench = await OsdpBench.start(dut, flash=flash, wait=False)
    while not flash.writes:
        await sleep(1e-3)
    await bench.reset(wait=False)
    assert await ring.first_record(bench)


@cocotb.test
async def a_comset_waits_for_an_erase_but_a_poll_does_not(dut):
    bench = await settled(dut, flash=ring.about_to_erase(erase_time=0.15))
    panel, erase = bench.panel, bench.flash.writes[-1]
    assert (erase.address, erase.data) == (FIRST, None)
    reply = await panel.expect(Reply.BUSY, Command.COMSET, comset_data(9, 38400))
    assert (reply.sqn, bench.flash.writes[-1]) == (0, erase)
    await sleep(erase.end - now())
    assert (await panel.resend()).code == Reply.COM
    await bench.power_cycle()
    assert panel.address == 9


@cocotb.test
async def flash_that_drops_out_at_any_status_of_a_write_gets_no_ack(dut):
    flash = holding({1: committed()}, Meddled, program_time=1e-6)
    bench = await OsdpBench.start(dut, flash=flash)
    panel = bench.panel

    async def comset_with_only(answers):
        asked = count()
        flash.given = lambda it, byte: (
            0xFF if it == bytes([STATUS]) and next(asked) >= answers else byte
        )
        reply = await panel.send(panel.build(Command.COMSET, comset_data(9, 38400)), wait=30e-3)
        return reply and reply.code, int(dut.fault.value)

    # The record and its commit byte each need "ready" twice.
    outcomes = [await in_a_copy(partial(comset_with_only, answers)) for answers in range(5)]
    assert outcomes == [(None, 1)] * 4 + [(Reply.COM, 0)]


@cocotb.test
async def flash_that_turns_busy_in_the_scan_is_not_blank(dut):
    """A busy flash ignores a read, so that MISO stays high."""
    flash = holding({40: committed()}, Meddled)
    bench = await OsdpBench.start(dut, flash=flash, wait=False)
    reads = []

    def busy_for_a_slot(transfer, byte):
        if transfer == bytes([READ]) + (FIRST + 40 * SLOT).to_bytes(3) and not reads:
            reads.append(now())
        if reads and now() < reads[0] + 0.5e-3:
            return 0x03 if transfer[:1] == bytes([STATUS]) else 0xFF
        return byte

    flash.given = busy_for_a_slot
    assert await bench.answers()
    assert reads
    assert await key_of(bench.panel) == KEY


@cocotb.test
async def a_slot_that_programs_badly_is_written_again(dut):
    bench = await OsdpBench.start(dut, flash=holding({1: committed(OTHER_KEY)}, Meddled))
    flash, panel, slot = bench.flash, bench.panel, FIRST + 3 * SLOT
    await panel.handshake(OTHER_KEY)

    async def keyset_with_bad(offsets):
        def spoil(transfer, byte):
            offset = int.from_bytes(transfer[1:4]) + len(transfer) - 4 - slot
            return byte ^ (transfer[:1] == bytes([PROGRAM]) and offset in offsets)

        flash.taken = spoil
        await panel.expect(Reply.ACK, Command.KEYSET, keyset_data(KEY))
        return flash.contents(slot + SLOT, SLOT)

    # A byte of the key, its complement, both of them, and the commit byte.
    for offsets in {10}, {41}, {10, 41}, {63}:
        assert await in_a_copy(partial(keyset_with_bad, offsets)) == committed(starts=999), offsets


@cocotb.test
async def a_keyset_passes_over_a_slot_that_is_not_blank(dut):
    bench = await OsdpBench.start(dut, flash=holding({1: committed(None)}))
    bench.flash.load(FIRST + 3 * SLOT, committed(OTHER_KEY))
    await bench.panel.install(KEY)
    assert bench.flash.contents(FIRST + 3 * SLOT, 2 * SLOT) == (
        committed(OTHER_KEY) + committed(starts=999)
    )


@cocotb.test
async def a_first_start_passes_over_a_slot_that_only_begins_blank(dut):
    bench = await OsdpBench.start(dut, flash=holding({1: b"\xff\0"}))
    (write,) = records(bench.flash)
    assert (write.address, ring.starts(write)) == (FIRST + 2 * SLOT, 2**40 - 2)


@cocotb.test
async def a_record_with_another_magic_gives_no_key(dut):
    foreign = flipped(committed(OTHER_KEY), 0, 8 * 31, 8 * 63)
    bench = await OsdpBench.start(dut, flash=holding({1: committed(), 2: foreign}))
    assert await key_of(bench.panel) == KEY


@cocotb.test
async def a_commit_byte_that_fits_neither_half_repairs_nothing(dut):
    bench = await OsdpBench.start(dut, wait=False)
    for bit in IN_THE_KEY, IN_THE_KEY + 8 * 31:
        slots = {1: committed(OTHER_KEY), 2: flipped(committed(), bit, 8 * 63 + 4)}
        await start_again(bench, slots, wait=False)
        assert await ring.first_record(bench) is None


@cocotb.test
async def the_generation_flips_at_each_wrap_and_only_there(dut):
    bench = await OsdpBench.start(dut, wait=False)
    for slot, old, new in (127, 0, 1), (127, 1, 0), (63, 1, 1):
        await start_again(bench, {slot: committed(generation=old)}, wait=False)
        write = await ring.first_record(bench)
        assert write.address == FIRST + (slot + 1) % 128 * SLOT
        assert write.data == committed(generation=new, spare_erased=0, starts=999)[:-1]


@cocotb.test
async def the_install_button_erases_a_ring_that_has_just_changed_sector(dut):
    """The spare sector still holds keys then, and a slot that its erase misses gives none back."""
    flash = holding({62: committed(OTHER_KEY), 63: committed()})
    bench = await OsdpBench.start(dut, flash=flash, install=True)
    await bench.panel.handshake(KEY)
    await bench.panel.expect(Reply.LSTATR, Command.POLL)
    await sleep(bench.reset_at + 4.85 - now())
    assert ring.erases(flash) == []

    async def wipe(first_slot):
        while not ring.erases(flash):
            assert now() < bench.reset_at + 5.2
            await sleep(1e-3)
        flash.load(FIRST, first_slot)
        await sleep(0.3)
        assert (await bench.panel.resend()).nak == Nak.ENCRYPTION_REQUIRED
        return await key_of(bench.panel), ring.erases(flash), ring.keys_left_in(flash)

    erases = [FIRST, FIRST + SECTOR]
    assert await in_a_copy(partial(wipe, b"")) == (DEFAULT_KEY, erases, [])
    missed = flipped(committed(generation=1), 8 * 2)
    assert await wipe(missed) == (DEFAULT_KEY, erases, [KEY])
