"""Unpacks `Options`, so that each block is handed only what it uses."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

from ..cards.chip import Chip
from ..cards.chips.mfrc522.chip import Mfrc522
from ..cards.chips.pn5180.chip import Pn5180
from ..cards.policy import Policy
from ..formats.fields import ID_BYTES, SHORT_ID_BYTES
from ..options import Options
from ..serializer.formatter.rom import StepRom
from ..serializer.settings import Choice, Preset, Tweaks, resolve


def settings(formats: Choice | Sequence[Choice], options: Options) -> list[Preset]:
    table = resolve(formats, Tweaks(**picked(options, Tweaks._fields)))
    return [_for_number(it, options.desfire.length) for it in table] if options.desfire else table


def _for_number(setting: Preset, length: int) -> Preset:
    """A DESFire number is the whole ID, also where a setting would keep only four bytes of a UID.

    Its length is known, so a format with two frames needs only one of them.
    """
    if (format := setting.format) and format.short_fields:
        short = min(length, format.id_bytes) <= SHORT_ID_BYTES
        fields = format.short_fields if short else format.fields
        format = replace(format, fields=fields, short_fields=())
    return replace(setting, format=format, uid_bytes=ID_BYTES)


def compiled(formats: Choice | Sequence[Choice], options: Options) -> StepRom:
    return StepRom(settings(formats, options), options.facility)


def chip(options: Options, *, raw_data: bool) -> Chip:
    if options.front_end == "pn5180":
        return Pn5180()
    return Mfrc522(gain=options.gain, drive=options.drive, raw_data=raw_data)


def policy(options: Options) -> Policy:
    names = (it.name for it in fields(Policy) if it.name != "families")
    return Policy(families=options.cards or ("a",), **picked(options, names))


def picked(options: Options, names: Iterable[str]) -> dict[str, Any]:
    """A block asks for an option by having a field of the same name."""
    return {name: getattr(options, name) for name in names}
