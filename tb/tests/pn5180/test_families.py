"""Four card families through a PN5180: one card, several cards, and cards that come back."""

import itertools
import random
from dataclasses import replace

import cocotb
import pytest
from families import (
    FAMILIES,
    GUARDS,
    INHIBIT,
    LIBRARY,
    SERIAL_CONTINUOUS,
    card_of,
    design,
    each_family,
    fickle,
    start,
)

from tagwire_tb.bench.reader import (
    FIELD_RESET,
    FRESHNESS,
    REARM,
    REFRESH_TIME,
    ROUND_READ_TIME,
    ROUND_TURN,
    START_UP,
)
from tagwire_tb.models import Card, Damage, FelicaCard, Readings, TypeBCard, VicinityCard
from tagwire_tb.simtime import now, sleep

DIPS = Readings(load_dips_field=True)


@pytest.mark.parametrize("tests", ["one_", "several_", "timed_card"])
def test_families(simulate, tests):
    simulate(design(), tests=rf"\.{tests}")


def test_families_at_12_mhz(simulate):
    simulate(design(12e6), tests="timed_(?!card)|timed_card.*felica")


@pytest.mark.parametrize("mhz", [48, 100])
def test_a_fast_clock(simulate, mhz):
    simulate(design(mhz * 1e6), tests="first_read/family=b" + "|latest_replies" * (mhz == 100))


def test_under_icarus(simulate):
    simulate(design(cards=("15693",)), "icarus", tests="first_read/family=15693")


@pytest.mark.parametrize("cards", [("b",), ("15693",), ("felica",), ("a", "felica")], ids=",".join)
def test_some_families(simulate, cards):
    simulate(design(cards=cards), tests="some_")


def sender(bench, frame):
    return bench.scoreboard.senders(frame)[0]


@cocotb.test
async def one_of_each_gives_the_number_that_is_printed_on_it(dut):
    bench = await start(dut)
    for card, text in (
        (TypeBCard("820DE174"), b"00000074E10D82"),
        (VicinityCard("E00780983E796083"), b"0780983E796083"),
        (FelicaCard("012E4CE445055B87"), b"2E4CE445055B87"),
    ):
        assert (await bench.tap(card)).data[1:15] == text


@cocotb.test
async def one_identifier_in_different_families_is_different_cards(dut):
    bench = await start(dut)
    for four, six in ("00" * 4, "00" * 6), ("FF" * 4, "FF" * 6):
        eight = f"E0{six}E0"
        for card in Card(four), TypeBCard(four), VicinityCard(eight), FelicaCard(eight), Card(four):
            await bench.tap(card)


@cocotb.test
@each_family
async def one_bit_makes_another_card(dut, family):
    bench = await start(dut)
    kind = {"a": Card, "b": TypeBCard, "15693": VicinityCard, "felica": FelicaCard}[family]
    length = 4 if family in ("a", "b") else 8
    for byte in range(length + 1):
        await bench.tap(kind((b"\x01" * byte).ljust(length, b"\0")))


@cocotb.test
@cocotb.parametrize(family=["a", "b", "felica"])
async def one_that_draws_new_identifiers_is_sent_once(dut, family):
    bench = await start(dut, readings=DIPS)
    assert len(await bench.hold(fickle(family), seconds=2.2)) == 1


@cocotb.test
@each_family
async def one_is_repeated_in_continuous_mode_until_it_leaves(dut, family):
    bench = await start(dut, SERIAL_CONTINUOUS)
    frames = await bench.hold(card_of(family, random.Random(0)), seconds=0.6)
    assert len(frames) >= 4
    assert all(0.08 <= b.start - a.start <= 0.26 for a, b in itertools.pairwise(frames))
    await sleep(FRESHNESS)
    await bench.frames()
    await bench.expect_silence(0.3)


@cocotb.test
@each_family
async def one_that_has_hung_is_woken(dut, family):
    bench = await start(dut)
    card = card_of(family, random.Random(0), hung=True, hold_up=FIELD_RESET)
    await bench.tap(card, within=REFRESH_TIME)


@cocotb.test
@each_family
async def one_is_held_as_inhibit_is_chosen(dut, family):
    bench, rng = await start(dut), random.Random(0)
    for step in range(4):
        await bench.start_frame(card := card_of(family, rng))
        await bench.expect_frame(card)
        if step:
            bench.field.remove(card)
            await sleep(0.05 + step * 0.013)
        await bench.choose(INHIBIT)
        assert not bench.field.is_on and dut.fault.value == 0
        bench.field.remove()
        await bench.choose("110010")


@cocotb.test
@cocotb.parametrize(
    pair=[cocotb.Param(it, "+".join(it)) for it in itertools.product(*[FAMILIES] * 2)]
)
async def several_leave_the_held_card_alone_and_then_get_their_turn(dut, pair):
    bench, rng = await start(dut, readings=DIPS), random.Random(str(pair))
    held, waiting = (card_of(family, rng) for family in pair)
    await bench.start_frame(held)
    bench.field.add(waiting)
    await bench.expect_frame(held)
    await bench.expect_silence(0.5)
    bench.field.remove(held)
    await bench.expect_frame(waiting, within=ROUND_TURN)


@cocotb.test
@each_family
async def several_swapped_with_no_gap_wait_one_turn_at_most(dut, family):
    bench, rng = await start(dut), random.Random(family)
    for quiet in 0, GUARDS[family]:
        await bench.start_frame(held := card_of(family, rng, quiet=0))
        await bench.expect_frame(held)
        await sleep(rng.uniform(0.02, 0.025))
        bench.field.remove(held)
        await bench.tap(card_of(family, rng, quiet=quiet), within=ROUND_TURN)
        await sleep(ROUND_TURN)


@cocotb.test
@each_family
async def several_of_a_family_are_sent_one_by_one(dut, family):
    bench, rng = await start(dut), random.Random(family)
    cards = [card_of(family, rng) for _ in range(4)]
    for card in cards[::2] if family == "b" else ():
        card.ignores_slot_markers = True
    bench.field.add(*cards)
    while cards:
        chosen = sender(bench, await bench.expect_frame(*cards, within=2 * ROUND_TURN))
        await bench.expect_silence(REARM + 0.1 if len(cards) == 3 else 0.2)
        bench.field.remove(chosen)
        cards.remove(chosen)


@cocotb.test
@cocotb.parametrize(with_header=[False, True], dsfids=[(0, 0), (0, 0x81)])
async def several_15693_cards_that_first_differ_at_any_bit(dut, with_header, dsfids):
    bench = await start(dut, readings=Readings(position_includes_header=with_header))
    rng = random.Random(0)
    for bit in (0, 5, 7, 8, 23, 31, 40, 47, 55) if with_header else (3, 16, 54):
        bench.chip.receiver.collided_bit = rng.choice([0, 1, None])
        serial = rng.getrandbits(56)
        other = serial ^ (rng.getrandbits(56) | 1) << bit & (1 << 56) - 1
        cards = [
            VicinityCard(b"\xe0" + number.to_bytes(7), dsfid=dsfid)
            for number, dsfid in zip((serial, other), dsfids, strict=True)
        ]
        await bench.lines_free()
        bench.field.add(*cards)
        assert await bench.lines.started(2 * ROUND_TURN), f"bit {bit}"
        bench.field.remove()
        await bench.expect_frame(*cards)


@cocotb.test
async def several_families_give_one_card(dut):
    bench, rng = await start(dut), random.Random(0)
    for step in range(4):
        await sleep(step * 0.011)
        cards = [card_of(family, rng) for family in FAMILIES]
        assert len(await bench.hold(*cards, seconds=0.4)) == 1
        await bench.lines_free()


@cocotb.test
@cocotb.parametrize(family=FAMILIES[1:])
async def several_are_not_hidden_by_a_broken_type_a_card(dut, family):
    bench = await start(dut)
    bench.field.add(Card("1EA68671", wrong_bcc=True))
    await bench.tap(card_of(family, random.Random(0)))


@cocotb.test
@each_family
async def timed_first_read(dut, family):
    bench = await start(dut, wait=False)
    bench.field.add(card_of(family, random.Random(0), length=10))
    assert await bench.lines.started(START_UP)
    await bench.expect_frame()


@cocotb.test
async def timed_90_ms_are_enough_also_in_a_refresh(dut):
    bench, rng = await start(dut, readings=DIPS), random.Random(0)
    await sleep(0.78)  # then FeliCa, which is the slowest, just misses the turn before the refresh
    while dut.pn5180_rst_n.value:
        await sleep(1e-3)
    await sleep(0.96 - 0.062)
    assert len(await bench.hold(card_of("felica", rng), seconds=ROUND_READ_TIME)) == 1


@cocotb.test
@each_family
async def timed_card_is_sent_again_after_1050_ms_away_but_not_999(dut, family):
    bench = await start(dut, readings=DIPS)
    await bench.start_frame(card := card_of(family, random.Random(0)))
    await bench.expect_frame(card)
    for away, frames in (0.999, 0), (REARM, 1):
        bench.field.remove(card)
        await bench.expect_silence(away)
        bench.field.add(card)
        await sleep(ROUND_READ_TIME + 0.01)
        assert len(await bench.frames()) == frames, away


@cocotb.test
async def latest_replies_are_heard_through_the_slowest_receiver(dut):
    """A quick core and a short BUSY look at the chip's state soonest. Every reply is damaged, so
    that no card is held and one round serves for all."""
    readings = replace(LIBRARY, receiver_delay=63e-6, busy_time=0.1e-6, crystal=27e6)
    bench, rng = await start(dut, readings=readings, wait=False), random.Random(0)
    cards = [card_of(family, rng, length=4) for family in FAMILIES]
    cards[0].lateness = lambda frame: 85e-6 + 60e-6 - 9.44e-6 - frame.reply_delay  # as NXP allows
    bench.field.add(*cards)
    bench.chip.receiver.damage_rate, bench.chip.receiver.damage_kinds = 1.0, (Damage.ONE_FLIP,)
    deadline = now() + START_UP + ROUND_TURN
    for card in cards:
        # A reader that has heard a damaged reply asks again before it turns to another family.
        while len(sent := _from_first_reply(bench, card)) < 2:
            await sleep(1e-3)
            assert now() < deadline, card.family
        assert sent[1].family == card.family
        bench.field.remove(card)


def _from_first_reply(bench, card):
    return list(itertools.dropwhile(lambda sent: sent.card is not card, bench.field.frames))


@cocotb.test
async def some_families_are_read_and_no_other_is_spoken(dut):
    bench, rng = await start(dut), random.Random(0)
    for family in FAMILIES:
        card = card_of(family, rng)
        if family in bench.spec.families:
            await bench.tap(card)
        else:
            assert await bench.hold(card, seconds=0.15) == []
    assert {sent.family for sent in bench.field.frames} == set(bench.spec.families)


@cocotb.test
async def some_family_keeps_the_one_second_rule(dut):
    bench = await start(dut, readings=DIPS)
    await bench.start_frame(card := card_of(bench.spec.families[-1], random.Random(0)))
    await bench.expect_frame(card)
    for step in range(3):
        await sleep(step * 1.7e-3)
        bench.field.remove(card)
        await bench.expect_silence(0.999)
        bench.field.add(card)
        await bench.expect_silence(0.1)
