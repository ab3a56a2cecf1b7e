"""A reader's table of settings, and what the build options do to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import NamedTuple

from ..common.errors import ConfigError
from ..formats.codes import LineCode, WiegandCode
from ..formats.fields import ID_BYTES, Format
from ..formats.files import FormatLike, find_format


@dataclass(frozen=True)
class Preset:
    """One position of a reader's format switches. Without a format, nothing is sent."""

    format: Format | None
    uid_bytes: int = ID_BYTES
    upper: bool = False
    """Where the ID is longer than the format takes, use its last bytes and not its first."""
    reverse: bool = False
    inhibit: bool = False
    continuous: bool = False
    mirror: bool = False
    """Mirror the bits of each byte. All of a table's settings must agree on this."""

    @property
    def line(self) -> LineCode | None:
        return self.format.line if self.format else None


class Tweaks(NamedTuple):
    """The build options that change every setting's ID or line timing."""

    uid_bytes: int | None
    reverse_bytes: bool
    reverse_bits: bool
    wiegand_pulse: float | None
    wiegand_period: float | None


UNUSED = Preset(None)
INHIBIT = Preset(None, inhibit=True)

Choice = Preset | FormatLike
"""A table entry may be a whole setting or just its format."""


def as_setting(choice: Choice) -> Preset:
    if isinstance(choice, str | PathLike):
        choice = find_format(choice)
    if not isinstance(choice, Format | Preset):
        raise ConfigError(
            f"{type(choice).__name__} stands where the format belongs; give a format or its name "
            "there, and any options as options=Options(...)"
        )
    return Preset(choice) if isinstance(choice, Format) else choice


def resolve(choices: Choice | Sequence[Choice], tweaks: Tweaks) -> list[Preset]:
    """Return the table of settings with the build options applied to each."""
    table = choices if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
    settings = [_apply(as_setting(choice), tweaks) for choice in table]

    lines = [setting.line for setting in settings if setting.line]
    if not lines:
        raise ConfigError("there is no format to send; give at least one")
    timed = tweaks.wiegand_pulse or tweaks.wiegand_period
    if timed and not any(isinstance(line, WiegandCode) for line in lines):
        raise ConfigError("Wiegand timing was given, but no format here is Wiegand; leave it out")
    return settings


def _apply(setting: Preset, tweaks: Tweaks) -> Preset:
    format = setting.format
    if format is not None and isinstance(line := format.line, WiegandCode):
        timing = WiegandCode(
            period=tweaks.wiegand_period or line.period, pulse=tweaks.wiegand_pulse or line.pulse
        )
        format = replace(format, line=timing)
    return replace(
        setting,
        format=format,
        uid_bytes=min(setting.uid_bytes, tweaks.uid_bytes or ID_BYTES),
        reverse=setting.reverse != tweaks.reverse_bytes,
        mirror=tweaks.reverse_bits,
    )
