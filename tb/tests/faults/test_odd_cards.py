"""Cards that are unusual, broken, alike, or gone too soon."""

import random

import cocotb
from promises import SERIAL, SERIAL_CONTINUOUS, FaultOutput, senders

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.bench.reader import REARM, TURN
from tagwire_tb.models import AirFrame, Card, Phone
from tagwire_tb.models.air import with_crc
from tagwire_tb.simtime import sleep

GOOD_SAK = AirFrame.of(with_crc(b"\x08"))
BAD_SAKS = {
    "zeros": AirFrame(0, 24),
    "no_crc": GOOD_SAK.truncated(8),
    "a_byte_short": GOOD_SAK.truncated(16),
    "a_bit_short": AirFrame.of(with_crc(b"\x00")).truncated(23),  # the missing bit is a 0
    "a_bit_long": GOOD_SAK._replace(length=25),
    "a_zero_byte_long": GOOD_SAK._replace(length=32),  # the CRC over all four is still good
    "two_bytes_and_their_crc": AirFrame.of(with_crc(b"\x08\x00")),
}


def test_odd_cards(simulate):
    simulate(reader_design("714-52"))


def test_grazing_cards_at_12_mhz(simulate):
    simulate(reader_design("714-52", 12e6), tests="grazes.*7")


class BadSak(Card):
    """Answers SELECT at cascade level `level` with whatever `spoil` makes of its SAK."""

    def __init__(self, uid, spoil, level=0):
        super().__init__(uid)
        self.spoil, self.sel, self.spoilt = spoil, 0x93 + 2 * level, 0

    def hear(self, frame, ciphered=False):
        reply = super().hear(frame, ciphered)
        if reply is None or frame.data[:2] != bytes([self.sel, 0x70]):
            return reply
        self.spoilt += 1
        return self.spoil(reply)


async def expect_refusal(bench, card, seconds):
    assert await bench.hold(card, seconds=seconds) == []
    assert any(sent.card is card and sent.frame.length == 40 for sent in bench.field.frames)


@cocotb.test
async def every_uid_is_read(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    output = FaultOutput(dut)
    for card in (
        *map(Card, ["00000000", "88776655", "FFFFFFFF", "88888888", "08123456"]),
        *map(Card, ["04A1B288C3D4E5", "88" * 7, "00" * 7, "88" * 10, "00" * 10, "FF" * 10]),
        Card("00112233445566778899"),
        Card("04112233445566", saks=[0x24, 0x20]),
        Card("04112233445567", saks=[0xFF, 0xFB]),
        Card("11223344", saks=[0x00]),
        Card("11223345", atqa=b"\x84\x00"),  # the ATQA claims 10 bytes
        Card("04112233445568", atqa=b"\x00\x00"),
        Card("11223346", power_up=5e-3),
    ):
        await bench.tap(card)
    output.assert_never_raised()


@cocotb.test
async def a_wrong_bcc_is_never_sent(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    for uid in "1EA68671", "00000000", "04A1B288C3D4E5":
        await expect_refusal(bench, Card(uid, wrong_bcc=True), 0.05)
    await bench.tap("1EA68671")


@cocotb.test
async def a_sak_of_the_wrong_length_is_never_sent(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    for name, sak in BAD_SAKS.items():
        await expect_refusal(bench, card := BadSak("1EA68671", lambda _, sak=sak: sak), 0.03)
        assert card.spoilt, name
    await bench.tap("1EA68671")


@cocotb.test
@cocotb.parametrize(level=range(3))
async def a_sak_with_any_bit_wrong_is_never_sent(dut, level):
    bench = await ReaderBench.start(dut, SERIAL)
    for bit in range(24):
        card = BadSak(bytes(range(10)), lambda s, b=bit: s._replace(value=s.value ^ 1 << b), level)
        await expect_refusal(bench, card, 0.03)
        assert card.spoilt, f"bit {bit}"
    await bench.tap(Card(bytes(range(10))))


@cocotb.test
async def a_card_that_asks_for_a_fourth_level_is_never_sent(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    await expect_refusal(bench, Card(bytes(range(10)), saks=[4, 4, 4]), 0.1)
    await bench.tap("1EA68671")


@cocotb.test
async def a_repeat_needs_a_good_sak_too(dut):
    bench = await ReaderBench.start(dut, SERIAL_CONTINUOUS)
    bench.field.add(card := BadSak("1EA68671", lambda sak: sak))
    await bench.expect_frame(card)
    card.spoil = lambda sak: sak._replace(value=sak.value ^ 1 << 20)
    await bench.expect_silence(0.3)
    bench.field.remove(card)
    await bench.tap("04A1B288C3D4E5", within=TURN)


@cocotb.test
@cocotb.parametrize(length=[4, 7, 10])
async def a_card_grazes_the_field(dut, length):
    """For 0 to 10 ms, and on until it has had time to be read."""
    bench = await ReaderBench.start(dut, SERIAL)
    rng, dwell, outcomes = random.Random(length), 0.0, []
    step = 0.15e-3 if bench.spec.clock == 1e6 else 0.9e-3
    while dwell < 10e-3 or 1 not in outcomes:
        frames = await bench.hold(Card(rng.randbytes(length)), seconds=dwell)
        await sleep(5e-3)
        outcomes.append(len(frames + await bench.frames()))
        await bench.lines_free()
        dwell += step
        assert dwell < 50e-3
    assert set(outcomes) == {0, 1}
    await bench.tap("1EA68671")


@cocotb.test
async def uids_that_differ_in_one_bit_are_different_cards(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    for length in 4, 10:
        uid = int.from_bytes(random.Random(length).randbytes(length))
        for bit in range(8 * length):
            await bench.tap(Card((uid := uid ^ 1 << bit).to_bytes(length)))


@cocotb.test
async def uids_that_share_whole_levels_are_different_cards(dut):
    """On air, each of these begins with all the levels of the one before."""
    bench = await ReaderBench.start(dut, SERIAL)
    short, medium, long = "88010203", "01020388040506", "0102030405060708090A"
    for uid in short, medium, long, short, long, medium, short:
        await bench.tap(uid)


@cocotb.test
async def uids_that_differ_only_in_length_are_different_cards(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    for head in bytes.fromhex("1EA68671"), bytes(4):
        for length in 4, 7, 10, 4, 10, 7, 4:
            await bench.tap(Card(head.ljust(length, b"\0")))


@cocotb.test
async def cards_whose_saks_collide_give_no_blend_and_block_nothing(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    for stays in 0, 1:
        cards = Card(f"8801020{stays}"), Card(f"01020{stays}04050607")
        bench.field.add(*cards)
        await sleep(0.2)
        bench.field.remove(cards[1 - stays])
        await sleep(TURN)
        bench.field.remove()
        sent = senders(bench, await bench.frames())
        assert sent[-1:] == [cards[stays]] and len(set(sent)) == len(sent)


@cocotb.test
async def a_phone_stays_one_card_while_it_is_held(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    phone = Phone()
    assert len(await bench.hold(phone, seconds=REARM + 0.2)) == 1
    await bench.choose(SERIAL_CONTINUOUS)
    frames = await bench.hold(phone, seconds=0.6)
    assert len(frames) >= 3 and len({frame.bits for frame in frames}) == 1


@cocotb.test
async def a_card_whose_sak_collides_does_not_make_the_held_one_seem_away(dut):
    bench = await ReaderBench.start(dut, SERIAL)
    bench.field.add(held := Card("04A1B288C3D4E5"))
    await bench.expect_frame(held)
    assert await bench.hold(Card("04A1B200000000", saks=[0x24, 0x20]), seconds=REARM + 0.1) == []
    await bench.expect_silence(TURN)


@cocotb.test
async def any_sak_will_do(dut):
    """Only bit 04 counts, and each of the others takes its own path through the CRC."""
    bench = await ReaderBench.start(dut, SERIAL)
    for sak in [1 << bit for bit in range(8)] + [0x00, 0xFF]:
        await bench.tap(Card(bytes([sak] * 7), saks=[sak | 0x04, sak & ~0x04]))
