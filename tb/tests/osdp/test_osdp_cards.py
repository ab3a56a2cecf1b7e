"""Each card gives one RAW reply, which is kept until the panel is known to have it."""

import cocotb
import pytest
from steps import OTHER_UID, UID, keep_polling, quick_design, settled

from tagwire import ConfigError, make_reader
from tagwire.formats import WIEGAND, Fixed, Format, Id, Odd
from tagwire_tb.bench.reader import REARM
from tagwire_tb.golden.osdp import Command, Nak, Reply
from tagwire_tb.models import Card
from tagwire_tb.simtime import now, sleep

LONGEST = Format("longest", WIEGAND, [Fixed(71, 0x5A5A << 55), Id(56), Odd(1, 127)])
BUILDS = {
    "h10301": {"format": "h10301", "facility": 77},
    "128 bits": {"format": LONGEST, "reverse_bytes": True},
    "PN5180": {"format": "wiegand-32-56-raw", "front_end": "pn5180", "cards": "a,b,15693,felica"},
}


def test_cards(simulate):
    simulate(quick_design(), tests="card_|any_")


@pytest.mark.parametrize("build", BUILDS)
def test_formats(simulate, build):
    simulate(quick_design(**BUILDS[build]), tests="any_" + "|two_lengths" * (build == "PN5180"))


def test_two_lengths_must_be_whole_bytes():
    with pytest.raises(ConfigError, match="26 and 56 bits"):
        make_reader("osdp", 1e6, Format("own", WIEGAND, [Id(56)], short_fields=[Id(26)]))


@cocotb.test
async def two_lengths_wait_side_by_side(dut):
    bench = await settled(dut)
    raw = {UID: "0000 2000 7186A61E", OTHER_UID: "0000 3800 801C2C095F4004"}
    for uids in (UID, OTHER_UID), (OTHER_UID, UID):
        for uid in uids:
            await bench.present(uid)
        for uid in uids:
            reply = await bench.panel.expect(Reply.RAW, Command.POLL)
            assert reply.data == bytes.fromhex(raw[uid])
        await bench.panel.expect(Reply.ACK, Command.POLL)
        await sleep(REARM)


@cocotb.test
@cocotb.parametrize(secure=[False, True])
async def any_format(dut, secure):
    bench = await settled(dut)
    if secure:
        await bench.panel.handshake()
    for uid in "FFFFFFFFFFFFFF", UID, "00000000", "04112233445566778899":
        data = (await bench.tap(uid)).data
        bits = int.from_bytes(data[2:4], "little")
        assert data[:2] == bytes([0, bits in (26, 128)])
        assert not int.from_bytes(data[4:]) % (1 << -bits % 8), "the unused bits must be zero"
        await bench.panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
async def card_held_is_sent_once(dut):
    bench = await settled(dut)
    bench.field.add(card := Card(UID))
    assert (await keep_polling(bench.panel, 3)).count(Reply.RAW) == 1
    bench.field.remove(card)
    await sleep(0.5)
    await bench.present(card)
    await bench.panel.expect(Reply.ACK, Command.POLL)
    await sleep(REARM)
    await bench.tap(card)


@cocotb.test
@cocotb.parametrize(secure=[False, True])
async def card_is_kept_until_the_next_number(dut, secure):
    bench = await settled(dut)
    panel = bench.panel
    if secure:
        await panel.handshake()
    first = await bench.tap(UID)
    sent = panel.log[-1].drive.data
    await panel.resend()
    assert panel.log[-1].drive.data == sent

    panel.restart()
    if secure:
        await panel.handshake()
    assert (await panel.expect(Reply.RAW, Command.POLL)).data == first.data
    await panel.expect(Reply.PDID, Command.ID)
    await panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
async def card_cannot_be_confirmed_by_a_forger(dut):
    bench = await settled(dut)
    panel = bench.panel
    await panel.handshake()
    await bench.tap(UID)
    for code, forgery in (Command.POLL, {"bad_mac": True}), (Command.ID, {"block": None}):
        await panel.command(code, **forgery)
        await panel.handshake()
        await panel.expect(Reply.RAW, Command.POLL)


@cocotb.test
async def card_is_sent_again_after_a_challenge(dut):
    bench = await settled(dut)
    await bench.panel.handshake()
    await bench.tap(UID)
    await bench.panel.handshake()
    await bench.panel.expect(Reply.RAW, Command.POLL)


@cocotb.test
async def card_waits_its_turn(dut):
    """Two are kept. A third is read once there is room, if it is still there."""
    bench = await settled(dut)
    for uid in UID, OTHER_UID, "01020304":
        await bench.present(uid)
    bench.field.add(last := Card("0A0B0C0D"))
    await sleep(0.3)
    for number in "0000007186A61E", "801C2C095F4004":
        reply = await bench.panel.expect(Reply.RAW, Command.POLL)
        assert reply.data[4:] == bytes.fromhex(number)
    bench.field.remove(last)
    await bench.tap(last, within=0.2)
    await bench.panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
async def card_is_kept_for_8_s(dut):
    """Each has its own age, and not even a retry gives one that is too old."""
    bench = await settled(dut)
    panel = bench.panel
    await sleep(0.2)
    first_read = now()  # or up to 50 ms later
    await bench.present(UID)
    await sleep(0.1)
    await bench.present(OTHER_UID)
    await sleep(4)
    await panel.expect(Reply.PDID, Command.ID)
    await sleep(first_read + 7.85 - now())
    first = await panel.expect(Reply.RAW, Command.POLL)
    await sleep(first_read + 8.05 - now())
    assert (await panel.resend()).nak == Nak.BAD_SEQUENCE
    assert (await panel.expect(Reply.RAW, Command.POLL)).data != first.data
    panel.restart()
    await sleep(0.3)
    await panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
async def card_is_dropped_on_going_off_line(dut):
    bench = await settled(dut)
    await sleep(7.3)
    await bench.present(UID)
    await bench.present("01020304")
    await sleep(0.7)
    await bench.present(OTHER_UID)  # One that is read from then on is kept.
    reply = await bench.panel.expect(Reply.RAW, Command.POLL)
    assert reply.data[4:] == bytes.fromhex(OTHER_UID)[::-1]
    await bench.panel.expect(Reply.ACK, Command.POLL)
