"""Damaged and random packets. The bench fails any drive out of turn and any malformed reply."""

import os
import random

import cocotb
import pytest
from steps import ADDRESS, KEY, OTHER_KEY, quick_design, settled

from tagwire_tb.golden.osdp import (
    Colour,
    Command,
    Nak,
    Pattern,
    Reply,
    buzzer_record,
    checksum,
    comset_data,
    crc,
    keyset_data,
    led_record,
)
from tagwire_tb.simtime import sleep

SEED = int(os.environ.get("FUZZ_SEED", 13))
PACKETS = int(os.environ.get("FUZZ_PACKETS", 200))
GAP = 20e-3

CHANGES = [
    (Command.LED, led_record(Pattern(Colour.RED))),
    (Command.BUZ, buzzer_record(5)),
    (Command.COMSET, comset_data(ADDRESS + 1, 9600)),
    (Command.KEYSET, keyset_data(OTHER_KEY)),
]


@pytest.mark.parametrize("key", [None, KEY], ids=["install mode", "keyed"])
def test_fuzz(simulate, key):
    simulate(quick_design(osdp_key=key))


def checked(body):
    return body + (crc if body[4] & 4 else checksum)(body)


def framed(stream):
    """The packets that a receiver must find in these bytes."""
    while (start := stream.find(0x53)) >= 0:
        stream = stream[start:]
        length = int.from_bytes(stream[2:4], "little")
        if len(stream) >= 4 and not 7 <= length <= 1440:
            length = 1  # The header is noise, and any of its other bytes may begin a packet.
        elif len(stream) >= length >= 7:
            yield stream[:length]
        else:
            return
        stream = stream[length:]


def is_sound(packet):
    return packet == checked(packet[: -2 if packet[4] & 4 else -1])


def spoilt(raw, draw):
    raw, at = bytearray(raw), draw.randrange(len(raw))
    match draw.randrange(6):
        case 0:
            raw[at] ^= 1 << draw.randrange(8)
        case 1:
            raw[at] = draw.choice([0x00, 0x53, 0xFF, draw.randrange(256)])
        case 2:
            del raw[at]
        case 3:
            raw.insert(at, draw.choice([0x53, draw.randrange(256)]))
        case 4:
            del raw[at:]
        case 5:
            raw[at:] = draw.randbytes(draw.randrange(60))
    return bytes(raw)


def assert_untouched(bench, writes):
    assert len(bench.lights) == 1
    assert (bench.beeper.beeps, bench.beeper.sounding_since) == ([], None)
    assert len(bench.flash.writes) == writes


@cocotb.test
async def damaged_packets_change_nothing(dut):
    bench, draw = await settled(dut), random.Random(SEED)
    panel, writes, answered = bench.panel, len(bench.flash.writes), 0
    for _ in range(PACKETS):
        raw = spoilt(panel.build(*draw.choice(CHANGES), use_crc=draw.random() < 0.7), draw)
        ours = [packet for packet in framed(raw) if packet[1] in (ADDRESS, 0x7F)]
        if any(map(is_sound, ours)):
            continue
        reply = await panel.send(raw, marks=draw.randrange(3), may_answer=bool(ours), wait=GAP)
        if ours and ours[-1][1] == ADDRESS and raw.endswith(ours[-1]):
            assert reply.nak == Nak.BAD_CHECK
            answered += 1
        await sleep(GAP * bool(reply))
        await panel.expect(Reply.ACK, Command.POLL)  # in the same sequence, and the same session
    assert answered > PACKETS / 8
    assert_untouched(bench, writes)


@cocotb.test
async def nonsense_with_a_good_check_is_refused(dut):
    """It gets past the link, so the rest must cope with any length, block and code."""
    bench, draw = await settled(dut), random.Random(SEED)
    panel, line, writes = bench.panel, bench.line, len(bench.flash.writes)
    for _ in range(PACKETS):
        if draw.random() < 0.3:
            await panel.handshake(sqn=0)
        control = draw.choice([0, panel.sqn, draw.randrange(4)]) | draw.randrange(4) << 2
        block = bytes([draw.choice([2, 2, 3, 3, 0, 200]), draw.randrange(0x10, 0x19)])
        code = draw.choice([Command.LED, Command.BUZ, Command.KEYSET, 0x76, 0x77, 0xEE])
        rest = (block * bool(control & 8) + bytes([code]) + draw.randbytes(130))[
            : draw.choice([1, 2, 3, 4, 7, 11, 23, draw.randrange(1, 130)])
        ]
        length = 6 + len(rest) + bool(control & 4)
        await line.send(checked(bytes([0x53, ADDRESS, length, 0, control]) + rest))
        reply = (await line.receive()).data.lstrip(b"\xff")
        assert reply[5:-2].startswith((b"\x41", b"\x03\x12")), "a NAK, or by luck a CCRYPT"
        panel.restart()
    await panel.handshake()
    assert_untouched(bench, writes)
