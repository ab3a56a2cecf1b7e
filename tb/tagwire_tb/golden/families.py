"""The card families, and how each one's identifier comes to stand for a UID."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType


@dataclass(frozen=True)
class Family:
    """`serial_last` says that the printed identifier ends with its least significant byte."""

    title: str
    identifier: str
    sizes: tuple[int, ...]
    serial_last: bool = False

    @property
    def sizes_in_words(self) -> str:
        *others, last = map(str, self.sizes)
        return f"{', '.join(others)} or {last}" if others else last


FAMILIES: Mapping[str, Family] = MappingProxyType(
    {
        "a": Family("type A", "UID", (4, 7, 10)),
        "b": Family("type B", "PUPI", (4,)),
        "15693": Family("ISO 15693", "UID", (8,), serial_last=True),
        "felica": Family("FeliCa", "IDm", (8,), serial_last=True),
    }
)


def as_uid(printed: bytes, family: str, skip_maker_byte: bool = False) -> bytes:
    """The bytes that an ID is made of, least significant first: 7 at most."""
    if (family := family.lower()) not in FAMILIES:
        raise ValueError(f"unknown card family {family!r}; choose from {', '.join(FAMILIES)}")
    spec = FAMILIES[family]
    if len(printed) not in spec.sizes:
        whose = "a" if family == "a" else f"the {spec.title}"
        raise ValueError(
            f"{whose} {spec.identifier} has {spec.sizes_in_words} bytes, not {len(printed)}"
        )
    if skip_maker_byte and is_long_type_a(printed, family):
        printed = printed[1:]
    return (printed[::-1] if spec.serial_last else printed)[:7]


def is_long_type_a(printed: bytes, family: str) -> bool:
    """Such a UID has several cascade levels, and starts with its maker's code."""
    return family.lower() == "a" and len(printed) > 4


def is_random(printed: bytes, family: str, sak: int | None = None) -> bool:
    """Whether the identifier is marked as drawn at random. A PUPI never is.

    A DESFire EV1's random ID starts with 80, as fixed UIDs may, so it is known only by its `sak`.
    """
    if family == "felica":
        return printed[:2] in (b"\x01\xfe", b"\x02\xfe")
    if family != "a" or len(printed) != 4:
        return False
    return printed[0] == 0x08 or (printed[0], sak) == (0x80, 0x20)
