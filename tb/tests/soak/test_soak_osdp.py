"""The soak's checks on the OSDP reader can fail. Each test makes a sound reader seem faulty."""

import random

import cocotb
import pytest

from soak.episode import Episode
from soak.osdp.scenes import OsdpScenes
from tagwire_tb.bench import OsdpBench, reader_design
from tagwire_tb.golden.osdp import Command, Reply, buzzer_record, keyset_data
from tagwire_tb.models import Card
from tagwire_tb.simtime import sleep

CARD = "1EA68671"
RING = 0x102000, 8192


def test_the_checks_can_fail(simulate):
    simulate(reader_design(*Episode(seed=1, number=4).build))


async def started(dut):
    bench = await OsdpBench.start(dut)
    scenes = OsdpScenes(bench, random.Random(1))
    scenes.acu.cable.trouble = 0
    await scenes.acu.drain()
    scenes.acu.statuses.clear()
    return bench, scenes, scenes.acu


def fails(message):
    return pytest.raises(AssertionError, match=message)


def forget_at_a_start(bench):
    """From now on, each reset takes the flash back to what it holds now."""
    reset, contents = bench.reset, bench.flash.contents(*RING)

    async def reset_and_forget(**how):
        await reset(**how)
        bench.flash.load(RING[0], contents)

    bench.reset = reset_and_forget


@cocotb.test
async def a_card_that_does_not_come(dut):
    bench, scenes, _ = await started(dut)
    bench.chip.deafen()
    with fails("not sent in"):
        await scenes.tap(Card(CARD))


@cocotb.test
async def a_card_that_comes_twice(dut):
    bench, scenes, acu = await started(dut)
    await bench.present(card := Card(CARD))
    await acu.poll()
    bench.panel.restart()
    with fails("gave"):
        await scenes._expect_frame(card)


@cocotb.test
async def a_card_that_a_restart_loses(dut):
    bench, _, acu = await started(dut)
    await bench.present(CARD)
    await acu.poll()
    await bench.reset()
    with fails("lost in a restart"):
        await acu.poll(restarted=True)


@cocotb.test
async def a_card_that_left_long_ago(dut):
    bench, _, acu = await started(dut)
    await bench.present(CARD)
    await sleep(0.06)
    acu._drained_at = bench.line.sent_until + 1
    with fails("stale card"):
        await acu.poll()


@cocotb.test
async def a_retry_that_is_run_again(dut):
    bench, _, acu = await started(dut)
    build = bench.panel.build
    bench.panel.build = lambda *command: build(*command, sqn=0)
    acu.cable.trouble = 0.7
    with fails("a retry got another reply"):
        for _ in range(5):
            await acu.expect(Reply.CCRYPT, Command.CHLNG, bytes(8))


@cocotb.test
@cocotb.parametrize(rekeyed=[False, True])
async def a_key_that_is_lost(dut, rekeyed):
    bench, scenes, _ = await started(dut)
    await (bench.panel.install(bytes(16)) if rekeyed else bench.panel.handshake())
    forget_at_a_start(bench)
    await bench.panel.expect(Reply.ACK, Command.KEYSET, keyset_data(bytes(range(16))))
    with fails("lost its key" if rekeyed else "keyed, yet a clear POLL"):
        await scenes.late_flash(Card(CARD))


@cocotb.test
async def an_address_that_is_lost(dut):
    bench, scenes, _ = await started(dut)
    forget_at_a_start(bench)
    await scenes._store(scenes._other_line())
    with fails("does not answer in time"):
        await scenes.late_flash(Card(CARD))


@cocotb.test
@cocotb.parametrize(fault=["status", "beeps"])
async def something_unasked(dut, fault):
    bench, scenes, _ = await started(dut)
    scenes.weights = lambda: {scenes.hold: 1}
    if fault == "status":
        dut.tamper.value = 1
    else:
        await bench.panel.expect(Reply.ACK, Command.BUZ, buzzer_record(1))
    with fails(fault):
        await scenes.play_one()
