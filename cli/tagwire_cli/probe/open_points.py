"""Experiments on the points that the datasheet and the standard leave open.

The chip model has to guess these, and the readers are written to work whatever the answer.
Times are measured in steps of 10 µs. MFOUT is not tried. The time from chip select to the first
clock is open too, but wires that pass their check show that a reader's 83 ns is enough.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tagwire.cards.chips.mfrc522.registers import Irq, Reg

from . import cards, chip
from .batch import Answer, Batch
from .cards import Card
from .link import Link

_ROUNDS = 16
_CHECK_CRC = 0x80  # RX_MODE
_PARITY_ERROR = 0x02  # ERROR
_MODEM, _RECEIVING = 0x07, 6  # STATUS2
_GAPS = (0.1e-3, 0.2e-3, 0.5e-3, 1e-3, 2e-3, 5.1e-3, 10e-3, 20e-3)
_UNSTEADY = "the replies were too unsteady; move the card and try again"


class NotTried(Exception):
    """The message says what is missing."""


class Finding(NamedTuple):
    question: str
    tried: bool
    answer: str


@dataclass(frozen=True)
class Scene:
    """A chip that is set up and tuned, and the cards on its antenna."""

    link: Link
    reset_wired: bool
    present: Sequence[Card]

    @property
    def card(self) -> Card:
        if not self.present:
            raise NotTried("it needs a card")
        return self.present[0]

    def lone_card(self) -> Card:
        if len(self.present) > 1:
            raise NotTried("it needs one card alone")
        return self.card

    def repeat(self, batch: Batch) -> list[bytes]:
        cards.halt(batch)
        return self.link.repeat(batch, _ROUNDS)


def _agreed(answers: Iterable[str]) -> str:
    if not (different := set(answers)):
        raise NotTried(_UNSTEADY)
    return different.pop() if len(different) == 1 else "it varies"


def _yes_or_no(answers: Iterable[object]) -> str:
    return _agreed("yes" if answer else "no" for answer in answers)


def _bits(part: bytes) -> int:
    return int.from_bytes(part, "little")


# Two cards


class _Fork(NamedTuple):
    """Where two UIDs part: the cascade level, and the bit in it, counted from 1."""

    level: int
    position: int


def _approach_fork(scene: Scene, batch: Batch) -> _Fork:
    if len(scene.present) < 2:
        raise NotTried("it needs two cards on the antenna at once")
    cards.request(batch)
    first, second = (card.levels for card in scene.present)
    for level, (one, other) in enumerate(zip(first, second, strict=False)):
        if different := _bits(one) ^ _bits(other):
            return _Fork(level, (different & -different).bit_length())
        cards.select(batch, level, one)
    raise NotTried("it needs two cards with different UIDs")


def _collisions(scene: Scene, batch: Batch, answer: Answer[chip.Reply]) -> list[chip.Reply]:
    return [reply for reply in map(answer, scene.repeat(batch)) if reply.collided]


def coll_pos_origin(scene: Scene) -> str:
    batch = Batch()
    level, position = _approach_fork(scene, batch)
    # The three readings differ once a whole byte and part of another are known.
    known = max((count for count in range(position) if count % 8), default=0)
    if not known:
        raise NotTried("these UIDs differ in their first bit; use another pair, best of 7 bytes")
    answer = cards.anticollision(batch, level, _bits(scene.card.levels[level]), known)
    origins = {
        "the first FIFO byte": known - known % 8,
        "the first bit received": known,
        "the start of the cascade level": 0,
    }

    def origin(coll_pos: int | None) -> str:
        names = [name for name, start in origins.items() if coll_pos == position - start]
        if len(names) > 1:
            return " or ".join(names) + "; two UIDs that start alike would tell which"
        return names[0] if names else f"elsewhere: {coll_pos} for bit {position}, {known} known"

    return _agreed(origin(reply.coll_pos) for reply in _collisions(scene, batch, answer))


def collided_bit(scene: Scene) -> str:
    batch = Batch()
    level, position = _approach_fork(scene, batch)
    replies = _collisions(scene, batch, cards.anticollision(batch, level))
    return _agreed(str(_bits(reply.fifo) >> position - 1 & 1) for reply in replies)


def collided_parity(scene: Scene) -> str:
    batch = Batch()
    level, _ = _approach_fork(scene, batch)
    replies = _collisions(scene, batch, cards.anticollision(batch, level))
    return _yes_or_no(reply.error & _PARITY_ERROR for reply in replies)


def early_err(scene: Scene) -> str:
    batch = Batch()
    level, _ = _approach_fork(scene, batch)
    cards.send_anticollision(batch, level)
    chip.await_flags(batch, Irq.ERROR | Irq.RX)
    status = batch.read(Reg.STATUS2)
    answer = chip.receive(batch, 1)
    replies = [reply for reply in scene.repeat(batch) if answer(reply).collided]
    return _yes_or_no(status(reply)[0] & _MODEM == _RECEIVING for reply in replies)


# One card


def rx_with_err(scene: Scene) -> str:
    batch = Batch()
    cards.request(batch)
    # This reply carries no CRC, so checking for one damages it in the chip's eyes.
    batch.write(Reg.RX_MODE, _CHECK_CRC)
    answer = cards.anticollision(batch, 0, _bits(scene.card.levels[0]))
    batch.write(Reg.RX_MODE, 0)
    flags = [answer(reply).irq for reply in scene.repeat(batch)]
    return _yes_or_no(irq & Irq.RX for irq in flags if irq & Irq.ERROR)


def bits_below_rx_align(scene: Scene) -> str:
    batch, bits, known = Batch(), _bits(scene.card.levels[0]), 7
    cards.request(batch)
    answer = cards.anticollision(batch, 0, bits, known)
    replies = [reply for reply in map(answer, scene.repeat(batch)) if reply.level]
    mask = (1 << known) - 1
    return _agreed(f"{reply.fifo[0] & mask:07b} after {bits & mask:07b}" for reply in replies)


def ready_after_mismatch(scene: Scene) -> str:
    batch, bits = Batch(), _bits(scene.lone_card().levels[0])
    cards.request(batch)
    before = cards.anticollision(batch, 0)
    cards.anticollision(batch, 0, ~bits, 8)
    after = cards.anticollision(batch, 0)
    stayed = [bool(after(reply).level) for reply in scene.repeat(batch) if before(reply).data]
    # A card that has dropped out never answers, while one that stays may be missed.
    return _yes_or_no([any(stayed)] if stayed else [])


def random_uid_renewal(scene: Scene) -> str:
    if not scene.lone_card().is_random:
        raise NotTried("it needs a phone, or a card with a random UID")
    first, second = cards.read_card(scene.link), cards.read_card(scene.link)
    batch = Batch()
    chip.drop_field(batch, _GAPS[-1])
    scene.link.run(batch)
    third = cards.read_card(scene.link)
    if not (first and second and third):
        raise NotTried(_UNSTEADY)
    if first.uid != second.uid:
        return "at every wake-up"
    return "when the field returns" if third.uid != second.uid else "not when the field returns"


def card_reset_gap(scene: Scene) -> str:
    scene.lone_card()
    for gap in _GAPS:
        if not any(cards.read_card(scene.link) for _ in range(_ROUNDS)):
            raise NotTried(_UNSTEADY)
        # The card is now halted, and hears REQA only if it has lost its power.
        batch = Batch()
        chip.drop_field(batch, gap)
        answer = cards.request(batch, cards.REQA)
        cards.halt(batch)
        if answer(scene.link.run(batch)).level:
            return f"{gap * 1e3:g} ms is enough"
    return f"over {_GAPS[-1] * 1e3:g} ms"


# The chip alone


def _time_to_start(scene: Scene, reset: Callable[[Batch], None]) -> str:
    batch = Batch()
    reset(batch)
    answer = chip.await_start(batch)
    seconds = answer(scene.link.run(batch))
    return f"over {chip.START_UP * 1e3:g} ms" if seconds is None else f"{seconds * 1e3:.2f} ms"


def soft_reset_time(scene: Scene) -> str:
    return _time_to_start(scene, chip.soft_reset)


def start_up_time(scene: Scene) -> str:
    if not scene.reset_wired:
        raise NotTried("it needs RST")
    return _time_to_start(scene, chip.pulse_reset)


def miso_before_start(scene: Scene) -> str:
    if not scene.reset_wired:
        raise NotTried("it needs RST")
    batch = Batch()
    chip.pulse_reset(batch)
    version = batch.read(chip.VERSION)
    chip.await_start(batch)
    return version(scene.link.run(batch)).hex().upper()


# The resets come last, since they undo the set-up.
EXPERIMENTS: dict[str, tuple[str, Callable[[Scene], str]]] = {
    "coll_pos_origin": ("Where does CollPos count from?", coll_pos_origin),
    "collided_bit": ("What does a collided bit read as?", collided_bit),
    "collided_parity": ("Does a collision set ParityErr too?", collided_parity),
    "early_err": ("Does Err rise before the frame ends?", early_err),
    "rx_with_err": ("Does a damaged frame raise Rx with Err?", rx_with_err),
    "bits_below_rx_align": ("What are the FIFO's bits below RxAlign?", bits_below_rx_align),
    "ready_after_mismatch": ("Does a card stay ready after a mismatch?", ready_after_mismatch),
    "random_uid_renewal": ("When is a random UID drawn again?", random_uid_renewal),
    "card_reset_gap": ("What gap in the field resets the card?", card_reset_gap),
    "soft_reset_time": ("How long does a soft reset take?", soft_reset_time),
    "start_up_time": ("How long does the chip take after RST?", start_up_time),
    "miso_before_start": ("What does Version read as meanwhile?", miso_before_start),
}


def try_open_points(scene: Scene) -> dict[str, Finding]:
    findings = {}
    for name, (question, experiment) in EXPERIMENTS.items():
        try:
            findings[name] = Finding(question, True, experiment(scene))
        except NotTried as lack:
            findings[name] = Finding(question, False, str(lack))
    return findings
