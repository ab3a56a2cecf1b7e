"""Genuine cards are read, however awkward the standard lets them be."""

import random
from itertools import pairwise

import cocotb
import pytest
from sites import BUILDS, CONTINUOUS, NUMBER, OTHER_UID, QUICK_ATS, UID, design, start, until

from soak import runner
from soak.episode import Episode
from tagwire_tb.bench.reader import LONGEST_REPEAT, RECOVERY
from tagwire_tb.bench.rig import LONGEST_ATTEMPT
from tagwire_tb.forking import in_a_copy
from tagwire_tb.models import Card, CardState, Rule
from tagwire_tb.pins.faults import faults_of, inflict
from tagwire_tb.simtime import now, sleep

BLOCKS = 6  # RATS, four commands and DESELECT


@pytest.mark.parametrize("model", BUILDS)
def test_every_reader(simulate, model):
    simulate(design(model), tests="every_length")


@pytest.mark.parametrize("model", CONTINUOUS)
def test_both_chips(simulate, model):
    simulate(design(model), tests="chips_")


def test_a_short_soak():
    episode = Episode(seed=1, number=120, taps=12)
    assert episode.options == BUILDS[episode.model]  # So it needs no build of its own.
    (outcome,) = runner.run([episode])
    assert outcome.failure is None, outcome.log


async def read_in_a_copy(bench, card, within=None):
    """The card as it is when its frame starts, with the times of all that was on air."""

    async def trial():
        arrival = now()
        bench.field.add(card)
        assert await bench.lines.started(within or bench.read_time(card)), f"{card} was not sent"
        times = [(it.start, it.end) for it in bench.field.frames if it.start > arrival]
        return len(card.activations), [step.command[0] for step in card.log], times

    return await in_a_copy(trial)


@cocotb.test
async def every_length_of_uid_gives_the_number_and_a_plain_card_nothing(dut):
    bench, rng = await start(dut), random.Random(0)
    bits = 8 * bench.spec.options.desfire.length
    for size, number in (7, rng.getrandbits(bits)), (4, 0), (10, 2**bits - 1):
        await bench.tap(card := bench.desfire_card(number, b"\4" + rng.randbytes(size - 1)))
        assert [step.command[0] for step in card.log] == [0x5A, 0xAA, 0xAF, 0xBD]
    await bench.lines_free()
    assert await bench.hold(Card(UID), seconds=0.1) == []
    assert dut.fault.value == 0


@cocotb.test
async def chips_a_held_card_is_sent_once_and_again_on_its_return(dut):
    bench = await start(dut)
    diversified = bench.spec.options.desfire.diversify is not None
    card = bench.desfire_card(NUMBER, random_id=None if diversified else 0x80)
    assert len(await bench.hold(card, seconds=1.3)) == 1
    await bench.rearm()
    await bench.tap(card)
    await bench.lines_free()
    drawing = bench.desfire_card(NUMBER, random_id=0x08)
    assert len(await bench.hold(drawing, seconds=0.2)) == (not diversified)


@cocotb.test
async def chips_each_repeated_frame_has_its_own_authentication(dut):
    bench = await start(dut, CONTINUOUS)
    card = bench.desfire_card(NUMBER)
    starts = [frame.start for frame in await bench.hold(card, seconds=0.7)]
    proofs = [step.time for step in card.log if step.command[0] == 0xAF]
    assert len(starts) > 2 and len(set(card.challenges)) == len(proofs)
    for early, late in pairwise([bench.tapped_at, *starts]):
        assert any(early < time < late for time in proofs) and late - early <= LONGEST_REPEAT


@cocotb.test
async def chips_frames_keep_coming_with_a_fifth_of_replies_damaged(dut):
    bench = await start(dut, CONTINUOUS)
    bench.chip.receiver.damage_rate = 0.2
    assert len(await bench.hold(bench.desfire_card(NUMBER), seconds=2)) >= 6


@cocotb.test
async def chips_the_slowest_cards_are_read_at_the_first_attempt(dut):
    bench = await start(dut)
    for ats, habits in [
        ("067577810280", {"wtx": [0x42], "lost_replies": {3}}),
        ("032595", {}),  # no TA, a longer FWT and a longer SFGT
        ("04557702", {"wtx": [1, 20]}),  # no TB
        ("04357700", {}),  # the shortest FWT
        ("0f7577ff02" + "c1" * 10, {"chain": 1}),  # reserved times, and historical bytes
    ]:
        card = bench.desfire_card(NUMBER, ats=bytes.fromhex(ats), whole_fwt=True, **habits)
        assert (await read_in_a_copy(bench, card))[:2] == (1, [0x5A, 0xAA, 0xAF, 0xBD]), ats


@cocotb.test
async def chips_each_lost_block_is_made_good(dut):
    bench = await start(dut)
    losses = [({}, {n}) for n in range(BLOCKS)] + [({}, {n, n + 1}) for n in (1, 4)]
    # Now the fourth to the seventh block are S(WTX) and R(ACK).
    losses += [({"wtx": [1], "chain": 9}, {n}) for n in range(3, 7)]
    for habits, lost in losses:
        for way in "lost_commands", "lost_replies":
            card = bench.desfire_card(NUMBER, ats=QUICK_ATS, **habits, **{way: lost})
            activations, commands, _ = await read_in_a_copy(bench, card, RECOVERY)
            assert commands == [0x5A, 0xAA, 0xAF, 0xBD], (way, lost)
            assert activations == 1 or 0 in lost


@cocotb.test
async def chips_a_card_that_misses_every_deselect_is_sent_once(dut):
    bench = await start(dut)
    card = bench.desfire_card(NUMBER, ats=QUICK_ATS, lost_commands=range(BLOCKS - 1, BLOCKS + 2))
    assert len(await bench.hold(card, seconds=0.4)) == 1
    assert card.state is not CardState.PROTOCOL or len(card.activations) > 1


@cocotb.test
async def chips_a_card_pulled_away_at_any_instant_leaves_the_reader_ready(dut):
    bench = await start(dut)
    card = bench.desfire_card(NUMBER, ats=QUICK_ATS)
    *_, times = await read_in_a_copy(bench, card)

    async def trial():
        bench.field.remove(card)
        bench.field.add(other := bench.desfire_card(1, OTHER_UID))
        await until(lambda: len(other.log) == 4, RECOVERY, "the next card's turn")
        await bench.frames()

    bench.field.add(card)
    # In the middle of each frame from the last SELECT on, and of each gap between them
    for early, late in pairwise([time for span in times for time in span][-4 * BLOCKS - 4 :]):
        await sleep((early + late) / 2 - now())
        await in_a_copy(trial)


@cocotb.test
async def chips_an_endless_attempt_ends_and_hides_no_card(dut):
    bench = await start(dut)

    async def trial(uid, habits):
        bench.field.add(card := bench.desfire_card(NUMBER, uid, **habits))
        await until(lambda: card.activations, 0.1, "RATS")
        bench.field.add(good := bench.desfire_card(1))
        left = card.activations[0] + LONGEST_ATTEMPT - now()
        await until(lambda: card.state is not CardState.PROTOCOL, left, "the attempt's end")
        # A card that cannot be halted may win one more search before the choice is reversed.
        await bench.expect_frame(good, within=LONGEST_ATTEMPT + RECOVERY)

    # The good card's UID lies between these two, whichever way a collision is settled.
    for uid, habits in [
        ("04000000000000", {"wtx": [59] * 99, "whole_fwt": True}),
        ("04FFFFFFFFFFFF", {"wtx": [1] * 9999}),
        ("04000000000000", {"chain": 0, "whole_fwt": True}),
    ]:
        await in_a_copy(lambda uid=uid, habits=habits: trial(uid, habits))


@cocotb.test
async def chips_reading_resumes_after_a_fault_in_mid_session(dut):
    bench = await start(dut)
    bench.field.add(card := bench.desfire_card(NUMBER))
    glitches, _, outages = faults_of(bench.spi)
    faults = [*glitches, *outages]

    async def trial(fault):
        if fault in outages:  # A driver that is lied to cannot know what the card has said.
            card.waived |= set(Rule)
        await inflict(bench.spi, fault, 0.02)
        cured_at = now()
        await bench.lines.started(LONGEST_ATTEMPT)
        return now() - cured_at

    delays = {}

    for commands in range(1, 4):
        await until(lambda n=commands: len(card.log) == n, 0.1, "the next command")
        for fault in faults[commands - 1 :: 3]:
            delays[fault] = await in_a_copy(lambda fault=fault: trial(fault))
    assert max(delays.values()) <= RECOVERY, str(delays)
