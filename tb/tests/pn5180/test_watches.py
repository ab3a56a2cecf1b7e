"""How the held card of type B, ISO 15693 or FeliCa is looked for, alone and among others."""

import itertools
import random

import cocotb
from families import SERIAL_CONTINUOUS, card_of, design, each_packet_family, held_card, start
from replies import FLAWS, change_replies, next_request, receive_with, requests, with_bad_crc

from tagwire_tb.bench.reader import RECOVERY, ROUND_TURN
from tagwire_tb.models import FelicaCard, Readings, TypeBCard, VicinityCard
from tagwire_tb.models.packets import Packet
from tagwire_tb.models.pn5180.registers import Irq, Reg
from tagwire_tb.simtime import now, sleep

WIEGAND_66 = "100110"  # It takes the lines for 240 ms.
MISSES = 8
WUPB, POLLING, ROLL_CALL = map(bytes.fromhex, ("050008", "0600FFFF0000", "0600FFFF0007"))
HLTB = b"\x50"


def test_watches(simulate):
    simulate(design())


def looks_for(card):
    """The request that finds a card that is alone, and the one that finds it among others."""
    inventory = b"\x26\x01\x38" + card.sent[:7]
    return {
        "b": (WUPB, HLTB + card.sent),
        "15693": (inventory, inventory),
        "felica": (POLLING, ROLL_CALL),
    }[card.family]


def asked(bench, since):
    assert bench.field.history[-1][0] < since, "the field was disturbed"
    return {sent.frame.data[:-2] for sent in requests(bench, since)}


def is_roll_call(frame):
    return frame.data.startswith(ROLL_CALL)


async def expect_repeats(bench, card):
    await sleep(0.3)
    frames = await bench.frames()
    assert len(frames) >= 2
    assert all(bench.scoreboard.senders(frame) == [card] for frame in frames)


@cocotb.test
@each_packet_family
async def held_card_is_repeated_among_others_until_it_leaves(dut, family):
    bench, rng = await start(dut, SERIAL_CONTINUOUS), random.Random(family)
    held = await held_card(bench, card_of(family, rng))
    began = now()
    await sleep(0.03)
    assert asked(bench, began) == {looks_for(held)[0]}
    bench.field.add(other := card_of(family, rng, quiet=0))
    await expect_repeats(bench, held)
    assert asked(bench, began) == set(looks_for(held))
    bench.field.remove(held)
    await bench.expect_frame(other, within=ROUND_TURN)


@cocotb.test
@cocotb.parametrize(family=["b", "felica"])
async def held_card_is_found_although_a_stronger_one_drowns_it_out(dut, family):
    bench, rng = await start(dut, SERIAL_CONTINUOUS), random.Random(family)
    held = await held_card(bench, card_of(family, rng))
    began = now()
    change_replies(held, lambda frame, reply: None if frame.payload in (WUPB, POLLING) else reply)
    bench.field.add(card_of(family, rng, quiet=0))
    await expect_repeats(bench, held)
    assert asked(bench, began) == set(looks_for(held))


@cocotb.test
@each_packet_family
async def held_card_may_miss_eight_requests_in_a_row_but_not_nine(dut, family):
    bench = await start(dut)
    held = await held_card(bench, card_of(family, random.Random(0)))
    runs = MISSES - 1, MISSES, MISSES, MISSES - 1
    heard = [index == run for run in runs for index in range(run + 1)]
    answers, turn = iter(heard), []

    def answer(frame, reply):
        turn.append(frame)
        return reply if next(answers, False) else None

    change_replies(held, answer)
    await next_request(bench, lambda frame: frame.family != family, within=0.5)
    assert len(turn) == len(heard) + MISSES + 1
    await bench.expect_silence(0)


@cocotb.test
@each_packet_family
async def held_card_outlasts_runs_of_damaged_replies(dut, family):
    bench = await start(dut, SERIAL_CONTINUOUS)
    held = await held_card(bench, card_of(family, random.Random(0)))
    sound, began = itertools.cycle([False] * 4 + [True]), now()
    change_replies(held, lambda frame, reply: reply if next(sound) else with_bad_crc(reply))
    await expect_repeats(bench, held)
    assert asked(bench, began) == set(looks_for(held))


@cocotb.test
@each_packet_family
async def card_that_differs_in_one_bit_is_not_taken_for_the_held_one(dut, family):
    bench, rng = await start(dut), random.Random(family)
    kind = {"b": TypeBCard, "15693": VicinityCard, "felica": FelicaCard}[family]
    held = await held_card(bench, card_of(family, rng))
    for byte in range(len(printed := bytearray(held.printed))):
        printed[byte] ^= 1 << rng.randrange(8)
        bench.field.remove(held)
        bench.field.add(held := kind(printed))
        await bench.expect_frame(held, within=ROUND_TURN)


@cocotb.test
async def flawed_answer_to_hltb_does_not_confirm_the_held_card(dut):
    bench, rng = await start(dut), random.Random(0)

    def answer_any_hltb(frame, reply):
        return Packet.sealed(frame.pace, b"\0") if frame.payload.startswith(HLTB) else reply

    held = await held_card(bench, card_of("b", rng))
    for flaw in FLAWS:
        flawed = receive_with(bench.chip, flaw, "b", length=3)
        bench.field.remove(held)
        bench.field.add(held := change_replies(card_of("b", rng, quiet=0), answer_any_hltb))
        await bench.expect_frame(held, within=ROUND_TURN)
        assert flawed, flaw


@cocotb.test
@cocotb.parametrize(false_flag=[False, True])
async def roll_call_that_nobody_answers_finds_nobody(dut, false_flag):
    """The chip's buffer still holds the IDm, from the damaged reply that led to the roll call."""
    readings = Readings(early_count_wrong=not false_flag, overread_sticks_busy=True)
    bench, rng = await start(dut, readings=readings), random.Random(0)
    held = await held_card(bench, card_of("felica", rng))
    resets = bench.chip.resets
    change_replies(held, lambda frame, reply: None if is_roll_call(frame) else with_bad_crc(reply))
    bench.field.add(waiting := card_of("a", rng))
    for _ in range(MISSES):
        await next_request(bench, is_roll_call)
        if false_flag:
            bench.chip.upset(Reg.IRQ_STATUS, Irq.RX)
    await bench.expect_frame(waiting, within=ROUND_TURN)
    assert bench.chip.resets == resets


@cocotb.test
async def garbage_on_miso_from_a_roll_call_on_is_a_fault(dut):
    bench, rng = await start(dut), random.Random(0)
    held = await held_card(bench, card_of("felica", rng))
    bench.field.add(card_of("felica", rng, quiet=0))
    for _ in range(2):
        await next_request(bench, is_roll_call)
        bench.spi.flip_miso(0.5)
        await bench.expect_silence(0.05)
        assert dut.fault.value == 1
        bench.spi.repair()
    await bench.expect_silence(RECOVERY)
    assert dut.fault.value == 0
    assert asked(bench, now() - 0.1) == set(looks_for(held))


@cocotb.test
@each_packet_family
async def card_that_comes_and_goes_while_the_lines_are_busy_leaves_no_trace(dut, family):
    bench, rng = await start(dut, WIEGAND_66), random.Random(family)
    await bench.start_frame(held := card_of(family, rng))
    bench.field.remove(held)
    bench.field.add(visitor := card_of(family, rng))
    await sleep(0.22)
    bench.field.remove(visitor)
    assert any(sent.card is visitor for sent in bench.field.frames)
    await bench.expect_frame(held)
    bench.field.add(held)
    await bench.expect_silence(0.15)
