"""What a chip makes of a burst of replies, and the ways in which chips and noise differ."""

import random
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from .air import AirFrame, low_bits
from .burst import Burst


class CollPos(Enum):
    """Where CollPos counts from. The datasheet allows all three.

    Set `chip.receiver.coll_pos` to choose one.
    """

    FIFO_BYTE = auto()
    FIRST_RECEIVED = auto()
    CASCADE_LEVEL = auto()


class Damage(Enum):
    """The ways to spoil a reply. Set `chip.receiver.damage_kinds` and `damage_rate` to use them."""

    ONE_FLIP = auto()
    TWO_FLIPS = auto()
    """Both in one byte, so that its parity still holds."""
    CUT_SHORT = auto()
    LOST = auto()


CORRUPTIONS = (Damage.ONE_FLIP, Damage.TWO_FLIPS, Damage.CUT_SHORT)


class Flaw:
    """The bits of `Reception.errors`. They lie as in the MFRC522's Error register."""

    COLLISION = 0x08
    PARITY = 0x02


class Reception(NamedTuple):
    data: bytes
    last_bits: int
    errors: int
    collision: int | None


@dataclass
class Receiver:
    """Tests may change any of these settings at any time."""

    rng: random.Random
    coll_pos: CollPos = CollPos.FIFO_BYTE
    collided_bit: int | None = 1
    """What a collided bit reads as; None for a new draw every time."""
    flags_collided_parity: bool = True
    errors_end_in_rx: bool = True
    """Whether a damaged or collided frame raises Rx as well as Err."""
    errors_show_early: bool = False
    """Err rises as such a frame begins, and not as it ends."""
    damage_rate: float = 0.0
    damage_kinds: tuple[Damage, ...] = CORRUPTIONS
    damaged: int = 0
    """The number of replies damaged so far."""

    def draw_damage(self) -> Damage | None:
        if not self.damage_rate or self.rng.random() >= self.damage_rate:
            return None
        self.damaged += 1
        return self.rng.choice(self.damage_kinds)

    def decode(
        self, burst: Burst, damage: Damage | None, align: int, values_after_collision: bool
    ) -> Reception:
        frame, collided = burst.superpose()
        errors = 0
        if damage:
            frame, errors = self._spoil(frame, damage)
        if align != frame.skipped % 8 and frame.length >= 8:
            errors |= Flaw.PARITY  # The chip looks for parity bits in the wrong places.

        value, position = frame.value, None
        if collided := low_bits(collided, frame.length):
            first = (collided & -collided).bit_length()
            fill = self.collided_bit
            guess = self.rng.getrandbits(frame.length) if fill is None else -fill
            value = value & ~collided | guess & collided
            if not values_after_collision:
                value = low_bits(value, first)
            errors |= Flaw.COLLISION | (Flaw.PARITY if self.flags_collided_parity else 0)
            position = first + self._origin(align, frame.skipped)

        # Nothing defines the first byte's bits below RxAlign.
        value = value << align | self.rng.getrandbits(align)
        length = align + frame.length
        return Reception(AirFrame(value, length).data, length % 8, errors, position)

    def _origin(self, align: int, skipped: int) -> int:
        if self.coll_pos is CollPos.FIRST_RECEIVED:
            return 0
        return align if self.coll_pos is CollPos.FIFO_BYTE else skipped

    def _spoil(self, frame: AirFrame, damage: Damage) -> tuple[AirFrame, int]:
        bit = self.rng.randrange(frame.length)
        if damage is Damage.CUT_SHORT:
            return frame.truncated(max(bit, 1)), 0
        first = bit - (frame.skipped + bit) % 8
        byte = range(max(first, 0), min(first + 8, frame.length))
        flips = self.rng.sample(byte, min(len(byte), 2)) if damage is Damage.TWO_FLIPS else [bit]
        spoilt = frame._replace(value=frame.value ^ sum(1 << flip for flip in flips))
        # Only a whole byte has a parity bit that can be checked.
        return spoilt, Flaw.PARITY if len(flips) == 1 and len(byte) == 8 else 0
