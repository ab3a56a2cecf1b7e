"""What the declaration of an option says."""

from dataclasses import field
from typing import Any, Literal, NamedTuple, TypeVar

from .values import Key, Values

T = TypeVar("T")


class Scope(NamedTuple):
    """Where an option applies, and its heading in the command's help."""

    heading: str
    blocks: tuple[str, ...]
    readers: Literal["any", "Wiegand", "lecmi-wdt", "osdp"] = "any"
    chip: str | None = None


class Option(NamedTuple):
    default: Any
    values: Values
    scope: Scope
    help: str
    flag: str


def option(default: T, values: Values, scope: Scope, help: str, flag: str = "") -> T:
    """A field of `Options`. Without a `flag`, the command spells its name with dashes."""
    declared = Option(default, values, scope, help, flag)
    return field(default=default, repr=not isinstance(values, Key), metadata={Option: declared})
