"""Secure Channel: sessions, keying, and a keyed reader that cannot be talked down."""

import cocotb
from steps import KEY, OTHER_KEY, OTHER_UID, UID, assert_no_session, nak, quick_design, settled

from tagwire_tb.golden.osdp import (
    DEFAULT_KEY,
    Block,
    Colour,
    Command,
    Nak,
    Pattern,
    Reply,
    Session,
    buzzer_record,
    comset_data,
    keyset_data,
    led_record,
)
from tagwire_tb.simtime import sleep

RED = led_record(Pattern(Colour.RED))
RND_A = bytes(range(0xB0, 0xB8))


def test_install_mode(simulate):
    simulate(quick_design(), tests="install_")


def test_keyed(simulate):
    simulate(quick_design(osdp_key=KEY), tests="keyed_")


def test_keyed_under_icarus(simulate):
    simulate(quick_design(osdp_key=KEY), "icarus", tests="keyed_card_in_a_session")


@cocotb.test
async def install_and_rekey(dut):
    bench = await settled(dut)
    panel = bench.panel
    assert (await panel.challenge(block=b"\x11\1")).block == b"\x12\0"
    for key, uid in (KEY, UID), (OTHER_KEY, OTHER_UID):
        await panel.handshake()
        assert (await panel.expect(Reply.ACK, Command.KEYSET, keyset_data(key))).signed
        assert (await bench.tap(uid)).encrypted
        await panel.expect(Reply.ACK, Command.POLL)
        await panel.handshake(key)
        await panel.expect(Reply.ACK, Command.POLL)
    await bench.power_cycle()
    assert await nak(panel, Command.POLL) == Nak.ENCRYPTION_REQUIRED
    await panel.handshake(OTHER_KEY)


@cocotb.test
async def install_the_session_of_a_keyset_outlives_a_card_that_expires(dut):
    bench = await settled(dut)
    panel = bench.panel
    await panel.handshake()
    await panel.expect(Reply.ACK, Command.KEYSET, keyset_data(KEY))
    await bench.present(UID)
    for _ in range(2):
        await sleep(4.1)
        await panel.expect(Reply.PDID, Command.ID)
    assert (await panel.expect(Reply.ACK, Command.POLL)).signed
    assert (await panel.challenge(DEFAULT_KEY)).block == b"\x12\1"


@cocotb.test
async def install_refuses_a_bad_keyset(dut):
    bench = await settled(dut)
    panel, good = bench.panel, keyset_data(KEY)
    writes = len(bench.flash.writes)
    assert await nak(panel, Command.KEYSET, good) == Nak.ENCRYPTION_REQUIRED
    assert await nak(panel, Command.KEYSET, good, block=0x17) == Nak.ENCRYPTION_REQUIRED
    await panel.handshake()
    assert await nak(panel, Command.KEYSET, good, block=0x15) == Nak.ENCRYPTION_REQUIRED
    for bad in good[:-1], good + b"\0":
        assert await nak(panel, Command.KEYSET, bad) == Nak.BAD_LENGTH
    for bad in b"\0" + good[1:], b"\1\x11" + KEY, keyset_data(DEFAULT_KEY):
        assert await nak(panel, Command.KEYSET, bad) == Nak.BAD_RECORD
    assert await nak(panel, Command.KEYSET, good, bad_mac=True) == Nak.ENCRYPTION_REQUIRED
    assert len(bench.flash.writes) == writes
    await panel.handshake(DEFAULT_KEY)


@cocotb.test
async def keyed_card_in_a_session(dut):
    bench = await settled(dut)
    assert (await bench.tap(UID)).encrypted


@cocotb.test
async def keyed_obeys_three_commands_in_clear(dut):
    bench = await settled(dut)
    panel, session = bench.panel, bench.panel.session
    await bench.present(UID)
    await panel.expect(Reply.PDID, Command.ID, block=None)
    await assert_no_session(panel, session)
    await panel.expect(Reply.PDCAP, Command.CAP)
    await panel.expect(Reply.COM, Command.COMSET, comset_data(1, 38400))
    for code, data in [
        *((code, b"") for code in (Command.POLL, Command.LSTAT, Command.RSTAT, Command.MFG)),
        (Command.LED, RED),
        (Command.BUZ, buzzer_record(1)),
        (Command.KEYSET, keyset_data(OTHER_KEY)),
        (Command.ACURXSIZE, b"\0\1"),
        (Command.CHLNG, RND_A),
    ]:
        for block in None, Block.SIGNED_COMMAND, Block.ENCRYPTED_COMMAND:
            assert await nak(panel, code, data, block=block) == Nak.ENCRYPTION_REQUIRED
    assert (len(bench.lights), bench.beeper.beeps) == (1, [])
    await panel.handshake(KEY)
    await panel.expect(Reply.RAW, Command.POLL)


@cocotb.test
async def keyed_never_takes_the_default_key(dut):
    panel = (await settled(dut)).panel
    reply = await panel.challenge(DEFAULT_KEY, RND_A)
    assert reply.block == b"\x12\1"
    weak = Session(DEFAULT_KEY, RND_A, reply.data[8:16])
    assert await nak(panel, Command.SCRYPT, weak.server_cryptogram) == Nak.UNSUPPORTED_BLOCK
    await assert_no_session(panel, weak)


@cocotb.test
async def keyed_handshake_has_one_order_and_one_try(dut):
    panel = (await settled(dut)).panel
    for place in 0, 7, 15:
        await panel.challenge()
        right = panel.offer.server_cryptogram
        wrong = right[:place] + bytes([right[place] ^ 1]) + right[place + 1 :]
        assert await nak(panel, Command.SCRYPT, wrong) == Nak.UNSUPPORTED_BLOCK
        assert await nak(panel, Command.SCRYPT, right) == Nak.ENCRYPTION_REQUIRED

    await panel.challenge()
    offer = panel.offer
    await assert_no_session(panel, offer)
    assert await nak(panel, Command.SCRYPT, offer.server_cryptogram) == Nak.ENCRYPTION_REQUIRED

    for between in (Command.ID, {}), (Command.ID, {"sqn": 0}):
        await panel.challenge()
        right = panel.offer.server_cryptogram
        await panel.expect(Reply.PDID, between[0], **between[1])
        assert await nak(panel, Command.SCRYPT, right) == Nak.ENCRYPTION_REQUIRED

    # A second SCRYPT would wind the chain back, for a replay.
    session = await panel.handshake()
    assert await nak(panel, Command.SCRYPT, session.server_cryptogram) == Nak.ENCRYPTION_REQUIRED
    await assert_no_session(panel, session)


@cocotb.test
async def keyed_malformed_handshakes(dut):
    panel = (await settled(dut)).panel
    for size in 0, 7, 9:
        assert await nak(panel, Command.CHLNG, bytes(size)) == Nak.BAD_LENGTH
    for block in b"\x11", b"\x11\1\0", b"\x12\1", b"\x14\1", b"\x16", b"\x18", b"\x19", b"\x00\0":
        assert await nak(panel, Command.CHLNG, RND_A, block=block) == Nak.UNSUPPORTED_BLOCK
    assert await nak(panel, Command.POLL, RND_A, block=b"\x11\1") == Nak.UNSUPPORTED_BLOCK


@cocotb.test
async def keyed_another_challenge_under_the_same_number(dut):
    panel = (await settled(dut)).panel
    sqn = panel.sqn
    first = await panel.challenge(rnd_a=RND_A)
    assert await panel.resend() == first
    await panel.handshake(rnd_a=RND_A[::-1], sqn=sqn)
    assert panel.log[-2].reply.data[8:16] != first.data[8:16]


@cocotb.test
async def keyed_retries_and_bad_checks_leave_the_chain(dut):
    panel = (await settled(dut)).panel
    first = panel.log[-1]
    raw = panel.build(Command.POLL)
    assert (await panel.send(raw[:-1] + bytes([raw[-1] ^ 1]))).nak == Nak.BAD_CHECK
    for _ in range(2):
        await panel.send(first.sent)
        assert panel.log[-1].drive.data == first.drive.data
    assert (await panel.send(raw)).code == Reply.ACK


@cocotb.test
async def keyed_every_length_of_data(dut):
    """Each length pads and signs differently."""
    panel = (await settled(dut)).panel
    for size in *range(34), 111:
        for block in Block.SIGNED_COMMAND, Block.ENCRYPTED_COMMAND:
            panel.use_crc = size % 3 != 0
            reply = await panel.command(Command.POLL, (b"\x80\0" * size)[:size], block=block)
            assert (reply.signed, reply.nak) == (True, Nak.BAD_LENGTH if size else None)
    await panel.expect(Reply.ACK, Command.LED, RED, block=Block.SIGNED_COMMAND)


@cocotb.test
async def keyed_bad_padding_ends_the_session(dut):
    bench = await settled(dut)
    panel = bench.panel
    for data in RED + b"\0\0", RED + b"\x80\1", RED + b"\x81\0", RED + b"\x80" + bytes(17):
        session = await panel.handshake()
        reply = await panel.expect(Reply.NAK, Command.LED, data, pad=False)
        assert (reply.nak, reply.block) == (Nak.ENCRYPTION_REQUIRED, b"")
        await assert_no_session(panel, session)
    assert len(bench.lights) == 1


@cocotb.test
async def keyed_any_changed_byte_fails_the_mac(dut):
    bench = await settled(dut)
    panel = bench.panel
    panel.use_crc = False
    for place in range(6, 28):  # from the block's type through the MAC
        session = await panel.handshake()
        raw = bytearray(panel.build(Command.LED, RED))
        raw[place] ^= 2
        raw[-1] = -sum(raw[:-1]) % 256
        reply = await panel.send(bytes(raw))
        assert (reply.nak, reply.block) == (Nak.ENCRYPTION_REQUIRED, b""), place
        await assert_no_session(panel, session)
    assert len(bench.lights) == 1


@cocotb.test
async def keyed_a_recorded_session_does_not_replay(dut):
    bench = await settled(dut)
    panel = bench.panel
    panel.restart()
    await panel.handshake()
    await panel.expect(Reply.ACK, Command.LED, RED)
    recording = [exchange.sent for exchange in panel.log[-3:]]
    await bench.power_cycle()
    replies = [await panel.send(raw) for raw in recording]
    assert [reply.code for reply in replies] == [Reply.CCRYPT, Reply.NAK, Reply.NAK]
    assert bench.colour == Colour.BLACK


@cocotb.test
async def keyed_what_ends_a_session(dut):
    bench = await settled(dut)
    panel = bench.panel
    await assert_no_session(panel, (panel.session, panel.restart())[0])  # number 0

    session = await panel.handshake()
    assert await nak(panel, Command.POLL, sqn=panel.sqn % 3 + 1) == Nak.BAD_SEQUENCE
    panel.sqn = 1
    await assert_no_session(panel, session)

    session = await panel.handshake()
    assert (await panel.expect(Reply.COM, Command.COMSET, comset_data(7, 38400))).encrypted
    await assert_no_session(panel, session)

    session = await panel.handshake()
    await bench.power_cycle(wait=False)
    await sleep(0.2)
    panel.sqn = 2
    await assert_no_session(panel, session)


@cocotb.test
async def keyed_a_session_outlives_a_pause_of_under_8_s(dut):
    panel = (await settled(dut)).panel
    for pause in 7.0, 7.95:
        await sleep(pause)
        await panel.expect(Reply.ACK, Command.POLL)
    await sleep(8.05)
    await assert_no_session(panel, panel.session)
