"""Unpacks `Options`, so that each block is handed only what it uses."""

from collections.abc import Sequence

from ..cards.chip import Chip
from ..cards.mfrc522.chip import Mfrc522
from ..cards.pn5180.chip import Pn5180
from ..cards.policy import Policy
from ..options import Options
from ..serializer.formatter.rom import StepRom
from ..serializer.settings import Choice, Preset, Tweaks, resolve


def settings(formats: Choice | Sequence[Choice], options: Options) -> list[Preset]:
    tweaks = Tweaks(
        options.uid_bytes,
        options.reverse_bytes,
        options.reverse_bits,
        options.wiegand_pulse,
        options.wiegand_period,
    )
    return resolve(formats, tweaks)


def compiled(formats: Choice | Sequence[Choice], options: Options) -> StepRom:
    return StepRom(settings(formats, options), options.facility)


def chip(options: Options, *, raw_data: bool) -> Chip:
    if options.front_end == "pn5180":
        return Pn5180()
    return Mfrc522(gain=options.gain, drive=options.drive, raw_data=raw_data)


def policy(options: Options) -> Policy:
    return Policy(
        families=options.cards or ("a",),
        poll_period=options.poll_period,
        reject_random_uids=options.reject_random_uids,
        cascade_tag=options.cascade_tag,
        skip_maker_byte=options.skip_maker_byte,
        key=options.key,
        secure_block=options.secure_block,
        read_mode=options.read_mode,
    )
