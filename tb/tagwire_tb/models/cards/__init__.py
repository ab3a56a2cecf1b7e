"""The cards, a file for each kind."""

from .classic import ClassicCard
from .desfire import DesfireApplication, DesfireCard, DesfireFile
from .felica import FelicaCard
from .iso14443_4 import Iso14443_4Card
from .transponder import CardState, Transponder
from .type_a import Card, Phone
from .type_b import TypeBCard
from .vicinity import VicinityCard

__all__ = [
    "Card",
    "CardState",
    "ClassicCard",
    "DesfireApplication",
    "DesfireCard",
    "DesfireFile",
    "FelicaCard",
    "Iso14443_4Card",
    "Phone",
    "Transponder",
    "TypeBCard",
    "VicinityCard",
]
