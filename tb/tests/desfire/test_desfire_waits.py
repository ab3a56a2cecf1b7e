"""A card chooses how long the reader waits, but cannot make it deaf to its inputs or its chip."""

import cocotb
import pytest
from sites import CONTINUOUS, NUMBER, design, start, until

from tagwire_tb.bench.reader import INPUT_DELAY, RECOVERY
from tagwire_tb.forking import in_a_copy
from tagwire_tb.models import CardState
from tagwire_tb.simtime import sleep

LONG_FWT, LONG_SFGT = map(bytes.fromhex, ("06 75 77 A1 02 80", "06 75 77 4A 02 80"))  # 309 ms


@pytest.mark.parametrize("model", CONTINUOUS)
def test_waits(simulate, model):
    simulate(design(model))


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
async def chips_a_card_with_small_frames_is_deselected_after_its_sfgt(dut):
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
