"""A PN5180 that hangs, lies or goes deaf, and replies that are torn or damaged."""

import itertools
import random

import cocotb
import pytest
from families import FAMILIES, INHIBIT, LIBRARY, card_of, design, each_family, fickle, start

from tagwire_tb.bench import Straps
from tagwire_tb.bench.reader import REARM, RECOVERY, REFRESH_TIME
from tagwire_tb.models import ClassicCard, Damage, FelicaCard, Phone, Readings, TypeBCard
from tagwire_tb.models.pn5180.registers import Bit, Op, Reg
from tagwire_tb.monitors import Wire
from tagwire_tb.pins.faults import PN5180_DEAFNESSES, PN5180_GLITCHES, PN5180_OUTAGES, inflict
from tagwire_tb.simtime import now, sleep

KEY = bytes.fromhex("A0B1C2D3E4F5")
AWKWARD = Readings(
    irq_clears_on_read=True,
    torn_reply_ends=False,
    early_count_wrong=True,
    overread_sticks_busy=True,
    load_dips_field=True,
)


def each(faults):
    return cocotb.parametrize(fault=[cocotb.Param(it, it) for it in faults])


@pytest.mark.parametrize("tests", ["chip_", "reply_"])
def test_pn5180_faults(simulate, tests):
    simulate(design(), tests=rf"\.{tests}")


def test_pn5180_faults_at_12_mhz(simulate):
    simulate(design(12e6), tests="resumes.*(freeze|busy_low)")


def test_unwanted_cards(simulate):
    simulate(design(model="lecmi-wdt", key=KEY, reject_random_uids=True), tests="unwanted_")


@pytest.mark.parametrize("cards", [FAMILIES, ("a",)], ids=",".join)
def test_low_power_with_a_pn5180(simulate, cards):
    simulate(design(cards=cards, poll_period=0.25), tests="sleeping_")


@cocotb.test
@each([*PN5180_GLITCHES, *PN5180_OUTAGES])
async def chip_resumes_reading(dut, fault):
    bench = await start(dut, readings=AWKWARD)
    await inflict(bench.spi, fault, 0.07)
    await bench.tap(card_of("felica", random.Random(0)), within=RECOVERY)
    assert dut.fault.value == 0


@cocotb.test
@each(PN5180_OUTAGES)
async def chip_that_is_broken_shows_fault(dut, fault):
    bench = await start(dut)
    output, began = Wire(dut.fault, rest=0), now()
    await inflict(bench.spi, fault, 0.5)
    assert output.take() == [], "fault fell while the chip was broken"
    assert output.active_since is not None and output.active_since - began < RECOVERY
    await bench.expect_silence(RECOVERY)
    assert dut.fault.value == 0


@cocotb.test
@each_family
async def chip_faults_neither_repeat_the_held_card_nor_swap_it(dut, family):
    bench, rng = await start(dut, readings=AWKWARD), random.Random(family)
    await bench.start_frame(held := card_of(family, rng))
    bench.field.add(*(card_of(other, rng) for other in FAMILIES if other != family))
    await bench.expect_frame(held)
    for fault in *PN5180_GLITCHES, rng.choice(list(PN5180_OUTAGES)):
        await inflict(bench.spi, fault, 0.6)
        await bench.expect_silence(RECOVERY)


@cocotb.test
@each(PN5180_DEAFNESSES)
@each_family
async def chip_that_is_deaf_is_refreshed(dut, fault, family):
    bench = await start(dut)
    await inflict(bench.spi, fault)
    await bench.tap(card_of(family, random.Random(0)), within=REFRESH_TIME)


@cocotb.test
@cocotb.parametrize(clears=[False, True])
async def chip_that_freezes_at_any_instant_does_not_replay_its_last_reply(dut, clears):
    bench = await start(dut, "110011", Readings(irq_clears_on_read=clears, early_count_wrong=True))
    rng = random.Random(0)
    for step in range(16):
        await bench.start_frame(card := card_of("b", rng))
        await sleep(0.37e-3 * step)
        bench.chip.freeze()
        bench.field.remove(card)
        await bench.expect_frame(card)
        await bench.expect_silence(0.15)


@cocotb.test
async def chip_without_its_reset_wire_is_reset_by_command(dut):
    bench, rng = await start(dut), random.Random(0)
    bench.chip.reset_wired = False
    for fault in "wedge", "overheated":
        await inflict(bench.spi, fault)
        await bench.tap(card_of("b", rng), within=RECOVERY)
    await bench.choose(INHIBIT)
    assert not bench.field.is_on


@cocotb.test
@each_family
async def reply_torn_at_any_instant(dut, family):
    bench, rng = await start(dut, readings=AWKWARD), random.Random(family)
    output, torn = Wire(dut.fault, rest=0), 0
    for step in range(12):
        await bench.lines_free()
        bench.field.add(card := card_of(family, rng, length=4))
        began = now()
        while not (replies := [it for it in bench.field.frames[-3:] if it.card is card]):
            await sleep(50e-6)
            assert now() < began + 0.3
        await sleep(
            replies[0].start + (step + 0.5) / 12 * (replies[0].end - replies[0].start) - now()
        )
        torn += now() < replies[0].end
        bench.field.remove(card)
        await bench.expect_silence(0.02)
    assert torn >= 8 and output.last_edge < 0
    await bench.tap(card_of(family, rng))


@cocotb.test
@each_family
async def reply_that_is_always_damaged_gives_nothing(dut, family):
    bench, rng = await start(dut, readings=AWKWARD), random.Random(family)
    bench.field.add(card := card_of(family, rng))
    receiver = bench.chip.receiver
    for damage in Damage:
        receiver.damage_rate, receiver.damage_kinds = 1.0, (damage,)
        await bench.expect_silence(0.2)
    assert receiver.damaged > 8
    receiver.damage_rate = 0
    await bench.expect_frame(card, within=RECOVERY)


@cocotb.test
@cocotb.parametrize(family=FAMILIES[1:])
async def reply_is_checked_as_it_came_over_spi(dut, family):
    """The chip sees no damage, so only the core's own checks can prevent a wrong number."""
    bench, rng = await start(dut), random.Random(family)
    bench.spi.flip_miso(1 / 300)
    for _ in range(12):
        await bench.tap(card_of(family, rng), within=2.0)


def damage_each_reply(chip, damages):
    """Each reply takes the next of `damages`, which changes the bytes of its read number 0, 1, ...

    The core cannot tell that from damage on MISO. Returns the list of those used so far.
    """
    execute, used, reads = chip.execute, [], 0

    def execute_and_damage(frame):
        nonlocal reads
        well_formed = execute(frame)
        if frame[0] == Op.SEND:
            reads = 0
        elif frame[0] == Op.READ_BUFFER:
            if not reads:
                used.append(damages[len(used) % len(damages)])
            chip.answer = used[-1](reads, chip.answer)
            reads += 1
        return well_formed

    chip.execute = execute_and_damage
    return used


def flips(in_reads, byte, mask):
    def damage(read, data):
        return data[:byte] + bytes([data[byte] ^ mask * (read in in_reads)]) + data[byte + 1 :]

    return damage


def sticks_after_the_header(level):
    return lambda read, data: (b"" if read else data[:2]).ljust(len(data), level)


@cocotb.test
async def reply_of_felica_is_not_believed_if_its_reads_differ(dut):
    bench, rng = await start(dut, readings=LIBRARY), random.Random(0)
    one_or_two = [reads for count in (1, 2) for reads in itertools.combinations(range(3), count)]
    damages = [
        *(flips(it, byte, 1 << rng.randrange(8)) for it in one_or_two for byte in range(2, 10)),
        *map(sticks_after_the_header, (b"\x00", b"\xff")),
    ]
    used = damage_each_reply(bench.chip, damages)
    bench.field.add(card := card_of("felica", rng))
    await bench.expect_silence(1.0)
    assert len(used) > len(damages)
    del bench.chip.execute
    await bench.expect_frame(card, within=RECOVERY)


@cocotb.test
async def reply_of_felica_is_not_believed_if_mosi_has_lost_the_crc_check(dut):
    bench, rng = await start(dut, readings=LIBRARY), random.Random(0)
    chip, execute = bench.chip, bench.chip.execute
    check_on = bytes([Op.OR, Reg.CRC_RX_CONFIG, Bit.CRC_ENABLE, 0, 0, 0])
    chip.execute = lambda frame: execute(frame[:2] + bytes(4) if frame == check_on else frame)
    chip.receiver.damage_rate, chip.receiver.damage_kinds = 1.0, (Damage.ONE_FLIP,)
    bench.field.add(card := card_of("felica", rng))
    await bench.expect_silence(0.2)
    assert chip.receiver.damaged > 8
    del chip.execute
    chip.receiver.damage_rate = 0
    await bench.expect_frame(card, within=RECOVERY)


@cocotb.test
async def unwanted_random_identifiers_are_ignored_and_hide_nothing(dut):
    bench, rng = await start(dut, Straps(3)), random.Random(0)
    bench.field.add(Phone(), fickle("felica"))
    await bench.expect_silence(0.3)
    for family in FAMILIES:
        await bench.tap(card_of(family, rng), within=0.5)
    bench.field.remove()
    assert await bench.hold(FelicaCard("02FE000000000001"), seconds=0.3) == []
    for card in (
        FelicaCard("03FE000000000001"),
        FelicaCard("01FF000000000001"),
        TypeBCard("08123456"),
    ):
        await bench.tap(card)


@cocotb.test
async def unwanted_families_are_not_sent_in_read_mode_3(dut):
    bench, rng = await start(dut, Straps(3, read_beeps=3)), random.Random(0)
    bench.field.add(*(card_of(family, rng) for family in FAMILIES))
    await bench.expect_silence(0.4)
    await bench.tap(ClassicCard("1EA68671", key=KEY, blocks={4: b"code"}), within=0.5)


@cocotb.test
async def unwanted_key_leaves_a_plain_card_in_read_mode_2(dut):
    bench, rng = await start(dut, Straps(1, read_beeps=2)), random.Random(0)
    secured = ClassicCard("1EA68671", key=KEY, blocks={4: b"code"})
    for card in secured, card_of("b", rng), ClassicCard("01020304"), card_of("felica", rng):
        await bench.tap(card, within=0.4)


@cocotb.test
async def sleeping_reader_reads_each_family_once(dut):
    bench, rng = await start(dut, readings=AWKWARD), random.Random(0)
    for family in bench.spec.families:
        card = card_of(family, rng)
        await bench.start_frame(card)
        await bench.expect_frame(card)
        bench.field.remove(card)
        await bench.expect_silence(0.999)
        assert await bench.hold(card, seconds=0.4) == []
    await sleep(REARM + 0.1)
    began = now()
    await sleep(1.0)
    assert bench.field.share_on(began) < (0.03 if len(bench.spec.families) == 1 else 0.21)
    assert len(await bench.hold(fickle("a"), seconds=1.2)) == 1
