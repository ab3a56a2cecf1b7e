"""Cards, reader chips and a flash in plain Python. `tagwire_tb.pins` wires them to a design."""

from .air import AirFrame
from .cards import (
    Card,
    CardState,
    ClassicCard,
    DesfireApplication,
    DesfireCard,
    DesfireFile,
    FelicaCard,
    Iso14443_4Card,
    Phone,
    Transponder,
    TypeBCard,
    VicinityCard,
)
from .chip import Chip
from .field import Field
from .flash import Flash
from .mfrc522 import Mfrc522, Reg
from .pn5180 import Pn5180, Readings, StartUpBusy
from .receiver import CollPos, Damage
from .rules import Rule, RuleViolation

__all__ = [
    "AirFrame",
    "Card",
    "CardState",
    "Chip",
    "ClassicCard",
    "CollPos",
    "Damage",
    "DesfireApplication",
    "DesfireCard",
    "DesfireFile",
    "FelicaCard",
    "Field",
    "Flash",
    "Iso14443_4Card",
    "Mfrc522",
    "Phone",
    "Pn5180",
    "Readings",
    "Reg",
    "Rule",
    "RuleViolation",
    "StartUpBusy",
    "Transponder",
    "TypeBCard",
    "VicinityCard",
]
