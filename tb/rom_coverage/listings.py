"""Builds whose listings, between them, hold every word that any build can."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from tagwire import ConfigError, DesfireSite, Options
from tagwire.cards.front_end import authenticator
from tagwire.cards.front_end.program import program as front_end
from tagwire.cards.protocols.desfire.instructions import Credentials
from tagwire.microcode import Program
from tagwire.options import BAUDS
from tagwire.osdp.profile import Profile
from tagwire.osdp.program import program as peripheral
from tagwire.readers import parts

_FAMILIES = "a", "b", "15693", "felica"
_LONGEST = DesfireSite(aid=1, file=2, key_number=1, mode="maced", length=7)
_KEY = bytes(range(1, 17))


def programs() -> Iterator[Program]:
    yield from _front_ends()
    for site in _LONGEST, replace(_LONGEST, mode="enciphered"):
        for diversify in None, bytes(range(1, 25)):
            yield authenticator.program(Credentials(replace(site, diversify=diversify), _KEY))
    yield from _peripherals()


def _front_ends() -> Iterator[Program]:
    chips: list[tuple[str, tuple[str, ...]]] = [("mfrc522", ("a",)), ("pn5180", ("a",))]
    # A family's guard time depends on which others are polled.
    chips += [("pn5180", cards) for cards in (_FAMILIES, _FAMILIES[:-1], ("15693",))]
    secrets: list[dict[str, Any]] = [{}, {"key": bytes(6)}]
    for diversify in None, b"":
        secrets.append({"desfire": replace(_LONGEST, diversify=diversify), "desfire_key": _KEY})
    extras: list[dict[str, Any]] = [{}, {"poll_period": 0.1}, {"reject_random_uids": True}]
    extras += [{"cascade_tag": True}, {"skip_maker_byte": True}, {"gain": 48, "drive": "high"}]
    for (chip, cards), secret, extra in product(chips, secrets, extras):
        try:
            options = Options(front_end=chip, cards=cards, **secret, **extra)
        except ConfigError:  # Not every option goes with every chip, or with DESFire.
            continue
        yield front_end(parts.chip(options, raw_data=False), parts.policy(options))


def _peripherals() -> Iterator[Program]:
    numbers: dict[str, Any] = {"address": 0, "baud": 9600, "vendor": 0, "serial_number": 0}
    plain = Profile(key=None, bauds=tuple(BAUDS), card_bits=56, has_parity=False, **numbers)
    yield peripheral(plain)
    yield peripheral(replace(plain, key=_KEY, short_card_bits=32))
    yield peripheral(replace(plain, credentials=Credentials(_LONGEST, _KEY)))
