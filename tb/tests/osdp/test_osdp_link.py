"""The link: framing, addresses, sequence numbers, time-outs and baud rates."""

import json
import os
import random

import cocotb
from steps import ADDRESS, UID, nak, quick_design, settled

from tagwire import Options
from tagwire_tb.bench import OsdpBench, reader_design
from tagwire_tb.golden.osdp import (
    BAUD_RATES,
    Colour,
    Command,
    Nak,
    Packet,
    Pattern,
    Reply,
    comset_data,
    crc,
    led_record,
    parse,
)
from tagwire_tb.simtime import sleep

RED = led_record(Pattern(Colour.RED))
GAP = 20e-3


def test_link(simulate):
    simulate(quick_design(), tests="link_")


def test_rates(simulate):
    simulate(reader_design("osdp", 12e6, options=Options(baud=115200)), tests="every_rate")


def test_published_commands(simulate, vectors):
    design = reader_design("osdp", 1e6)
    simulate(design, tests="published_", env={"OSDP_VECTORS": str(vectors / "osdp-vectors.json")})


def damaged(raw, at=-1):
    return raw[:at] + bytes([raw[at] ^ 0x10]) + raw[at:][1:]


def foreign(length, *, is_reply=False):
    """Another device's packet, filled with whole commands for us."""
    bait = bytes(Packet(ADDRESS, 0, Command.LED, RED))
    data = (bait * length)[: length - 8]
    return bytes(Packet(ADDRESS + (not is_reply), 1, Command.MFG, data, is_reply=is_reply))


@cocotb.test
@cocotb.parametrize(echo=[False, True])
async def link_any_count_of_marks(dut, echo):
    panel = (await settled(dut, echo=echo)).panel
    for marks in 0, 1, 3:
        for use_crc in True, False:
            reply = await panel.send(panel.build(Command.POLL, use_crc=use_crc), marks=marks)
            assert (reply.code, reply.use_crc) == (Reply.ACK, use_crc)


@cocotb.test
@cocotb.parametrize(use_crc=[True, False])
async def link_a_bad_check_changes_nothing(dut, use_crc):
    bench = await settled(dut)
    panel = bench.panel
    panel.use_crc = use_crc
    await panel.expect(Reply.PDID, Command.ID)
    asked = panel.log[-1]
    command = panel.build(Command.LED, RED)
    for at in -1, -2, 6:
        assert (await panel.send(damaged(command, at))).nak == Nak.BAD_CHECK
    await panel.send(asked.sent)
    assert panel.log[-1].drive.data == asked.drive.data
    assert bench.colour == Colour.BLACK
    assert (await panel.send(command)).code == Reply.ACK


@cocotb.test
async def link_other_addresses_get_silence(dut):
    panel = (await settled(dut)).panel
    for address in 0, *(ADDRESS ^ 1 << bit for bit in range(7)):
        raw = panel.build(Command.ID, address=address)
        await panel.send(raw, may_answer=False, wait=10e-3)
        await panel.send(damaged(raw), may_answer=False, wait=10e-3)
    await panel.send(damaged(panel.build(Command.ID, address=0x7F)), may_answer=False)
    await panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
async def link_counts_through_other_packets(dut):
    bench = await settled(dut)
    for length in 30, 128, 129, 255, 256, 257, 1024, 1440:
        for is_reply in False, True:
            await bench.line.send(foreign(length, is_reply=is_reply), may_answer=False)
            await bench.panel.expect(Reply.ACK, Command.POLL)
    assert len(bench.lights) == 1


@cocotb.test
async def link_an_impossible_length_is_noise(dut):
    bench = await settled(dut)
    for length in 0, 6, 1441, 2047, 2048 + 9, 0xFFFF:
        await bench.line.send(bytes([0x53, ADDRESS, *length.to_bytes(2, "little")]), marks=0)
        raw = bench.panel.build(Command.POLL)
        assert (await bench.panel.send(raw, marks=0)).code == Reply.ACK


@cocotb.test
async def link_a_packet_may_start_inside_an_impossible_header(dut):
    """Its 53 is the other's address, or the low or high byte of the other's length."""
    panel = (await settled(dut)).panel
    for noise in "53", "5300FF", "53FF 53FF 53FFFF", "53 FFFF 53 FFFF":
        for use_crc in True, False:
            raw = bytes.fromhex(noise) + panel.build(Command.ID, use_crc=use_crc)
            assert (await panel.send(raw)).code == Reply.PDID, noise
    # 53 FF 53 06 has the length 1619, whereas a lower address would give a length that can be.
    await panel.expect(Reply.COM, Command.COMSET, comset_data(6, 38400))
    assert (await panel.send(b"\x53\xff" + panel.build(Command.ID))).code == Reply.PDID
    # Of several 53s in the header, the first is tried first.
    await panel.expect(Reply.COM, Command.COMSET, comset_data(0x53, 38400))
    assert (await panel.send(b"\x53" + panel.build(Command.ID))).code == Reply.PDID


@cocotb.test
async def link_our_buffer_and_beyond(dut):
    bench = await settled(dut)
    panel = bench.panel
    assert await nak(panel, Command.MFG, bytes(120)) == Nak.UNKNOWN_COMMAND
    for length in 129, 256 + 22, 1440:
        assert await nak(panel, Command.LED, (RED * 103)[: length - 8]) == Nak.BAD_LENGTH
        await panel.expect(Reply.ACK, Command.POLL)
    assert len(bench.lights) == 1
    no_code = bytes([0x53, ADDRESS, 7, 0, 4 | panel.sqn])
    assert (await panel.send(no_code + crc(no_code))).nak == Nak.BAD_LENGTH


@cocotb.test
async def link_a_gap_abandons_a_packet(dut):
    bench = await settled(dut)
    panel = bench.panel
    assert (await panel.send(panel.build(Command.POLL), gap=GAP - 1e-3)).code == Reply.ACK
    raw = panel.build(Command.LED, RED)
    for cut in 1, 2, 3, 4, 5, 6, len(raw) - 1:
        await bench.line.send(raw[:cut], may_answer=False)
        await sleep(GAP)
        await panel.send(raw[cut:], marks=0, may_answer=False, wait=GAP)
        await bench.line.send(raw[:cut], may_answer=False)
        await sleep(GAP)
        await panel.expect(Reply.ACK, Command.POLL)
    assert len(bench.lights) == 1


@cocotb.test
async def link_noise_and_a_torn_packet(dut):
    bench = await settled(dut)
    poll = bench.panel.build(Command.POLL)
    await bench.line.send(random.Random(2).randbytes(2000) + poll[:5], may_answer=False)
    await sleep(GAP)
    await bench.panel.expect(Reply.ACK, Command.POLL)


@cocotb.test
async def link_waits_for_an_idle_line(dut):
    bench = await settled(dut)
    panel, line = bench.panel, bench.line
    await line.send(panel.build(Command.ID, sqn=0) + b"\xff\x00" * 40)
    assert parse((await line.receive()).data).code == Reply.PDID
    # A reply that would be late, or would follow another packet, is never sent.
    too_long = b"\xff" * round(0.2 / line.character)
    for after in too_long, foreign(9):
        await panel.send(panel.build(Command.ID, sqn=0) + after, may_answer=False, wait=0.25)
    await panel.expect(Reply.PDID, Command.ID, sqn=0)


@cocotb.test
async def link_the_address_of_any_reader(dut):
    bench = await settled(dut)
    panel = bench.panel
    await panel.expect(Reply.PDID, Command.ID, address=0x7F)
    assert panel.log[-1].drive.data.lstrip(b"\xff")[:2] == b"\x53\xff"
    await panel.expect(Reply.PDCAP, Command.CAP, address=0x7F)
    await bench.present(UID)
    for code, data in (Command.LED, RED), (Command.POLL, b""), (Command.CHLNG, bytes(8)):
        await nak(panel, code, data, address=0x7F)
    assert len(bench.lights) == 1
    await panel.expect(Reply.COM, Command.COMSET, comset_data(9, 19200), address=0x7F)
    await panel.expect(Reply.RAW, Command.POLL)


@cocotb.test
async def link_the_first_number_must_be_zero(dut):
    bench = await OsdpBench.start(dut, wait=False)
    await sleep(0.2)
    for sqn in 1, 2, 3:
        reply = await bench.panel.expect(Reply.NAK, Command.POLL, sqn=sqn)
        assert (reply.nak, reply.sqn) == (Nak.BAD_SEQUENCE, 0)
    await bench.panel.expect(Reply.LSTATR, Command.POLL, sqn=0)


@cocotb.test
async def link_every_step_of_the_sequence(dut):
    bench = await settled(dut)
    panel = bench.panel
    for last in range(4):
        for sqn in range(4):
            for number in range(last + 1):
                await panel.expect(Reply.PDID, Command.ID, sqn=number)
            reply = await panel.command(Command.CAP, sqn=sqn)
            if sqn in (0, last % 3 + 1):
                assert reply.code == Reply.PDCAP
            else:
                assert (reply.nak, reply.sqn) == (Nak.BAD_SEQUENCE, 0)


@cocotb.test
async def link_a_retry_runs_nothing(dut):
    bench = await settled(dut)
    panel = bench.panel
    await panel.expect(Reply.ACK, Command.LED, led_record(None, Pattern(Colour.RED), 1))
    first = panel.log[-1].drive.data
    await sleep(0.15)
    await panel.resend()
    assert panel.log[-1].drive.data == first
    assert [light.colour for light in bench.lights] == [Colour.BLACK, Colour.RED, Colour.BLACK]
    # Number 0 is never a retry.
    await panel.expect(Reply.ACK, Command.POLL, sqn=0)
    await bench.present(UID)
    assert (await panel.resend()).code == Reply.RAW


@cocotb.test
async def every_rate(dut):
    panel = (await settled(dut)).panel
    rates = [baud for baud in BAUD_RATES if baud != 115200]
    for baud in rates:
        reply = await panel.expect(Reply.COM, Command.COMSET, comset_data(0, baud))
        assert reply.data == comset_data(0, baud)
        for error in -0.02, 0.02:
            raw = panel.build(Command.POLL)
            assert (await panel.send(raw, rate_error=error)).code == Reply.ACK
    await panel.handshake()
    await panel.expect(Reply.PDCAP, Command.CAP)


@cocotb.test
async def published_packets(dut):
    """Each is sent as published, after as many commands as its number needs."""
    with open(os.environ["OSDP_VECTORS"], encoding="utf-8") as file:
        packets = [bytes.fromhex(packet["hex"]) for packet in json.load(file)["packets"]]
    replies = {0x60: Reply.ACK, 0x61: Reply.PDID, 0x62: Reply.PDCAP, 0x6E: Reply.COM}
    bench, answered = await settled(dut), 0
    for raw in packets:
        packet = parse(raw)
        if packet.is_reply or packet.address not in (0, 0x7F):
            await bench.panel.send(raw, marks=0, may_answer=False, wait=10e-3)
            continue
        for sqn in range(packet.sqn):
            await bench.panel.expect(Reply.PDID, Command.ID, sqn=sqn)
        assert (await bench.panel.send(raw, marks=0)).code == replies.get(packet.code, Reply.NAK)
        answered += 1
    assert answered == 7
    assert len(bench.lights) == 1
