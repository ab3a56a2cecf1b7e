"""Packets that are right in all but one way, so that only one check stands in their path."""

from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import cocotb
from steps import ADDRESS, KEY, assert_no_session, nak, quick_design, settled

from tagwire_tb.golden.osdp import (
    Block,
    Colour,
    Command,
    Nak,
    Packet,
    Pattern,
    Reply,
    checksum,
    comset_data,
    led_record,
    parse,
)

RED = led_record(Pattern(Colour.RED))


def test_malformed(simulate):
    simulate(quick_design())


def header(panel, length):
    """That of a packet with a security block and a checksum."""
    return bytes([0x53, ADDRESS, length, 0, 8 | panel.sqn])


async def assert_refused(panel, raw, reason):
    session = panel.session
    reply = await panel.send(raw)
    assert (reply.nak, reply.block) == (reason, b"")
    await assert_no_session(panel, session)


@cocotb.test
async def a_right_cryptogram_under_a_wrong_code_opens_no_session(dut):
    panel = (await settled(dut)).panel
    for code in Command.POLL, *(Command.SCRYPT ^ 1 << bit for bit in range(8)):
        await panel.challenge()
        offer = panel.offer
        reason = await nak(panel, code, offer.server_cryptogram, block=b"\x13\0")
        assert reason == Nak.UNSUPPORTED_BLOCK, code
        if code % 2:
            await assert_no_session(panel, offer)
        else:
            reason = await nak(panel, Command.SCRYPT, offer.server_cryptogram)
            assert reason == Nak.ENCRYPTION_REQUIRED, code


@cocotb.test
async def a_right_cryptogram_of_a_wrong_length_opens_no_session(dut):
    panel = (await settled(dut)).panel
    for size in 0, 15, 17, 32:
        await panel.challenge()
        offer = panel.offer
        data = (2 * offer.server_cryptogram)[:size]
        assert await nak(panel, Command.SCRYPT, data) == Nak.BAD_LENGTH, size
        await assert_no_session(panel, offer)


@cocotb.test
async def a_checksum_is_not_the_code_of_a_challenge(dut):
    panel = (await settled(dut)).panel
    await panel.handshake()
    bodies = (header(panel, 9) + bytes([3, Block.CHLNG, selector]) for selector in range(256))
    body = next(it for it in bodies if checksum(it)[0] == Command.CHLNG)
    await assert_refused(panel, body + checksum(body), Nak.BAD_LENGTH)


@cocotb.test
async def a_mac_is_not_the_code_of_a_command(dut):
    """The packet has no code, and as much of a right MAC as fits."""
    panel = (await settled(dut)).panel
    for size in range(5):
        session = await panel.handshake()
        body = header(panel, 8 + size) + bytes([2, Block.SIGNED_COMMAND])
        body += session.mac(SimpleNamespace(covered=body.__bytes__))[:size]
        await assert_refused(panel, body + checksum(body), Nak.ENCRYPTION_REQUIRED)


@cocotb.test
async def encrypted_data_must_be_whole_blocks(dut):
    bench = await settled(dut)
    panel = bench.panel
    for data in RED[:1], RED + b"\x80", RED + b"\x80\0\x80":
        await panel.handshake()
        raw = panel.build(Command.LED, data, pad=False)
        await assert_refused(panel, raw, Nak.ENCRYPTION_REQUIRED)

    # The cipher still holds the whole MAC, whose last byte here equals the one that is missing.
    session = await panel.handshake()
    for junk in count():
        whole = parse(panel.build(Command.LED, RED[:3] + junk.to_bytes(6) + RED[9:]))
        cut = Packet(ADDRESS, whole.sqn, whole.code, whole.data[:-1], whole.block)
        if (mac := session.mac(cut))[-1] == whole.data[-1]:
            break
    await assert_refused(panel, bytes(replace(cut, mac=mac[:4])), Nak.ENCRYPTION_REQUIRED)
    assert len(bench.lights) == 1


@cocotb.test
async def a_packet_beyond_the_buffer_ends_the_session_and_spoils_no_setting(dut):
    bench = await settled(dut)
    panel = bench.panel
    await panel.install(KEY)
    raw = panel.build(Command.MFG, bytes(241), block=Block.SIGNED_COMMAND)
    assert len(raw) == 255
    await assert_refused(panel, raw, Nak.BAD_LENGTH)
    reply = await panel.expect(Reply.COM, Command.COMSET, comset_data(9, 0))
    assert reply.data == comset_data(9, 38400)
    await bench.power_cycle()
    await panel.handshake(KEY)


@cocotb.test
async def the_next_packet_does_not_vouch_for_a_damaged_one(dut):
    """It begins while the reader is still copying the long one before it."""
    bench = await settled(dut)
    panel = bench.panel
    raw = panel.build(Command.LED, RED * 8)
    damaged = raw[:-1] + bytes([raw[-1] ^ 1])
    other = panel.build(Command.POLL, address=ADDRESS + 1)
    await panel.send(damaged + other, may_answer=False, wait=10e-3)
    assert len(bench.lights) == 1
    assert (await panel.send(raw)).code == Reply.ACK
    assert bench.colour == Colour.RED
