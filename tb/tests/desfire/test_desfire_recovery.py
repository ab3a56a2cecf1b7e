"""The reader answers each block, good or bad, as ISO/IEC 14443-4 says."""

from functools import partial

import cocotb
from on_air import (
    CHAINING,
    DESELECT,
    HLTA,
    I_BLOCK,
    R_ACK,
    R_NAK,
    RATS,
    WTX,
    WUPA,
    await_blocks,
    change_reply,
    field_dropped,
    pcbs,
    sent_since,
    sound,
    with_a_bad_crc,
)
from sites import NUMBER, OTHER_UID, QUICK_ATS, design, start, until

from soak.desfire import forge
from tagwire_tb.bench.reader import RECOVERY
from tagwire_tb.forking import in_a_copy
from tagwire_tb.models import AirFrame, Card, CardState, Damage, Rule
from tagwire_tb.models.receiver import Flaw
from tagwire_tb.simtime import now, sleep


def test_recovery(simulate):
    simulate(design("714-52"))


def test_recovery_on_the_pn5180(simulate):
    simulate(design("713-52"), tests="damaged")


async def answer_to(bench, card, number, change):
    """The PCB that the reader sends next, if the reply to this block is changed."""

    async def trial():
        assert card.blocks <= number
        card.waived = set(Rule) - {Rule.FWT}
        change_reply(card, number, change)
        return pcbs(await await_blocks(bench, number + 2))[-1]

    return await in_a_copy(trial)


async def moments(bench):
    """Take a card through both block numbers, outside a chain and within one.

    Each moment is the count of the reader's next block, its block number, and whether it chains.
    """
    bench.field.add(card := bench.desfire_card(NUMBER, ats=QUICK_ATS, chain=6))
    for count, chained in (1, False), (2, False), (3, True), (4, True):
        await until(lambda count=count: card.blocks == count, 0.1, "the next block")
        yield card, count, (count - 1) % 2, chained


def flaws(bench):
    """Each of these leaves just one sign that a block is damaged, and none spoils its CRC."""

    def with_a_parity_error(block):
        receiver = bench.chip.receiver
        decode = receiver.decode
        receiver.decode = lambda *how: decode(*how)._replace(errors=Flaw.PARITY)
        return sound(block)

    def with_stray_bits(block):
        return (frame := sound(block))._replace(length=frame.length + 3)

    return with_a_parity_error, with_stray_bits


@cocotb.test
async def each_bit_of_each_pcb_counts(dut):
    bench = await start(dut)
    async for card, count, number, chained in moments(bench):
        again = (R_ACK if chained else R_NAK) | number
        answers = {I_BLOCK | CHAINING | number: R_ACK | number ^ 1, WTX: WTX}
        if not chained:
            answers[R_ACK | number ^ 1] = I_BLOCK | number
        kinds = I_BLOCK | CHAINING | number, R_ACK | number ^ 1, WTX
        changed = {pcb ^ flip for pcb in kinds for flip in (0, *(1 << bit for bit in range(8)))}
        # A chain's end is for the application to judge. The reader ignores two reserved bits.
        for pcb in sorted(changed - {I_BLOCK | number, WTX ^ 0x01, (R_ACK | number ^ 1) ^ 0x20}):
            block = sound(bytes([pcb, 1]) if pcb & 0xE0 != R_ACK & 0xE0 else bytes([pcb]))
            answer = await answer_to(bench, card, count, lambda _, block=block: block)
            assert answer == answers.get(pcb, again), f"{pcb:02X} for block {count}"


@cocotb.test
async def a_damaged_block_is_asked_for_again(dut):
    bench = await start(dut)
    async for card, count, number, chained in moments(bench):
        again = (R_ACK if chained else R_NAK) | number
        answer = partial(answer_to, bench, card, count)
        for flaw in flaws(bench):
            assert await answer(flaw) == again, (flaw.__name__, count)
        short = [AirFrame.of(bytes([I_BLOCK | number])), sound(b""), sound(bytes([WTX]))]
        for frame in short:
            assert await answer(lambda _, frame=frame: frame) == again, (str(frame), count)

        # A part of a chain cannot be taken back, so there the attempt starts afresh.
        for block, expected in [
            ([I_BLOCK | number, 0], DESELECT if chained else again),
            ([I_BLOCK | CHAINING | number, 0], DESELECT),
            ([WTX, 1], DESELECT if chained else again),
            ([R_ACK | number ^ 1], again),
        ]:
            frame = with_a_bad_crc(bytes(block))
            assert await answer(lambda _, frame=frame: frame) == expected, (str(frame), count)


@cocotb.test
async def a_damaged_ats_or_echo_is_answered_with_deselect(dut):
    bench = await start(dut)
    bench.field.add(card := bench.desfire_card(NUMBER, ats=QUICK_ATS))
    cut_short = [lambda ats, size=size: sound(ats[:size]) for size in range(4)]
    for number, flaw in enumerate([*flaws(bench), with_a_bad_crc, *cut_short]):
        assert await answer_to(bench, card, 0, flaw) == DESELECT, number

    await await_blocks(bench, 5)
    wrong_sizes = [lambda echo, n=n: AirFrame.of(sound(echo).data, n) for n in (16, 20, 32)]
    for number, flaw in enumerate([*flaws(bench), *wrong_sizes]):
        assert await answer_to(bench, card, 5, flaw) == DESELECT, number
    assert await answer_to(bench, card, 5, sound) == WUPA


@cocotb.test
async def a_long_damaged_block_is_heard_to_its_end(dut):
    """The card and the chip both fail the test if the reader talks over it."""
    bench = await start(dut)
    receiver = bench.chip.receiver
    receiver.errors_show_early, receiver.damage_kinds = True, (Damage.ONE_FLIP,)
    card = forge(bench.desfire_card(NUMBER, ats=QUICK_ATS), 0xAA, lambda it: it.ljust(61, b"\0"))
    bench.field.add(card)
    await await_blocks(bench, 2)
    await until(lambda: bench.field.frames[-1].end < now() - 0.2e-3, 0.1, "the reply")
    receiver.damage_rate = 1.0
    *_, command, answer = await await_blocks(bench, 4)
    assert pcbs([command, answer]) == [I_BLOCK | 1, R_NAK | 1]


@cocotb.test
async def a_reply_that_overfills_the_mailbox_is_refused(dut):
    """Its end is genuine, and would be all that is left if the mailbox wrapped round."""
    bench = await start(dut)

    async def trial(excess):
        card = bench.desfire_card(NUMBER, ats=QUICK_ATS)
        bench.field.add(forge(card, 0x5A, lambda reply: bytes(excess) + reply))
        await until(lambda: card.log and card.state is CardState.HALT, 0.2, "DESELECT")
        assert len(card.log) == 1
        bench.field.remove()
        await bench.tap(bench.desfire_card(1, OTHER_UID), within=RECOVERY)

    for excess in 62, 63, 64, 128:
        await in_a_copy(partial(trial, excess))


@cocotb.test
async def each_exchange_has_two_retries_of_its_own(dut):
    bench = await start(dut)

    async def trial(expected, **habits):
        bench.field.add(bench.desfire_card(NUMBER, ats=QUICK_ATS, **habits))
        assert pcbs(await await_blocks(bench, 1 + len(expected), 0.4)) == [RATS, *expected]

    def thrice(number):
        return I_BLOCK | number, R_NAK | number, R_NAK | number

    for expected, habits in [
        ([*thrice(0), *thrice(1), I_BLOCK], {"lost_replies": {1, 2, 4, 5}}),
        ([*thrice(0), WTX, R_NAK, R_NAK, I_BLOCK | 1], {"lost_replies": {1, 2, 4, 5}, "wtx": [1]}),
        ([*thrice(0), *[DESELECT] * 3, WUPA], {"lost_commands": range(1, 99)}),
    ]:
        await in_a_copy(partial(trial, expected, **habits))


@cocotb.test
async def an_attempt_inherits_nothing_from_the_last(dut):
    """The first one ends within a chain, and uses up the retries of its DESELECT."""
    bench = await start(dut)
    losses = {"lost_commands": {6, 7}, "lost_replies": {3, 4, 5, 10, 11}}
    bench.field.add(card := bench.desfire_card(NUMBER, ats=QUICK_ATS, chain=16, **losses))
    await bench.expect_frame(card, within=2 * RECOVERY)
    assert len(card.activations) == 2


@cocotb.test
async def a_lost_block_costs_no_more_than_its_fwt(dut):
    bench = await start(dut)
    bench.field.add(card := bench.desfire_card(NUMBER, lost_replies={4}, lost_commands={6}))
    *_, command, nak, first, second = blocks = await await_blocks(bench, 8, RECOVERY)
    assert pcbs(blocks[4:]) == [I_BLOCK | 1, R_NAK | 1, DESELECT, DESELECT]
    assert card.fwt + 3.6e-3 < nak.start - command.end < 1.2 * card.fwt + 15e-3
    assert 4.8e-3 < second.start - first.end < 15e-3


@cocotb.test
async def the_field_drops_only_for_a_card_that_may_be_stranded(dut):
    """A drop gives a card with a random ID another, and so has it sent twice."""
    bench = await start(dut)

    async def drops(habits, leaves):
        since = now()
        bench.field.add(card := bench.desfire_card(NUMBER, **{"ats": QUICK_ATS, **habits}))
        await until(lambda: card.log and card.state is CardState.HALT, 1.5, "DESELECT")
        await sleep(60e-3)
        if leaves:
            bench.field.remove()
        await sleep(60e-3)
        return field_dropped(bench, since)

    for habits, leaves in [
        ({}, True),
        ({"aid": 1}, False),
        ({"lost_replies": {5}}, True),  # It shows that it has halted by answering WUPA.
        ({"wtx": [59], "whole_fwt": True}, False),  # This session outlasts the refresh's second.
    ]:
        assert not await in_a_copy(partial(drops, habits, leaves)), habits

    since = now()
    bench.field.add(bench.desfire_card(NUMBER, ats=QUICK_ATS, lost_commands=range(5, 8)))
    await await_blocks(bench, 8, RECOVERY)
    assert not field_dropped(bench, since)
    await until(lambda: field_dropped(bench, since), 0.1, "the field's end")


@cocotb.test
async def an_unwanted_card_is_halted_by_its_own_protocol(dut):
    bench = await start(dut)

    async def first_bytes(card):
        since = now()
        await bench.hold(card, seconds=60e-3)
        return set(pcbs(sent_since(bench, since)))

    plain = await in_a_copy(lambda: first_bytes(Card("1EA68671")))
    assert HLTA in plain and not {RATS, DESELECT} & plain
    assert {RATS, DESELECT} <= await first_bytes(bench.desfire_card(NUMBER, aid=1))


@cocotb.test
async def a_misread_count_of_bytes_costs_only_a_retry(dut):
    """MISO is low for a moment, at each instant at which the reader takes in a reply."""
    bench = await start(dut)
    bench.field.add(bench.desfire_card(NUMBER, ats=QUICK_ATS))
    await await_blocks(bench, 4)
    await until(lambda: bench.field.frames[-1].end < now(), 0.1, "the reply's end")

    async def trial():
        bench.spi.stick_miso(0)
        await sleep(150e-6)
        bench.spi.repair()
        return pcbs(await await_blocks(bench, 5))[-1]

    answers = set()
    for _ in range(12):
        answers.add(await in_a_copy(trial))
        await sleep(100e-6)
    assert {R_NAK} <= answers <= {I_BLOCK | 1, R_NAK}, answers
