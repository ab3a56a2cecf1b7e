"""A sequence number out of turn gets NAK 04, runs nothing, confirms nothing and ends a session."""

import cocotb
from ring import about_to_erase
from steps import ADDRESS, OTHER_UID, UID, nak, quick_design, settled

from tagwire_tb.bench import OsdpBench
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.golden.osdp import Colour, Command, Nak, Pattern, Reply, comset_data, led_record
from tagwire_tb.simtime import sleep

RED = led_record(Pattern(Colour.RED))


def test_sequence(simulate):
    simulate(quick_design())


async def out_of_turn(panel, ahead, code=Command.LED, data=RED):
    """One ahead skips a number, and two repeat the last. The panel then goes on as it was."""
    due, session = panel.sqn, panel.session
    reply = await panel.expect(Reply.NAK, code, data, sqn=(due + ahead - 1) % 3 + 1)
    assert (reply.nak, reply.sqn, reply.block) == (Nak.BAD_SEQUENCE, 0, b"")
    panel.sqn, panel.session = due, session


@cocotb.test
async def a_session_ends(dut):
    bench = await settled(dut)
    panel = bench.panel
    for ahead in 1, 2:
        for use_crc in True, False:
            panel.use_crc = use_crc
            await panel.handshake()
            await panel.expect(Reply.ACK, Command.POLL)
            await out_of_turn(panel, ahead)
            reply = await panel.expect(Reply.NAK, Command.POLL)
            assert (reply.nak, reply.block) == (Nak.ENCRYPTION_REQUIRED, b"")
    assert len(bench.lights) == 1


@cocotb.test
async def a_handshake_ends(dut):
    panel = (await settled(dut)).panel
    for ahead in 1, 2:
        await panel.challenge()
        right = panel.offer.server_cryptogram
        await out_of_turn(panel, ahead, Command.SCRYPT, right)
        assert await nak(panel, Command.SCRYPT, right) == Nak.ENCRYPTION_REQUIRED
    await out_of_turn(panel, 1, Command.CHLNG, bytes(8))


@cocotb.test
async def a_clear_command_is_not_taken_for_a_security_block(dut):
    """Some security blocks may restart the sequence, and these bytes stand where theirs would."""
    panel = (await settled(dut)).panel
    await out_of_turn(panel, 1, 2, b"\x15")
    await out_of_turn(panel, 2, 3, b"\x11")


@cocotb.test
@cocotb.parametrize(secure=[False, True])
async def no_card_is_lost(dut, secure):
    """One card is unconfirmed, and another waits behind it."""
    bench = await settled(dut)
    panel = bench.panel
    if secure:
        await panel.handshake()
    first = await bench.tap(UID)
    await bench.present(OTHER_UID)
    for ahead in 1, 2:
        await out_of_turn(panel, ahead)
        if secure:
            await panel.handshake()
        assert (await panel.expect(Reply.RAW, Command.POLL)).data == first.data
    assert (await panel.expect(Reply.RAW, Command.POLL)).data != first.data
    await panel.expect(Reply.ACK, Command.POLL)
    assert len(bench.lights) == 1


@cocotb.test
async def no_status_is_lost(dut):
    panel = (await OsdpBench.start(dut)).panel
    dut.tamper.value = 1
    await sleep(INPUT_DELAY)
    for ahead in 1, 2:
        assert (await panel.expect(Reply.LSTATR, Command.POLL)).data == b"\1\1"
        await out_of_turn(panel, ahead)
    await panel.expect(Reply.LSTATR, Command.POLL)
    await panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
@cocotb.parametrize(secure=[False, True], ending=["out of turn", "number 0"])
async def the_stored_reply_is_forgotten(dut, secure, ending):
    """Otherwise a retry could fetch a card after its session had ended, or after its 8 s."""
    bench = await settled(dut, flash=about_to_erase(erase_time=0.9))
    panel = bench.panel
    if secure:
        await panel.handshake()
    await bench.tap(UID)
    poll = panel.log[-1].sent
    if ending == "out of turn":
        await out_of_turn(panel, 1)
    else:  # A command that is put off stores no reply of its own.
        await panel.expect(
            Reply.BUSY, Command.COMSET, comset_data(ADDRESS, 9600), sqn=0, block=None
        )
    refusal = Nak.ENCRYPTION_REQUIRED if secure else Nak.BAD_SEQUENCE
    assert (await panel.send(poll)).nak == refusal
