"""Random settings and cards."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tagwire_tb import golden
from tagwire_tb.bench import Controls, ReaderSpec, Straps
from tagwire_tb.bench.settings import Mode
from tagwire_tb.models import (
    Card,
    Chip,
    ClassicCard,
    FelicaCard,
    Flash,
    Mfrc522,
    Phone,
    Pn5180,
    Readings,
    Transponder,
    TypeBCard,
    VicinityCard,
)

from .episode import KEY

# Quick line codes are drawn more often, because most of a tap is its frame and the rest after it.
_WEIGHTS = {"serial": 8, "magstripe-fast": 8, "clockdata": 3, "lecmi-clockdata": 2}
_AWKWARD_BYTES = (0x00, 0xFF, 0x88, 0x08)
_OTHER_THAN_CLASSIC = (0x00, 0x20)
_GUARDS = {"a": 5e-3, "b": 5e-3, "15693": 1e-3, "felica": 20e-3}


def draw_chip(rng: random.Random, front_end: str) -> Chip:
    if front_end == "pn5180":
        # The promised times hold only for a chip whose commands are quick.
        quick: dict[str, Any] = {
            "busy_time": rng.uniform(1e-6, 15e-6),
            "busy_lag": 1e-6,
            "load_busy_time": 200e-6,
        }
        return Pn5180(seed=rng.getrandbits(32), readings=replace(Readings.draw(rng), **quick))
    slow_start = rng.choice((1e-3, 1e-3, rng.uniform(0, 40e-3)))
    chip = Mfrc522(
        seed=rng.getrandbits(32),
        version=rng.choice((0x91, 0x92, 0x88, 0x12, 0xB2, 0x82)),
        crystal_start=slow_start,
        soft_reset_time=rng.choice((0.0, slow_start)),
        reset_wired=rng.random() < 0.75,
    )
    chip.receiver.errors_end_in_rx = rng.random() < 0.5
    chip.receiver.errors_show_early = rng.random() < 0.5
    return chip


def draw_flash(rng: random.Random) -> Flash:
    """A typical one, the slowest that its datasheet allows, or one in between."""
    slowness = rng.choice((0, 0, 1, rng.random()))
    return Flash(
        seed=rng.getrandbits(32),
        erase_time=45e-3 + slowness * 355e-3,
        program_time=0.7e-3 + slowness * 2.3e-3,
    )


def draw_setting(rng: random.Random, spec: ReaderSpec) -> Controls:
    settings: list[Controls] = []
    for key in golden.READERS[spec.model].settings:
        if spec.model == "lecmi-wdt":
            settings.append(Straps(key, rng.choice((1, 1, 2, 3)), upper=rng.random() < 0.5))
        elif isinstance(key, str):
            settings.append(key + rng.choice("01") + rng.choice("001"))
        else:
            settings.append(key)
    weights = [_WEIGHTS.get(Mode(spec, setting).line or "", 1) for setting in settings]
    return rng.choices(settings, weights)[0]


def draw_card(rng: random.Random, setting: Controls | None, families: Sequence[str]) -> Transponder:
    """A card that the reader must send under `setting`, if that sends any."""
    family = "a" if read_mode(setting) == 3 else rng.choice(families)
    card = _draw_type_a(rng, setting) if family == "a" else _draw_other(rng, family)
    card.guard = rng.choice((0.0, _GUARDS[family]))
    card.resets_on_other_family = rng.random() < 0.5
    return card


def is_fickle(card: Transponder) -> bool:
    """Such a card is rightly another one once it has lost the field."""
    return isinstance(card, Phone) or (isinstance(card, TypeBCard) and card.random_pupi)


def _draw_other(rng: random.Random, family: str) -> Transponder:
    needs: dict[str, Any] = {"quiet": rng.choice((0, _GUARDS[family])), "slow": rng.random() < 0.5}
    if family == "b":
        return TypeBCard(rng.randbytes(4), random_pupi=rng.random() < 0.2, **needs)
    if family == "15693":
        return VicinityCard(b"\xe0" + rng.randbytes(7), dsfid=rng.randrange(2), **needs)
    return FelicaCard(rng.randbytes(8), only_212=True, **needs)


def _draw_type_a(rng: random.Random, setting: Controls | None) -> Card:
    uid = bytearray(rng.randbytes(rng.choice((4, 4, 7, 7, 10))))
    if rng.random() < 0.3:
        # Three bytes stay random, so that the same card is not drawn twice in a row.
        for place in rng.sample(range(len(uid)), len(uid) - 3):
            uid[place] = rng.choice(_AWKWARD_BYTES)
    needs: dict[str, Any] = {
        "power_up": rng.choice((0.0, rng.uniform(0, 5e-3))),
        "quiet": rng.choice((0.0, 0.0, 0.0, 5e-3, rng.uniform(0, 5e-3))),
    }
    read_beeps = read_mode(setting)
    if read_beeps == 3 or (read_beeps == 2 and rng.random() < 0.5):
        needs |= {"read_delay": rng.choice((0, 5e-3)), "auth_delay": rng.choice((0, 1e-3))}
        return ClassicCard(bytes(uid), key=KEY, blocks={4: rng.randbytes(16)}, **needs)
    if rng.random() < 0.05:
        return Phone(seed=rng.getrandbits(32), **needs)
    saks = [rng.choice((0x04, 0x24)) for _ in range(len(uid) // 3 - 1)]
    saks.append(rng.choice(_OTHER_THAN_CLASSIC + (0x08, 0x18) * (read_beeps == 1)))
    return Card(bytes(uid), saks=saks, **needs)


def read_mode(setting: Controls | None) -> int:
    """As a LECMI-WDT counts it: 1 reads UIDs only."""
    return setting.read_beeps if isinstance(setting, Straps) else 1
