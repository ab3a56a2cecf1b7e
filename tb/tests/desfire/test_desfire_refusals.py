"""Nothing but a genuine card's number is sent. The bench fails on a frame for any other card."""

from copy import copy

import cocotb
import pytest
from on_air import change_reply, sound
from sites import CONTINUOUS, NUMBER, OTHER_UID, QUICK_ATS, UID, design, start, until

from soak.desfire import Recording, flipped, forge
from soak.episode import DESFIRE_KEY
from tagwire_tb.bench.reader import FRESHNESS, LONGEST_REPEAT, RECOVERY
from tagwire_tb.forking import in_a_copy
from tagwire_tb.golden.desfire import Chain, card_key
from tagwire_tb.models import Card, CardState, Rule
from tagwire_tb.monitors import LineError
from tagwire_tb.simtime import sleep

WRONG_KEY = DESFIRE_KEY[:-1] + b"\0"


@pytest.mark.parametrize("model", CONTINUOUS)
def test_refusals(simulate, model):
    simulate(design(model))


def forged(bench, code, change):
    return forge(bench.desfire_card(NUMBER, ats=QUICK_ATS), code, change)


def forged_under_the_cipher(bench, code, change):
    """The reply's last block is deciphered, changed and enciphered again."""
    card = bench.desfire_card(NUMBER, ats=QUICK_ATS)
    respond, site = card.respond, bench.spec.options.desfire

    def respond_falsely(command):
        chain = copy(card._session)
        reply, time = respond(command)
        if command[0] != code:
            return reply, time
        if chain:
            chain.cmac(command)
        else:
            chain = Chain(card_key(DESFIRE_KEY, card.uid, site.diversify))
            chain.iv = command[-16:]
        return reply[:1] + chain.encrypt(change(copy(chain).decrypt(reply[1:]))), time

    card.respond = respond_falsely
    return card


async def is_sent(bench, card):
    """Whether a frame follows the card's first attempt."""

    async def trial():
        bench.field.add(card)
        await until(lambda: card.log and card.state is not CardState.PROTOCOL, 0.2, "DESELECT")
        return await bench.lines.started(10e-3)

    return await in_a_copy(trial)


@cocotb.test
async def each_byte_of_each_reply_counts(dut):
    bench = await start(dut)
    site = bench.spec.options.desfire
    enciphered = site.mode == "enciphered"
    sizes = {0x5A: 1, 0xAA: 17, 0xAF: 17, 0xBD: 17 if enciphered else 9 + site.length}
    for code, size in sizes.items():
        assert await is_sent(bench, forged(bench, code, bytes)), "an unchanged reply must pass"
        changes = [lambda reply, n=n: flipped(reply, n) for n in range(size)]
        changes += [lambda reply: reply[:-1], lambda reply: reply + bytes(1)]
        changes += [lambda reply: reply + bytes(32)]
        for number, change in enumerate(changes):
            assert not await is_sent(bench, forged(bench, code, change)), (hex(code), number)


@cocotb.test
async def each_byte_under_the_cipher_counts(dut):
    """A change on air spoils a whole block, so it cannot show that every byte is compared."""
    bench = await start(dut)
    for code in (0xAF, 0xBD) if bench.spec.options.desfire.mode == "enciphered" else (0xAF,):
        assert await is_sent(bench, forged_under_the_cipher(bench, code, bytes))
        for place in range(16):
            card = forged_under_the_cipher(bench, code, lambda plain, n=place: flipped(plain, n))
            assert not await is_sent(bench, card), (hex(code), place)


@cocotb.test
async def a_changed_first_byte_of_a_block_costs_only_time(dut):
    bench = await start(dut)

    async def trial(block, flip):
        card = bench.desfire_card(NUMBER, ats=QUICK_ATS)
        card.waived = set(Rule)
        change_reply(card, block, lambda reply: sound(bytes([reply[0] ^ flip]) + reply[1:]))
        bench.field.add(card)
        await bench.expect_frame(card, within=2 * RECOVERY)

    for block, flip in enumerate((0x01, 0x01, 0x10, 0xA0, 0xF0, 0x30)):
        await in_a_copy(lambda block=block, flip=flip: trial(block, flip))


@cocotb.test
async def a_card_that_differs_in_one_respect_is_refused(dut):
    bench = await start(dut)
    site = bench.spec.options.desfire
    for change in [
        {"key": WRONG_KEY},
        {"aid": site.aid ^ 0x010000},
        {"file": site.file - 1},
        {"key_number": site.key_number - 1},
        {"diversify": b"other"},
        {"mode": "enciphered" if site.mode == "maced" else "maced"},
    ]:
        assert not await is_sent(bench, bench.desfire_card(NUMBER, **change)), change
    assert await is_sent(bench, bench.desfire_card(NUMBER, mode="plain")) == (site.mode == "maced")


@cocotb.test
async def a_recording_does_not_pass_even_after_a_reset(dut):
    bench = await start(dut, CONTINUOUS)
    await bench.power_cycle()
    await bench.tap(card := bench.desfire_card(NUMBER))
    await sleep(LONGEST_REPEAT)
    assert not await is_sent(bench, Recording(card))
    for restart in bench.reset, bench.power_cycle:
        await restart()
        assert not await is_sent(bench, Recording(card))


@cocotb.test
async def a_copy_swapped_in_does_not_keep_the_frames_coming(dut):
    bench = await start(dut, CONTINUOUS)
    await bench.start_frame(card := bench.desfire_card(NUMBER))

    async def trial(stand_in):
        bench.field.remove(card)
        bench.field.add(stand_in)
        await sleep(FRESHNESS)
        await bench.frames()
        await bench.expect_silence(LONGEST_REPEAT)

    copies = Card(UID, saks=card.saks), bench.desfire_card(NUMBER, key=WRONG_KEY), Recording(card)
    for stand_in in copies * 2:
        await in_a_copy(lambda stand_in=stand_in: trial(stand_in))
        await sleep(25e-3)


@cocotb.test
async def other_cards_do_not_hide_ours(dut):
    bench = await start(dut)

    async def trial(others, lead):
        bench.field.add(*others)
        await sleep(lead)
        bench.field.add(ours := bench.desfire_card(NUMBER))
        await bench.expect_frame(ours, within=RECOVERY)
        await bench.expect_silence(0.1)

    # Our UID lies between these, whichever way a collision is settled.
    low, high = "04000000000000", "04FFFFFFFFFFFF"
    for others, lead in [
        ([bench.desfire_card(1, low, aid=1), Card(high)], 0),
        ([bench.desfire_card(1, high, aid=1), Card(low), Card("1EA68671")], 0.1),
        ([bench.desfire_card(1, uid, key=WRONG_KEY) for uid in (low, high)], 0.1),
    ]:
        await in_a_copy(lambda others=others, lead=lead: trial(others, lead))


@cocotb.test(expect_error=LineError)
async def the_bench_fails_on_a_number_from_a_card_that_it_takes_for_a_copy(dut):
    bench = await start(dut)
    card = bench.desfire_card(NUMBER, OTHER_UID)
    card.number_for = lambda site, key: None
    await bench.hold(card, seconds=0.2)
