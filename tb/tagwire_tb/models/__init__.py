"""Cards, the MFRC522 and a flash chip in plain Python. `tagwire_tb.pins` wires them to a design."""

from .air import AirFrame
from .card import Card, CardState, Phone
from .classic import ClassicCard
from .field import Field
from .flash import Flash
from .mfrc522 import Mfrc522
from .receiver import CollPos, Damage
from .registers import Reg
from .rules import Rule, RuleViolation

__all__ = [
    "AirFrame",
    "Card",
    "CardState",
    "ClassicCard",
    "CollPos",
    "Damage",
    "Field",
    "Flash",
    "Mfrc522",
    "Phone",
    "Reg",
    "Rule",
    "RuleViolation",
]
