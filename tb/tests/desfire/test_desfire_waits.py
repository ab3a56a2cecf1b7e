"""A card chooses how long the reader waits, but cannot make it deaf to its inputs or its chip."""

from functools import partial

import cocotb
from on_air import I_BLOCK, WUPA, await_blocks, blocks_sent, field_dropped, pcbs
from sites import NUMBER, OTHER_UID, QUICK_ATS, design, start, until

from tagwire_tb.bench.reader import INPUT_DELAY, RECOVERY
from tagwire_tb.bench.rig import LONGEST_ATTEMPT
from tagwire_tb.forking import in_a_copy
from tagwire_tb.models import CardState
from tagwire_tb.pins.faults import GLITCHES, inflict
from tagwire_tb.simtime import now, sleep

LONG_FWT, LONG_SFGT = map(bytes.fromhex, ("06 75 77 A1 02 80", "06 75 77 4A 02 80"))  # 309 ms
ENDLESS_SFGT = bytes.fromhex("06 75 77 4E 02 80")


def test_waits(simulate):
    simulate(design("714-52"))


def test_waits_on_the_pn5180(simulate):
    simulate(design("713-52"), tests="chips_")


@cocotb.test
async def chips_the_inputs_act_during_a_long_wait(dut):
    bench = await start(dut)
    setting, can_shut_down = bench.setting, hasattr(dut, "shutdown")

    def inhibit(on):
        bench.set((0 if can_shut_down else "111110") if on else setting)

    def shut_down(on):
        dut.shutdown.value = on

    async def trial(switch, habits):
        bench.field.add(card := bench.desfire_card(NUMBER, **habits))
        await until(lambda: card.activations, 0.1, "RATS")
        await sleep(10e-3)
        switch(True)
        await until(lambda: not bench.field.is_on, INPUT_DELAY, "the field's end")
        bench.field.remove()
        await sleep(20e-3)
        switch(False)
        bench.field.add(other := bench.desfire_card(1))
        await bench.expect_frame(other, within=RECOVERY)

    for habits in {"ats": LONG_FWT, "whole_fwt": True}, {"ats": LONG_SFGT}:
        for switch in (inhibit, shut_down) if can_shut_down else (inhibit,):
            await in_a_copy(lambda switch=switch, habits=habits: trial(switch, habits))


@cocotb.test
async def a_card_with_small_frames_is_deselected_after_its_sfgt(dut):
    """The longest command needs frames of 36 bytes, and without T0 a card's have 32."""
    bench = await start(dut)

    async def commands_run(ats):
        bench.field.add(card := bench.desfire_card(NUMBER, ats=ats))
        await until(lambda: card.activations and card.state is CardState.HALT, 0.2, "DESELECT")
        return len(card.log)

    for fsci in (*range(6), 8, 12):
        ats = bytes([6, 0x70 | fsci, 0x77, 0x44, 0x02, 0x80])
        assert await in_a_copy(lambda ats=ats: commands_run(ats)) == 4 * (fsci >= 3), fsci
    assert await in_a_copy(lambda: commands_run(b"\1")) == 0


@cocotb.test
async def inhibit_acts_at_each_step_of_a_session(dut):
    bench = await start(dut)
    setting = bench.setting

    async def trial():
        bench.set("111110")
        await until(lambda: not bench.field.is_on, INPUT_DELAY, "the field's end")
        await bench.frames()
        bench.field.remove()
        bench.field.add(other := bench.desfire_card(1, OTHER_UID))
        bench.set(setting)
        await bench.expect_frame(other, within=RECOVERY)

    bench.field.add(bench.desfire_card(NUMBER))
    for _ in range(8):
        await in_a_copy(trial)
        await sleep(2.5e-3)


@cocotb.test
async def an_endless_sfgt_ends_with_the_attempt(dut):
    bench = await start(dut)
    bench.field.add(card := bench.desfire_card(NUMBER, ats=ENDLESS_SFGT))
    (rats,) = await await_blocks(bench, 1)
    await sleep(rats.start + LONGEST_ATTEMPT - now())
    assert field_dropped(bench, rats.start) and not card.log


@cocotb.test
async def chips_one_misread_status_does_not_end_a_wait(dut):
    """The card fails the test if the reader sends within its FWT."""
    bench = await start(dut)
    bench.field.add(bench.desfire_card(NUMBER, whole_fwt=True))
    await await_blocks(bench, 2)
    await sleep(2e-3)
    for number in range(60):
        bench.spi.stick_miso(number % 2)
        await sleep(20e-6)
        bench.spi.repair()
        await sleep(1e-3 + number * 1e-6)
    assert pcbs(await await_blocks(bench, 3))[1:] == [I_BLOCK, I_BLOCK | 1]


@cocotb.test
async def an_upset_mfrc522_is_reset_before_any_retry(dut):
    bench = await start(dut)
    bench.field.add(card := bench.desfire_card(NUMBER, ats=QUICK_ATS, lost_replies={1}))
    await await_blocks(bench, 2)

    async def trial(fault):
        await inflict(bench.spi, fault)
        await bench.expect_frame(card, within=RECOVERY)
        assert pcbs(blocks_sent(bench))[2] == WUPA, fault
        assert len(card.activations) == 2

    for fault in sorted(GLITCHES.keys() - {"wedge", "freeze"}):  # These leave the set-up alone.
        await in_a_copy(partial(trial, fault))
