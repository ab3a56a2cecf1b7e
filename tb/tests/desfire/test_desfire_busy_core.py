"""The OSDP reader's clock can outrun the FDT, and a slow flash can hold up its application."""

from dataclasses import replace

import cocotb
from on_air import DESELECT, HLTA, RATS, change_reply, pcbs, sent_since, with_a_bad_crc
from sites import NUMBER, OTHER_UID, QUICK_ATS, osdp_design, until

from soak.episode import DESFIRE_KEY, SITES
from tagwire import Options
from tagwire_tb.bench import OsdpBench, reader_design
from tagwire_tb.bench.rig import LONGEST_ATTEMPT
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.osdp import Command, Reply, comset_data
from tagwire_tb.models import CardState, Flash
from tagwire_tb.simtime import now, sleep

BAUD, ANTICOLLISION = 57600, bytes.fromhex("93 20")
# With a 7-byte UID, these 24 bytes fill AN10922's two blocks.
SITE = replace(SITES["714-52"], length=7, diversify=bytes(range(1, 25)))


def test_on_the_pn5180(simulate):
    options = Options(front_end="pn5180", desfire=SITE, desfire_key=DESFIRE_KEY, baud=BAUD)
    simulate(reader_design("osdp", 4e6, options=options))


def test_on_the_mfrc522(simulate):
    simulate(osdp_design(), tests="fdt")


async def start(dut):
    return await OsdpBench.start(dut, flash=Flash(erase_time=1e-3))


@cocotb.test
async def blocks_that_need_no_cipher_still_wait_for_the_fdt(dut):
    """The chip fails the test if one follows the card's too soon."""
    bench = await start(dut)
    card = bench.desfire_card(NUMBER, ats=QUICK_ATS, wtx=[1], chain=16)
    change_reply(card, 1, with_a_bad_crc)
    await bench.tap(card)
    assert len(card.activations) == 1


@cocotb.test
async def a_uid_too_long_to_diversify_gets_no_command_and_hides_no_card(dut):
    bench = await start(dut)
    since = now()
    bench.field.add(long := bench.desfire_card(1, "04" + "FF" * 9))
    await until(lambda: long.state is CardState.HALT, 0.2, "HLTA")
    assert not {RATS, DESELECT} & set(pcbs(sent_since(bench, since)))
    await bench.tap(bench.desfire_card(NUMBER))
    assert not long.activations


@cocotb.test
async def an_attempt_ends_in_time_and_grants_nothing_while_the_application_is_held_up(dut):
    bench = await start(dut)
    flash = bench.flash
    await bench.tap(bench.desfire_card(NUMBER))  # The application's last word is now a grant.
    await bench.panel.expect(Reply.ACK, Command.POLL)

    flash.program_time = 0.995  # A record takes two writes, and the reader allows each a second.
    flash.writes.clear()
    cocotb.start_soon(bench.panel.command(Command.COMSET, comset_data(1, BAUD)))
    await until(lambda: flash.writes, 20e-3, "the first write")
    since = now()
    card = bench.desfire_card(1, OTHER_UID, key=bytes(16), ats=QUICK_ATS, whole_fwt=True)
    bench.field.add(card)
    await sleep(1.8)
    bench.panel.address = 1

    async def hold_up():
        await until(lambda: HLTA in pcbs(sent_since(bench, since)), LONGEST_ATTEMPT - 1.8, "HLTA")
        ended_at = now()

        def searching():
            return any(it.frame.data == ANTICOLLISION for it in sent_since(bench, ended_at))

        await until(searching, 80e-3, "the next search")
        await sleep(10e-3)
        assert RATS not in pcbs(sent_since(bench, since))
        bench.field.remove()
        flash._busy_until = now()
        assert await bench.answers() and not await bench.poll_for(Reply.RAW, 20e-3)
        await bench.tap(bench.desfire_card(2))
        return ended_at

    async def release():
        flash._busy_until = now()
        await sleep(ended_at - now())
        await until(lambda: card.state is not CardState.PROTOCOL, 30e-3, "the attempt's end")
        return len(card.activations), len(card.log)

    # In one of these the time runs out between RATS and the end of the SFGT.
    ended_at, outcomes = await in_a_copy(hold_up), []
    for lead in range(21, 4, -3):
        await sleep(ended_at - lead * 1e-3 - now())
        outcomes.append(await in_a_copy(release))
    assert (1, 0) in outcomes, outcomes
