"""The registers, as data. The gateware, the C header and the manual's table all come from here."""

from typing import NamedTuple

from amaranth.lib import data

from ..cards.policy import FAMILY_CODES

WORD_BYTES = 4
UID_BYTES = 10


class Field(NamedTuple):
    name: str
    width: int
    access: str
    """"r" is read-only, "rw" is as written, and "w1c" is cleared by writing a 1."""
    meaning: str
    reset: int = 0


class Register(NamedTuple):
    name: str
    fields: tuple[Field, ...]
    """The fields are packed from bit 0 up. Other bits read as 0."""

    @property
    def index(self) -> int:  # type: ignore[override]
        return REGISTERS.index(self)

    @property
    def offset(self) -> int:
        return self.index * WORD_BYTES

    @property
    def layout(self) -> data.StructLayout:
        return data.StructLayout({field.name: field.width for field in self.fields})

    def shift(self, field: Field) -> int:
        return int(self.layout[field.name].offset)


_FAMILIES = ", ".join(f"{code} {name}" for name, code in FAMILY_CODES.items())

STATUS = Register(
    "status",
    (
        Field(
            "ready",
            1,
            "w1c",
            "a card has been read; its registers hold still until this is cleared",
        ),
        Field("missed", 1, "w1c", "another card came while `ready` was set, and was dropped"),
        Field("faulted", 1, "w1c", "`fault` has risen"),
        Field("fault", 1, "r", "the reader chip does not work"),
    ),
)
CONTROL = Register(
    "control",
    (
        Field("power", 1, "rw", "0 holds the reader chip powered down", reset=1),
        Field("field", 1, "rw", "0 switches the RF field off", reset=1),
        Field("card_irq", 1, "rw", "`ready` or `missed` raises `irq`"),
        Field("fault_irq", 1, "rw", "`faulted` raises `irq`"),
    ),
)
CARD = Register(
    "card",
    (
        Field(
            "length",
            4,
            "r",
            "the identifier's bytes: 4, 7, 8 or 10; 6 or 9 if one is skipped; 0 unless `ready`",
        ),
        Field("family", 2, "r", _FAMILIES),
        Field("secured", 1, "r", "the identifier is a secured card's code"),
    ),
)
FAULTS = Register("faults", (Field("count", 8, "r", "how often `fault` has risen, modulo 256"),))


def _uid_register(first: int) -> Register:
    count = min(WORD_BYTES, UID_BYTES - first)
    span = f"{first} to {first + count - 1}"
    meaning = f"the identifier's bytes {span}, the first lowest; 0 past its length"
    return Register(f"uid{first // WORD_BYTES}", (Field("bytes", 8 * count, "r", meaning),))


UID = tuple(map(_uid_register, range(0, UID_BYTES, WORD_BYTES)))

REGISTERS = (STATUS, CONTROL, CARD, FAULTS, *UID)
ADDRESS_BITS = (len(REGISTERS) - 1).bit_length()  # The address counts words, not bytes.
