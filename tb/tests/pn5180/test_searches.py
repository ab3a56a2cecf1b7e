"""How a card of type B, ISO 15693 or FeliCa is found among others, and which replies count."""

import itertools
import random

import cocotb
from families import card_of, design, each_packet_family, start
from replies import FLAWS, change_replies, receive_with, requests, with_bad_crc

from tagwire_tb.bench import Straps
from tagwire_tb.bench.reader import ROUND_TURN
from tagwire_tb.models import FelicaCard, Readings, VicinityCard
from tagwire_tb.models.cards.felica import slots_offered
from tagwire_tb.models.packets import FELICA_SLOT
from tagwire_tb.simtime import now, sleep

KEY = bytes.fromhex("A0B1C2D3E4F5")
REQUESTS_IN_A_TURN = {"b": 17, "15693": 4, "felica": 7}


def test_searches(simulate):
    simulate(design(), tests="^(?!.*random_idm)")


def test_random_idms(simulate):
    simulate(design(model="lecmi-wdt", key=KEY, reject_random_uids=True), tests="random_idm")


def turns(bench, since, family):
    """The requests of each turn that this family has had, but for one that is still going on."""
    runs = itertools.groupby(requests(bench, since), key=lambda sent: sent.family)
    return [run for name, run in [(name, list(run)) for name, run in runs][:-1] if name == family]


def masks(sent):
    """The length and the value of each inventory's mask."""
    inventories = [it.frame.payload for it in sent if it.family == "15693"]
    return [(it[2], int.from_bytes(it[3:], "little")) for it in inventories]


@cocotb.test
@each_packet_family
async def reply_with_one_flaw_gives_nothing(dut, family):
    bench = await start(dut)
    bench.field.add(card := card_of(family, random.Random(0)))
    for flaw in FLAWS:
        flawed, deadline = receive_with(bench.chip, flaw, family), now() + ROUND_TURN
        while len(flawed) < 2:
            await bench.expect_silence(5e-3)
            assert now() < deadline, flaw
        await bench.expect_silence(5e-3)
    receive_with(bench.chip, None, family)
    await bench.expect_frame(card, within=ROUND_TURN)


@cocotb.test
@each_packet_family
async def card_with_a_bad_crc_is_asked_again_but_not_for_ever(dut, family):
    bench = await start(dut)
    card, began = card_of(family, random.Random(0), quiet=0), now()
    bench.field.add(change_replies(card, lambda frame, reply: with_bad_crc(reply)))
    await bench.expect_silence(0.33)
    assert {len(turn) for turn in turns(bench, began, family)[1:]} == {REQUESTS_IN_A_TURN[family]}


@cocotb.test
async def crowd_of_15693_cards_is_split_bit_by_bit_in_any_byte(dut):
    """No card has the byte that their collision shows, and two differ only in its last bit."""
    bench, rng = await start(dut), random.Random(0)
    for byte in range(7):
        shared = rng.randbytes(byte)
        serials = [shared + bytes([it]) + rng.randbytes(6 - byte) for it in (0x01, 0x81, 0x02)]
        cards = [VicinityCard(b"\xe0" + serial[::-1]) for serial in serials]
        began = now()
        bench.field.add(*cards)
        await bench.expect_frame(cards[1], within=2 * ROUND_TURN)
        bench.field.remove()
        await sleep(0.05)

        low, at = int.from_bytes(shared, "little"), 8 * byte
        wanted = [(bits, low % (1 << bits)) for bits in range(0, at + 1, 8)]
        wanted += [(at + 8, low | 0x83 << at), (at + 1, low | 1 << at)]
        for bit in range(1, 7):
            wanted += [(at + bit + 1, low | it << at) for it in (1 << bit | 1, 1)]
        wanted.append((at + 8, low | 0x81 << at))
        sent = masks(requests(bench, began))
        end = sent.index(wanted[-1]) + 1
        assert sent[end - len(wanted) : end] == wanted


@cocotb.test
async def cards_that_no_mask_can_split_hide_no_other_family(dut):
    bench, rng = await start(dut), random.Random(0)
    began = now()
    bench.field.add(*(VicinityCard("E00780983E796083", dsfid=dsfid) for dsfid in (0, 1)))
    await bench.expect_silence(ROUND_TURN)
    lengths = [[length for length, _ in masks(turn)] for turn in turns(bench, began, "15693")]
    assert list(range(0, 57, 8)) in lengths
    await bench.tap(card_of("felica", rng))


@cocotb.test
@each_packet_family
async def crowd_is_split_if_replies_begin_before_the_chip_is_seen_to_listen(dut, family):
    bench, rng = await start(dut), random.Random(0)
    for busy_time in 200e-6, 250e-6, 300e-6:
        bench.chip.readings = Readings(long_receive_guard=True, busy_time=busy_time)
        first, second = cards = [card_of(family, rng, quiet=0) for _ in range(2)]
        first.slow = second.slow = False
        if family == "felica":
            first.lateness = lambda frame: 0.0
            second.lateness = lambda frame: (slots_offered(frame) - 1) * FELICA_SLOT
        bench.field.add(*cards)
        await bench.expect_frame(*cards, within=3 * ROUND_TURN)
        bench.field.remove()


@cocotb.test
@cocotb.parametrize(prefix=["01FE", "02FE"])
async def random_idm_that_answers_first_does_not_end_the_search(dut, prefix):
    """The wanted card is the sooner one only if it is offered several slots twice in a row."""
    bench, offers = await start(dut, Straps(3)), []
    phone, wanted = FelicaCard(prefix + "000000000001"), FelicaCard("012E4CE445055B87")

    def draw(frame):
        offers.append(slots_offered(frame))
        return FELICA_SLOT * {(1, 4): 3, (4, 4): 0}.get(tuple(offers[-2:]), 0)

    phone.lateness = lambda frame: FELICA_SLOT * 2 * (slots_offered(frame) > 1)
    wanted.lateness = draw
    bench.field.add(phone)
    began = now()
    await bench.expect_silence(0.1)
    assert {len(turn) for turn in turns(bench, began, "felica")} == {1}
    await bench.tap(wanted)
