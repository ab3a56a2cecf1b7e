"""What each reader's switches, pins or straps choose."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", str, int)


@dataclass(frozen=True)
class Setting:
    """One choice of output. Without a format, nothing is sent; `inhibit` also stops the field."""

    format: str | None
    inhibit: bool = False
    uid_bytes: int | None = None
    reverse_bytes: bool = False
    continuous: bool = False


@dataclass(frozen=True)
class Reader(Generic[Key]):
    """A reader model. `control` names what the keys of `settings` are set on."""

    name: str
    control: str
    settings: Mapping[Key, Setting]


_INHIBIT = Setting(None, inhibit=True)
_UNUSED = Setting(None)

# SW1 to SW4, where 1 is ON.
_DIP_714 = {
    "0000": Setting("wiegand-44"),
    "0001": Setting("wiegand-34"),
    "0010": Setting("wiegand-26"),
    "0011": Setting("clockdata-56"),
    "0100": Setting("magstripe-40"),
    "0101": Setting("magstripe-32"),
    "0110": Setting("magstripe-24"),
    "0111": Setting("magstripe-fast-40"),
    "1000": Setting("genscan-32"),
    "1001": Setting("wiegand-66"),
    "1010": Setting("wiegand-34-odd"),
    "1011": _UNUSED,
    "1100": Setting("rs232-56"),
    "1101": Setting("rs232-32"),
    "1110": Setting("rs232-24"),
    "1111": _INHIBIT,
}

_DIP_717 = _DIP_714 | {"1001": _UNUSED, "1010": _UNUSED}

_SELECT_713 = {
    0: _INHIBIT,
    1: Setting("rs232-24", uid_bytes=4),
    2: Setting("rs232-32", uid_bytes=4),
    3: Setting("rs232-40", uid_bytes=4),
    4: Setting("rs232-40", uid_bytes=4, continuous=True),
    5: Setting("rs232-56"),
    6: Setting("wiegand-34"),
    7: Setting("wiegand-44"),
    8: Setting("magstripe-fast-40", uid_bytes=4),
    9: Setting("magstripe-24", uid_bytes=4),
    10: Setting("magstripe-32", uid_bytes=4),
    11: Setting("magstripe-40", uid_bytes=4),
    12: Setting("magstripe-56"),
    13: Setting("wiegand-26", uid_bytes=4),
    14: Setting("wiegand-34", uid_bytes=4),
    15: Setting("wiegand-44", uid_bytes=4),
}

_BEEPS_LECMI = {
    1: Setting("lecmi-wiegand-44"),
    2: Setting("lecmi-wiegand-44", reverse_bytes=True),
    3: Setting("lecmi-wiegand-26"),
    4: Setting("lecmi-wiegand-26", reverse_bytes=True),
    5: Setting("lecmi-wiegand-34"),
    6: Setting("lecmi-wiegand-34", reverse_bytes=True),
    7: Setting("lecmi-clockdata-10"),
    8: Setting("lecmi-clockdata-10", reverse_bytes=True),
    9: Setting("lecmi-clockdata-10-w26"),
    10: Setting("lecmi-clockdata-10-w26", reverse_bytes=True),
    11: Setting("lecmi-clockdata-13"),
    12: Setting("lecmi-clockdata-13", reverse_bytes=True),
}

_TABLE: tuple[Reader[Any], ...] = (
    Reader("714-52", "SW1-4", MappingProxyType(_DIP_714)),
    Reader("717-53", "SW1-4", MappingProxyType(_DIP_717)),
    Reader("713-52", "SELECT", MappingProxyType(_SELECT_713)),
    Reader("lecmi-wdt", "beeps", MappingProxyType(_BEEPS_LECMI)),
)

READERS: Mapping[str, Reader[Any]] = MappingProxyType({reader.name: reader for reader in _TABLE})
