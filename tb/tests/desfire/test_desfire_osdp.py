"""The OSDP reader shares its AES engine and its count of starts between the panel and the card."""

import cocotb
from sites import NUMBER, osdp_design

from benchmarks.osdp_replies import reply_name
from benchmarks.page import PAGE, recorded, rows_of
from soak.desfire import Recording
from tagwire_tb.bench import OsdpBench
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.osdp import Colour, Command, Pattern, Reply, keyset_data, led_record
from tagwire_tb.models import Card, Flash
from tagwire_tb.simtime import now, sleep

KEY = bytes(range(16, 32))
LED = led_record(Pattern(Colour.RED, 1, 1))


def test_osdp(simulate):
    simulate(osdp_design())


@cocotb.test
async def the_panel_is_answered_in_time_while_cards_authenticate(dut):
    bench = await OsdpBench.start(dut, flash=Flash(erase_time=1e-3))
    panel = bench.panel
    await panel.install(KEY)
    await panel.expect(Reply.LSTATR, Command.POLL)
    await panel.expect(Reply.ACK, Command.POLL)

    del panel.log[:]
    for number in range(3):
        bench.field.add(card := bench.desfire_card(number, bytes([4, number, 0, 0, 0, 0, 0])))
        deadline = now() + 0.5
        while len(card.log) < 4:
            assert now() < deadline, "the panel has starved the card"
            if number == 0:
                await panel.handshake()
            elif number == 1:
                await panel.expect(Reply.ACK, Command.LED, LED)
            else:
                await panel.expect(Reply.PDCAP, Command.CAP)
        assert await bench.poll_for(Reply.RAW, 20e-3)
        bench.field.remove()
        await panel.expect(Reply.ACK, Command.POLL)
    await panel.expect(Reply.ACK, Command.KEYSET, keyset_data(KEY[::-1]))

    async def poll():
        await panel.command(Command.POLL)
        return panel.log[-1].drive.delay

    # A POLL ends at each instant of a session, to meet the longest of the card's steps.
    bench.field.add(card := bench.desfire_card(NUMBER))
    delays = []
    while len(card.log) < 4 and len(delays) < 400:
        delays.append(await in_a_copy(poll))
        await sleep(0.25e-3)

    times = dict(rows_of(recorded(PAGE.read_text(encoding="utf-8"), "osdp-replies")))
    assert len(card.log) == 4 and max(delays) * 1e3 <= float(times["POLL, ACK"]) + 1
    for exchange in panel.log:
        name = reply_name(exchange)
        assert exchange.drive.delay * 1e3 <= float(times.get(name, times["POLL, RAW"])) + 1, name


@cocotb.test
async def a_recording_does_not_pass_after_a_power_cut(dut):
    bench = await OsdpBench.start(dut, flash=Flash(erase_time=1e-3))
    await bench.tap(card := bench.desfire_card(NUMBER))
    await bench.power_cycle()
    bench.field.add(recording := Recording(card), Card("1EA68671"))
    assert not await bench.poll_for(Reply.RAW, 0.07)
    assert recording.log[2].command != card.log[2].command
