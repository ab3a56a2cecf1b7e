"""A soak is cut into episodes. Each runs in a fresh simulator, so it can be repeated alone."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tagwire import DesfireSite, Options
from tagwire_tb import golden

MODELS = "714-52", "717-53", "713-52", "lecmi-wdt", "osdp"
TAPS = 50
KEY = bytes.fromhex("A0B1C2D3E4F5")
DESFIRE_KEY = bytes.fromhex("6B1D94F0A3C85E27D94A0F71B3E6528C")
_SITE = DesfireSite(aid=0xF51BC0, file=2, key_number=1, mode="enciphered", length=5)
SITES = {
    "714-52": replace(_SITE, diversify=bytes.fromhex("C01BF5")),
    # With a 10-byte UID, these 21 bytes fill AN10922's two blocks.
    "717-53": replace(_SITE, mode="maced", length=1, diversify=bytes(range(1, 22))),
    "713-52": replace(
        _SITE, file=31, key_number=13, mode="maced", length=7, offset=0x123, byte_order="little"
    ),
    "lecmi-wdt": replace(_SITE, key_number=0, length=4, offset=2, diversify=b""),
}

_FAST_CLOCK_EVERY = 37  # A fast clock is dear. This is prime, so each model gets its share.
_LOW_POWER_EVERY = 7
_PN5180_EVERY = 3
_DESFIRE_EVERY = 11
_BATCH_CLOCKS = 12e6  # the sum of a batch's clocks, which is a measure of its work


class Build(NamedTuple):
    """The arguments of `reader_design`."""

    model: str
    clock: float
    format: str | None
    options: Options


def _osdp(format: str | None, clock: float = 1e6, baud: int = 38400, **options: Any) -> Build:
    return Build("osdp", clock, format, Options(baud=baud, **options))


# Each build takes seconds to make, so the OSDP reader has few. The dear ones come seldom.
_SCBK = bytes.fromhex("3E9A41C7D2086BF5197CE0A4538DB62F")
_PLAIN = _osdp(None)
_KEYED = _osdp("h10301", facility=77, osdp_key=_SCBK, address=0x53)
_PN5180 = _osdp("corporate-35", front_end="pn5180", address=0x7E)
_FAMILIES = _osdp("wiegand-32-56-raw", front_end="pn5180", cards=tuple(golden.FAMILIES))
_LOW_POWER = _osdp("wiegand-34", baud=9600, poll_period=0.1)
_DESFIRE = _osdp("wiegand-44", desfire=SITES["714-52"], desfire_key=DESFIRE_KEY)
_FAST_CLOCK = _osdp("h10302", clock=12e6, baud=115200)
_USUAL = (_PLAIN, _KEYED, _PN5180, _PLAIN, _KEYED) * 2
_OSDP_BUILDS = (
    *(*_USUAL, _FAMILIES, _DESFIRE, _LOW_POWER, _FAST_CLOCK),
    *(*_USUAL, _FAMILIES, _LOW_POWER, *_USUAL, _FAMILIES, _DESFIRE, *_USUAL, _FAMILIES, _LOW_POWER),
)


@dataclass(frozen=True)
class Episode:
    """Fewer `taps` give the beginning of the same story."""

    seed: int
    number: int
    taps: int = TAPS

    @property
    def model(self) -> str:
        return MODELS[self.number % len(MODELS)]

    @property
    def build(self) -> Build:
        if self.model == "osdp":
            return _OSDP_BUILDS[self.number // len(MODELS) % len(_OSDP_BUILDS)]
        clock = 1e6 if (self.number + 1) % _FAST_CLOCK_EVERY else 12e6
        return Build(self.model, clock, None, self._one_way_options(clock))

    @property
    def clock(self) -> float:
        return self.build.clock

    @property
    def options(self) -> Options:
        return self.build.options

    def _one_way_options(self, clock: float) -> Options:
        low_power = self.number % _LOW_POWER_EVERY == _LOW_POWER_EVERY - 1 and clock == 1e6
        key = KEY if self.model == "lecmi-wdt" else None
        options = Options(key=key, poll_period=0.1 if low_power else None)
        if not (self.number + 1) % _DESFIRE_EVERY:
            options = replace(options, key=None, desfire=SITES[self.model], desfire_key=DESFIRE_KEY)
        if (self.number + 1) % _PN5180_EVERY:
            return options
        cards = ("a",) if self.model == "717-53" or options.desfire else tuple(golden.FAMILIES)
        return replace(options, front_end="pn5180", cards=cards)

    @property
    def command(self) -> str:
        return f"make soak SEED={self.seed} EPISODE={self.number}"


def plan(seed: int, taps: int) -> list[Episode]:
    """Share out `taps`, over every model if there are enough."""
    count = min(max(math.ceil(taps / TAPS), len(MODELS)), taps)
    return [Episode(seed, number, len(range(number, taps, count))) for number in range(count)]


def batches(episodes: Iterable[Episode]) -> list[list[Episode]]:
    """Episodes that share a build, to share a simulator's start. The longest batches go first."""
    found: list[list[Episode]] = []
    filling: dict[object, list[Episode]] = {}
    for episode in episodes:
        batch = filling.get(episode.build)
        if batch is None or len(batch) * episode.clock >= _BATCH_CLOCKS:
            found.append(batch := [])
            filling[episode.build] = batch
        batch.append(episode)
    return sorted(found, key=lambda batch: -len(batch) * batch[0].clock)
