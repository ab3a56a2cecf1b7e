"""The kinds of value that an option can have."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from ..common.errors import ConfigError, spelt
from ..formats.site import DesfireSite, load_site


class OptionError(ConfigError):
    """Its `text` has a $ before each option's name, so that the command can put the flag there."""

    def __init__(self, text: str) -> None:
        super().__init__(re.sub(r"\$(?=[a-z])", "", text))
        self.text = text


class Values:
    """A kind of value: how it is checked, described and shown."""

    def checked(self, name: str, value: Any) -> Any:
        """`value` in the one form that `Options` keeps. Raises `ConfigError` if it is not valid."""
        raise NotImplementedError

    def valid(self) -> str:
        """The range in words, for the help. It is empty if the help needs none."""
        return ""

    def shown(self, value: Any) -> str:
        """As an export's header and a build's report have it."""
        return str(value)


class Switch(Values):
    def checked(self, name: str, value: Any) -> bool:
        return bool(value)

    def shown(self, value: bool) -> str:
        return "yes"


@dataclass
class Choice(Values):
    """One of a few names or numbers, which the command lists beside the flag."""

    choices: Sequence[Any]

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(self.choices[0], str):
            return spelt(name.replace("_", " "), value, self.choices)
        if value not in self.choices:
            raise OptionError(f"${name} cannot be {value!r}; choose {_either(self.choices)}")
        return value


@dataclass
class Several(Values):
    """Any of these names, as a sequence or with commas between them."""

    noun: str
    choices: Sequence[str]

    def checked(self, name: str, value: Any) -> tuple[str, ...]:
        given = value.split(",") if isinstance(value, str) else value
        names = [spelt(self.noun, it, self.choices) for it in given]
        return tuple(it for it in self.choices if it in names)

    def valid(self) -> str:
        return f"any of {', '.join(self.choices)}"

    def shown(self, value: Sequence[str]) -> str:
        return ",".join(value)


@dataclass
class Whole(Values):
    """A whole number among those `allowed`, or else any that is not negative."""

    allowed: Sequence[int] = ()
    unit: str = ""

    def checked(self, name: str, value: Any) -> Any:
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        value = int(value) if whole else value
        # A quantity with a unit may come as a float, such as 48.0 dB.
        number = whole or (self.unit and isinstance(value, float))
        if not (number and (value in self.allowed if self.allowed else value >= 0)):
            valid = self.valid() or "a whole number that is not negative"
            raise OptionError(f"${name} cannot be {value!r}; choose {valid}")
        return value

    def valid(self) -> str:
        if not isinstance(self.allowed, range):
            return f"{_either(self.allowed)} {self.unit}".strip()
        last = self.allowed[-1]
        return f"{self.allowed[0]} to {last if last <= 0xFFFF else f'0x{last:X}'}"

    def shown(self, value: int) -> str:
        return f"{value} {self.unit}".strip()


class Oui(Whole):
    """An organisationally unique identifier, which the IEEE writes as three bytes."""

    def shown(self, value: int) -> str:
        return value.to_bytes(3).hex("-").upper()


@dataclass
class Time(Values):
    """`Options` holds seconds. The limits and the command's values are in `unit`, µs or ms."""

    least: int
    most: int
    unit: str

    def checked(self, name: str, value: float) -> float:
        if not self.least <= round(self._in_unit(value), 6) <= self.most:
            given = f"{self._in_unit(value):g} {self.unit}"
            raise OptionError(f"${name} cannot be {given}; choose {self.valid()}")
        return value

    def valid(self) -> str:
        return f"{self.least} to {self.most} {self.unit}"

    def shown(self, value: float) -> str:
        return f"{self._in_unit(value):g} {self.unit.replace('µ', 'u')}"

    def _in_unit(self, seconds: float) -> float:
        return seconds * {"µs": 1e6, "ms": 1e3}[self.unit]


@dataclass
class Key(Values):
    """A secret of `size` bytes. No message, header or `repr` repeats it."""

    size: int

    def checked(self, name: str, value: Any) -> bytes:
        # Without `iter`, a number would be taken for so many zeros.
        with suppress(TypeError, ValueError):
            if len(key := bytes(iter(value))) == self.size:
                return key
        raise OptionError(
            f"${name} is not valid, as such a key has {self.size} bytes; "
            f"give {self.size}, as from bytes.fromhex"
        )

    def valid(self) -> str:
        return f"{2 * self.size} hex digits"

    def shown(self, value: bytes) -> str:
        return "built into the logic: keep the design as secret as the key"


class SiteFile(Values):
    """A `DesfireSite`, or the path of a file that holds one."""

    def checked(self, name: str, value: Any) -> DesfireSite:
        if isinstance(value, str | os.PathLike):
            return load_site(value)
        if not isinstance(value, DesfireSite):
            raise OptionError(f"${name} is not a site; give a DesfireSite, or a site file's path")
        return value

    def shown(self, value: DesfireSite) -> str:
        text = (
            f"AID {value.aid:06X}, key {value.key_number}, file {value.file}, {value.mode}, "
            f"offset {value.offset}, length {value.length}, {value.byte_order}-endian"
        )
        if value.diversify is None:
            return text
        return f"{text}, diversified over the UID {value.diversify.hex().upper()}".rstrip()


def _either(choices: Sequence[object]) -> str:
    return " or ".join(", ".join(map(str, choices)).rsplit(", ", 1))
