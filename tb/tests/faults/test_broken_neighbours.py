"""A card that can never be read must not hide a good one, whichever wins the anticollision."""

import itertools
import random

import cocotb
import pytest
from promises import SERIAL, each

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.bench.reader import RECOVERY
from tagwire_tb.models import Card, CollPos
from tagwire_tb.models.crowd import crowd

# Cascade level and bit. A level's first byte is often the cascade tag, its last bit is CollPos 0.
PLACES = [(0, 0), (0, 7), (0, 8), (0, 21), (0, 31), (1, 3), (1, 16), (2, 0), (2, 31)]


@pytest.mark.parametrize("reading", [reading.name for reading in CollPos])
def test_broken_neighbours(simulate, reading):
    simulate(reader_design("714-52"), tests=reading)


class NeverSelected(Card):
    def hear(self, frame, ciphered=False):
        reply = super().hear(frame, ciphered)
        return None if frame.length == 72 else reply


async def start(dut, reading):
    bench = await ReaderBench.start(dut, SERIAL)
    bench.chip.receiver.coll_pos = CollPos[reading]
    return bench


async def expect_the_good_one(bench, broken, *good):
    await bench.lines_free()
    bench.field.add(broken, *good)
    assert await bench.lines.started(RECOVERY), f"{broken} hides {good}"
    bench.field.remove()
    await bench.expect_frame(*good)


each_reading = each("reading", [reading.name for reading in CollPos])


@cocotb.test
@each_reading
async def a_wrong_bcc_on_either_side_of_each_collision(dut, reading):
    bench, rng = await start(dut, reading), random.Random(reading)
    for place, side in itertools.product(PLACES, [0, 1]):
        bench.chip.receiver.collided_bit = rng.choice([0, 1])
        cards = crowd(rng, rng.choice([2, 2, 3]), *place)
        # The first two differ at that bit, so the chip's own choice favours the broken one.
        cards.sort(key=lambda card: card.uid, reverse=bool(side))
        broken = cards[0]
        broken.wrong_bcc, broken.wrong_from = True, rng.randrange(place[0], len(broken.saks))
        await expect_the_good_one(bench, *cards)


@cocotb.test
@each_reading
@each("drops", [False, True])
async def cards_that_differ_in_a_bcc_alone(dut, reading, drops):
    bench = await start(dut, reading)
    pairs = [("1EA68671",) * 2, ("04A1B2FFFFFFFF", "04A1B200000000"), ("04A1B3C4D5E6F7",) * 2]
    for bit, (bad, good) in zip([0, 1, 1], pairs, strict=True):
        bench.chip.receiver.collided_bit = bit
        broken = Card(bad, wrong_bcc=True, drops_on_mismatch=drops)
        await expect_the_good_one(bench, broken, Card(good, drops_on_mismatch=drops))


@cocotb.test
@each_reading
async def bccs_that_still_collide_once_the_last_bit_is_settled(dut, reading):
    bench = await start(dut, reading)
    for good, other in ("1EA68671", "1EA686F1"), ("01020384", "01020304"):
        bench.field.add(Card(other, wrong_bcc=True))
        await expect_the_good_one(bench, Card(good, wrong_bcc=True), Card(good))


@cocotb.test
@each_reading
async def other_kinds_of_broken_card(dut, reading):
    bench = await start(dut, reading)
    for number, (bad, good) in enumerate([(b"\xff", b"\x00"), (b"\x00", b"\xff")]):
        bench.chip.receiver.collided_bit = bad[0] & 1
        await expect_the_good_one(bench, NeverSelected(bad * 4), Card(good * 3 + bytes([number])))
        endless = Card(bad * 10, saks=[4, 4, 4])
        await expect_the_good_one(bench, endless, Card(good * 6 + bytes([number])))
