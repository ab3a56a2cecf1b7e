"""ISO/IEC 14443 type A: finding the cards on the antenna."""

from dataclasses import dataclass
from functools import reduce
from operator import xor

from tagwire.cards.chips.mfrc522.registers import SHORT_FRAME_BITS, Irq
from tagwire_boards.probe.protocol import with_crc
from tagwire_tb import golden

from . import chip
from .batch import Answer, Batch
from .chip import Reply, Tuning
from .link import Link

REQA, WUPA = 0x26, 0x52
_HLTA = with_crc(b"\x50\x00")
_SEL = (0x93, 0x95, 0x97)
_NVB_SELECT = 0x70
_MORE_LEVELS = 0x04
_LEVEL_BYTES = 5
_TRIES = 4


@dataclass(frozen=True)
class Card:
    atqa: bytes | None
    """None if it collided with another card's."""
    levels: tuple[bytes, ...]
    """The four bytes and the BCC of each cascade level."""
    saks: bytes

    @property
    def uid(self) -> bytes:
        return b"".join(level[1:4] for level in self.levels[:-1]) + self.levels[-1][:4]

    @property
    def is_random(self) -> bool:
        return golden.is_random(self.uid, "a", self.saks[-1])


def request(batch: Batch, command: int = WUPA) -> Answer[Reply]:
    chip.send(batch, bytes([command]), SHORT_FRAME_BITS)
    return chip.receive(batch, 2)


def send_anticollision(batch: Batch, level: int, bits: int = 0, known: int = 0) -> None:
    """Call the cards whose cascade `level` starts with the `known` lowest of `bits`."""
    whole, spare = divmod(known, 8)
    start = (bits % (1 << known)).to_bytes(whole + bool(spare), "little")
    chip.send(batch, bytes([_SEL[level], 2 + whole << 4 | spare]) + start, spare << 4 | spare)


def anticollision(batch: Batch, level: int, bits: int = 0, known: int = 0) -> Answer[Reply]:
    send_anticollision(batch, level, bits, known)
    return chip.receive(batch, _LEVEL_BYTES - known // 8)


def select(batch: Batch, level: int, part: bytes) -> Answer[Reply]:
    chip.send(batch, with_crc(bytes([_SEL[level], _NVB_SELECT]) + part))
    return chip.receive(batch, 3)


def halt(batch: Batch) -> None:
    """Whatever state the cards were in, all of them hear the next WUPA."""
    chip.send(batch, _HLTA)
    chip.await_flags(batch, Irq.TX)
    batch.wait(100e-6)


def find_cards(link: Link) -> list[Card]:
    """Look for a card at every setting, since a weak module may have just one that works."""
    for setting in sorted(chip.SETTINGS, key=lambda it: it != chip.DEFAULT):
        if cards := cards_at(link, setting):
            return cards
    return []


def cards_at(link: Link, setting: Tuning) -> list[Card]:
    """The first two cards that can be read at `setting`."""
    batch = Batch()
    chip.drop_field(batch, chip.CARD_START_UP)
    chip.tune(batch, setting)
    link.run(batch)
    cards: dict[bytes, Card] = {}
    for _ in range(_TRIES):
        # A card that has been read is halted, and leaves REQA to the others.
        if len(cards) < 2 and (card := read_card(link, REQA)):
            cards.setdefault(card.uid, card)
    return list(cards.values())


def read_card(link: Link, command: int = WUPA) -> Card | None:
    batch = Batch()
    atqa = request(batch, command)
    reply = atqa(link.run(batch))
    card = _cascade(link, reply.data) if reply.data or reply.collided else None
    batch = Batch()
    halt(batch)
    link.run(batch)
    return card


def _cascade(link: Link, atqa: bytes | None) -> Card | None:
    levels, saks = [], b""
    for level in range(len(_SEL)):
        if not (part := _single_out(link, level)):
            return None
        batch = Batch()
        answer = select(batch, level, part)
        sak = answer(link.run(batch)).data
        if not sak or sak != with_crc(sak[:1]):
            return None
        levels.append(part)
        saks += sak[:1]
        if not sak[0] & _MORE_LEVELS:
            return Card(atqa, tuple(levels), saks)
    return None


def _single_out(link: Link, level: int) -> bytes | None:
    bits = known = 0
    while known <= 32:
        batch = Batch()
        answer = anticollision(batch, level, bits, known)
        reply = answer(link.run(batch))
        received = int.from_bytes(reply.fifo, "little") >> known % 8
        bits = bits % (1 << known) | received << known
        if not reply.collided:
            part = bits.to_bytes(_LEVEL_BYTES, "little")
            return part if reply.data and not reduce(xor, part) else None
        # Wherever this chip counts CollPos from, it never lies beyond the collision.
        known = max(known + 1, reply.coll_pos or 0)
    return None
