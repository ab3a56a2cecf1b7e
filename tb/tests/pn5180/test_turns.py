"""What may cut a family's turn short, and what may not: guard times, the recall and the refresh."""

import random
from itertools import pairwise

import cocotb
import pytest
from families import GUARDS, card_of, design, held_card, start
from replies import next_request, requests

from tagwire_tb.models import Card, Damage
from tagwire_tb.simtime import now, sleep

SERIAL_713, INHIBIT_713 = 5, 0
DEBOUNCE = 32e-3
ALMOST_A_SECOND = 0.999


def test_turns(simulate):
    simulate(design(model="713-52"), tests="shutdown|inhibit|guard_time|comes_back")


@pytest.mark.parametrize("family", ["b", "15693"])
def test_turns_of_one_family(simulate, family):
    simulate(design(cards=(family,)), tests="guard_time|refresh")


def test_turns_at_low_power(simulate):
    simulate(design(poll_period=0.25), tests="stands_by")


async def shut_down_until(dut, time):
    dut.shutdown.value = 1
    await sleep(time - now())
    dut.shutdown.value = 0


async def bring_back(bench, card, time):
    await sleep(time - now())
    bench.field.add(card)


@cocotb.test
async def held_card_gets_its_guard_time_after_a_fault(dut):
    bench = await start(dut, SERIAL_713 if hasattr(dut, "select") else "110010")
    for family in bench.spec.families:
        await held_card(bench, card_of(family, random.Random(0)))
        bench.chip.brown_out()
        await bench.expect_silence(0.1)
        on_at, on = bench.field.history[-1]
        first = requests(bench, on_at)[0]
        assert on and first.family == family and first.start - on_at >= GUARDS[family]
        bench.field.remove()


@cocotb.test
async def refresh_does_not_wait_for_the_end_of_a_long_search(dut):
    bench = await start(dut)
    bench.chip.receiver.damage_rate, bench.chip.receiver.damage_kinds = 1.0, (Damage.CUT_SHORT,)
    bench.field.add(card_of(bench.spec.families[0], random.Random(0)))
    began = now()
    await bench.expect_silence(2.9)
    offs = [time for time, on in bench.field.history if not on and time > began]
    first, second = (late - early for early, late in pairwise(offs))
    assert first <= 1.0 and second == pytest.approx(first, abs=0.01)


@cocotb.test
@cocotb.parametrize(held=[False, True])
async def shutdown_does_not_wait_for_felicas_guard(dut, held):
    bench = await start(dut, SERIAL_713)
    if held:
        await held_card(bench, card_of("felica", random.Random(0)))
        await shut_down_until(dut, now() + 0.02)
        await sleep(0.022)
    else:
        await next_request(bench, lambda frame: frame.family == "15693")
        await sleep(5e-3)
    assert bench.field.is_on
    dut.shutdown.value = 1
    await sleep(2e-3)
    assert not bench.field.is_on and dut.pn5180_rst_n.value == 0


@cocotb.test
async def inhibit_does_not_wait_for_the_held_felica_cards_guard(dut):
    bench = await start(dut, SERIAL_713)
    await held_card(bench, card_of("felica", random.Random(0)))
    began = now()
    for step in range(3):
        await shut_down_until(dut, now() + 0.02 + step * 3e-3)
        bench.set(INHIBIT_713)
        await sleep(DEBOUNCE + 2e-3)
        assert not bench.field.is_on
        dut.shutdown.value = 1
        await bench.choose(SERIAL_713)
    assert any(on for time, on in bench.field.history if time > began)


@cocotb.test
async def felica_card_that_comes_back_late_in_a_shutdown_is_not_sent_again(dut):
    """Its guard time has begun by then, so the card needs that to begin again."""
    bench = await start(dut, SERIAL_713)
    card = await held_card(bench, card_of("felica", random.Random(0)))
    bench.field.remove(card)
    left = now()
    await shut_down_until(dut, left + 0.977)
    await bring_back(bench, card, left + ALMOST_A_SECOND)
    await bench.expect_silence(0.15)


@cocotb.test
async def longest_uid_that_comes_back_in_felicas_turn_is_not_sent_again(dut):
    """The end of a shutdown sets how far that turn has got. If it is nearly over, it goes on."""
    bench = await start(dut, SERIAL_713)
    card = await held_card(bench, card_of("a", random.Random(0), length=10))
    next_families = set()
    for step in range(8):
        bench.field.remove(card)
        left = now()
        await sleep(0.1)
        await shut_down_until(dut, left + 0.951 + step * 2.5e-3)
        await bring_back(bench, card, left + ALMOST_A_SECOND)
        await bench.expect_silence(0.08)
        next_families.add(requests(bench, left + ALMOST_A_SECOND)[0].family)
    assert next_families == {"a", "felica"}


@cocotb.test
async def reader_stands_by_with_the_field_off_until_the_last_call(dut):
    """A broken card keeps it polling until a crystal would no longer have time to start."""
    bench = await start(dut)
    card = await held_card(bench, card_of("b", random.Random(0)))
    bench.field.remove(card)
    left = now()
    bench.field.add(Card("1EA68671", wrong_bcc=True))
    await sleep(0.525)
    bench.chip.brown_out()  # This puts off the refresh, which would be due at the same time.
    await sleep(0.335)
    bench.field.remove()
    resets = bench.chip.resets
    await bring_back(bench, card, left + ALMOST_A_SECOND)
    assert not bench.field.is_on and bench.chip.resets == resets
    await bench.expect_silence(0.15)
