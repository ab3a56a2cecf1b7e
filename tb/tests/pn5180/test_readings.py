"""The driver under each reading of the points that the PN5180's documents leave open."""

import random
from dataclasses import fields, replace

import cocotb
import pytest
from families import FAMILIES, LIBRARY, card_of, design, fickle, needs, start

from tagwire_tb.bench import Straps
from tagwire_tb.models import ClassicCard, Damage, Readings, StartUpBusy
from tagwire_tb.models.air import AirFrame, with_crc
from tagwire_tb.models.cards.felica import slots_offered
from tagwire_tb.models.packets import FELICA_SLOT
from tagwire_tb.models.pn5180 import Counted
from tagwire_tb.monitors import Wire
from tagwire_tb.pins.faults import add_noise

KEY = bytes.fromhex("A0B1C2D3E4F5")
OUR_BLOCK, BAD_BLOCK = (AirFrame.of(with_crc(bytes([0x60, block]))) for block in (4, 64))
KIND = Readings()
READINGS = {
    **{
        it.name: replace(KIND, **{it.name: not it.default})
        for it in fields(Readings)
        if isinstance(it.default, bool)
    },
    "library": LIBRARY,
    "library_with_long_busy": replace(LIBRARY, busy_time=300e-6, sends_after_busy=True),
    "auth_leaves_crcs_on": Readings(auth_leaves_crcs=True),
    "auth_leaves_crcs_off": Readings(auth_leaves_crcs=False),
    "late_receiver": Readings(sof_only_for_15693=True, receiver_delay=48e-6, busy_time=2e-6),
    "slowest": Readings(
        busy_rises_late=True,
        busy_lag=20e-6,
        busy_time=300e-6,
        load_busy_time=1e-3,
        field_on_delay=1e-3,
        select_setup=10e-6,
        auth_timeout=20e-3,
        crystal=27e6,
    ),
    "quickest": Readings(busy_time=0.1e-6, load_busy_time=1e-6, field_busy_time=1e-6, crystal=27e6),
    **{
        f"{busy.name}_{byte}": Readings(start_up=40e-3, start_up_busy=busy, dormant_byte=byte)
        for busy in StartUpBusy
        for byte in (0x00, 0xFF)
    },
}
SEVERAL_FRAMES = {
    **{it.name: Readings(several_frames_count=it, overread_sticks_busy=True) for it in Counted},
    "end_at_idle": Readings(several_frames_end_at_idle=True),
    "sends_after_busy": Readings(sends_after_busy=True, busy_time=300e-6, crystal=27e6),
    "library": LIBRARY,
}
PATIENCE = 0.6  # these tests are about what is read, not how soon


@pytest.mark.parametrize(
    ("mhz", "tests"),
    [
        (1, "everything"),
        (1, "noise"),
        (1, "refusal|held_felica"),
        (12, "everything.*(slowest|quickest|late_receiver|library$)"),
    ],
)
def test_readings(simulate, mhz, tests):
    simulate(design(mhz * 1e6, model="lecmi-wdt", key=KEY), tests=tests)


def secured(rng):
    delays = {"read_delay": 5e-3, "auth_delay": 1e-3}
    return ClassicCard(rng.randbytes(7), key=KEY, blocks={4: b"code"}, **delays, **needs("a"))


def plain(family, rng):
    return card_of(family, rng, **({"saks": [0x04, 0x00]} if family == "a" else {}))


@cocotb.test
@cocotb.parametrize(name=[cocotb.Param(name, name) for name in READINGS])
async def everything_is_read(dut, name):
    bench, rng = await start(dut, Straps(3, 2), READINGS[name], wait=False), random.Random(name)
    output = Wire(dut.fault, rest=0)
    await bench.tap(secured(rng), within=PATIENCE)
    for family in FAMILIES:
        await bench.lines_free()
        bench.field.add(*(cards := [plain(family, rng), plain(family, rng)]))
        assert await bench.lines.started(PATIENCE), family
        bench.field.remove()
        await bench.expect_frame(*cards)
    assert output.last_edge < 0


@cocotb.test
@cocotb.parametrize(crcs=[False, True], silent=[False, True])
async def refusal_of_the_key_leaves_a_plain_card(dut, crcs, silent):
    bench = await start(dut, Straps(3, 2), Readings(auth_leaves_crcs=crcs))
    card = ClassicCard("1EA68671")
    if not silent:
        hear = card.hear
        card.hear = lambda frame, *rest: hear(BAD_BLOCK if frame == OUR_BLOCK else frame, *rest)
    await bench.tap(card, within=0.4)


@cocotb.test
@cocotb.parametrize(name=[cocotb.Param(name, name) for name in SEVERAL_FRAMES])
async def held_felica_card_is_found_among_others(dut, name):
    """It always takes the last slot, so it is found only if all the records are read."""
    bench, rng = await start(dut, Straps(3), SEVERAL_FRAMES[name]), random.Random(0)
    await bench.start_frame(held := plain("felica", rng))
    held.lateness = lambda frame: (slots_offered(frame) - 1) * FELICA_SLOT + 75e-6
    bench.field.add(other := card_of("felica", rng, quiet=0))
    await bench.expect_frame(held)
    await bench.expect_silence(0.4)
    bench.field.remove(held)
    await bench.expect_frame(other, within=PATIENCE)


@cocotb.test
@cocotb.parametrize(seed=range(8))
async def noise_gives_no_wrong_number_and_no_second_frame(dut, seed):
    rng = random.Random(seed)
    bench = await start(dut, Straps(3, 2), Readings.draw(rng), seed=seed)
    add_noise(bench.spi, tuple(Damage))
    for card in secured(rng), *(plain(family, rng) for family in FAMILIES):
        await bench.tap(card, within=2.0)
    await bench.lines_free()
    assert len(await bench.hold(fickle(("a", "b", "felica")[seed % 3]), seconds=1.0)) == 1
    # The chip's buffer still holds the last reply, which must not pass for a card.
    await bench.expect_silence(1.3)
    assert bench.chip.receiver.damaged > 10
