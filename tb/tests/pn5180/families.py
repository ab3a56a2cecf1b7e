"""Builds with a PN5180, and cards of each family that are as slow as their standards allow."""

import cocotb

from tagwire import Options
from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.models import Card, FelicaCard, Phone, Pn5180, Readings, TypeBCard, VicinityCard
from tagwire_tb.models.pn5180 import Counted

FAMILIES = ("a", "b", "15693", "felica")
GUARDS = {"a": 5e-3, "b": 5e-3, "15693": 1e-3, "felica": 20e-3}
SERIAL, SERIAL_CONTINUOUS, INHIBIT = "110010", "110011", "111110"  # rs232-56 shows all of the ID

# All that NXP's own library suggests, at once.
LIBRARY = Readings(
    felica_ends_at_length=True,
    sof_only_for_15693=True,
    receiver_delay=48e-6,
    busy_time=2e-6,
    auth_leaves_crcs=True,
    several_frames_count=Counted.FRAMES,
)

each_family = cocotb.parametrize(family=[cocotb.Param(it, it) for it in FAMILIES])
each_packet_family = cocotb.parametrize(family=[cocotb.Param(it, it) for it in FAMILIES[1:]])


def design(clock=1e6, cards=FAMILIES, model="714-52", **options):
    return reader_design(model, clock, options=Options(front_end="pn5180", cards=cards, **options))


async def start(dut, setting=SERIAL, readings=None, **options):
    return await ReaderBench.start(dut, setting, chip=Pn5180(readings=readings), **options)


def needs(family):
    return {"quiet": GUARDS[family], "guard": GUARDS[family], "resets_on_other_family": True}


def card_of(family, rng, length=7, **options):
    options = needs(family) | options
    if family == "a":
        return Card(rng.randbytes(length), **options)
    if family == "b":
        return TypeBCard(rng.randbytes(4), slow=True, **options)
    if family == "15693":
        return VicinityCard(b"\xe0" + rng.randbytes(7), slow=True, **options)
    return FelicaCard(b"\x01\x2e" + rng.randbytes(6), slow=True, only_212=True, **options)


def fickle(family):
    """A card that draws a new identifier whenever it may."""
    if family == "a":
        return Phone(**needs(family))
    if family == "b":
        return TypeBCard(random_pupi=True, **needs(family))
    return FelicaCard(random_idm=True, **needs(family))


async def held_card(bench, card):
    """Bring a card, and return it once its frame has been sent."""
    await bench.start_frame(card)
    await bench.expect_frame(card)
    return card
