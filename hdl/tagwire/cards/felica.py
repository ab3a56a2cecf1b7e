"""Listing: FeliCa. The identifier is the IDm, whose serial number comes last.

A chip may never deliver a FeliCa CRC, so the chip checks it. The SPI wires are covered by reading
the IDm three times: with two, the same bit flipped in both would be too likely on noisy wires.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from ..sequencer.words import Condition
from .family import Family
from .instructions import ID_SLOT, After, Op, SumIs, after

POLLING = (0x06, 0x00, 0xFF, 0xFF, 0x00)  # any system, and nothing but the IDm and PMm
RANDOM_FIRST_BYTES, RANDOM_SECOND_BYTE = (0x01, 0x02), 0xFE
TRIES = 6
REREADS = 2
REREAD_SLOT = ID_SLOT - 1  # holds a byte that has been read again

# Modules with a 27 MHz crystal stretch these by 0.44 %, which they allow for.
REQUEST_TIME, FIRST_SLOT, SLOT_TIME, SYNC_TIME = 610e-6, 2428e-6, 1214e-6, 380e-6


class Step(Condition, Enum):
    WATCHING = auto()  # This flag says that the reply being read answers `watch`, not `search`.


class Felica(Family):
    NAME = "felica"
    GAP = after(SLOT_TIME - SYNC_TIME + 505e-6)  # the rest of the last slot, and the gap after it
    HEADER, LENGTH, TRAILER = (0x12, 0x01), 8, 10

    @property
    def guard(self) -> After:
        return after(20e-3)

    @property
    def least_significant_first(self) -> Sequence[int]:
        return self.slots[::-1]

    def search(self, guard: Callable[[], None]) -> None:
        p = self.p
        p.clear(Step.WATCHING)
        self._poll(guard, slots=1)
        p.jump("felica polled")
        p.label("felica damaged")
        p.jump("felica unclear", Step.WATCHING)
        p.label("felica crowded")
        self.count_try(TRIES)
        self._poll(self.keep_gap, slots=4)
        p.label("felica polled")
        self.note_reply(otherwise=self.end_of_turn)
        p.label("felica replied")
        self.read_identifier(otherwise="felica damaged")
        p.jump("felica watched", Step.WATCHING)
        if self.policy.reject_random_uids:
            self._pass_over_random()

    def read_identifier(self, *, otherwise: str) -> None:
        p, with_crc = self.p, len(self.HEADER) + self.LENGTH + self.TRAILER
        p.jump(otherwise, p.flawed())
        p.jump(otherwise, p.ragged())
        with p.when(~p.remaining(with_crc - 2)):
            p.jump(otherwise, ~p.remaining(with_crc))
        for _ in self.HEADER:
            p.take()
        for slot in self.slots:
            p.take()
            p.on_slot(Op.STORE, slot)
        p.do(Op.CLEAR_CHECKS)
        for _ in range(REREADS):
            p.call("felica reread")
        p.jump(otherwise, ~p.checks_crc())  # The write that switched it on may have been damaged.
        p.do(Op.FRESH)

    def _pass_over_random(self) -> None:
        p, (first, second) = self.p, self.slots[:2]
        p.on_slot(Op.FOLD, second)
        with p.when(SumIs(RANDOM_SECOND_BYTE)):
            p.do(Op.CLEAR_CHECKS)
            p.on_slot(Op.FOLD, first)
            for value in RANDOM_FIRST_BYTES:
                with p.when(SumIs(value)):
                    p.jump("felica crowded", p.knows(0))  # another card is there too
                    p.jump(self.end_of_turn)

    def watch(self, *, sighted: str, missed: str) -> None:
        p = self.p
        p.set(Step.WATCHING)
        p.do(Op.FORGET)  # Known bits that another family left would keep STORE from REREAD_SLOT.
        self._poll(self.keep_gap, slots=1)
        self.note_reply(otherwise=missed)
        p.jump("felica replied")
        p.label("felica watched")
        self.compare(otherwise="felica not held")
        p.jump(sighted)

        p.label("felica not held")  # the held card has left, unless this one drowns it out
        p.do(Op.COUNT_MISS)
        # A card cannot be asked for by name, so hear them all. The held IDm has passed its CRC.
        p.label("felica unclear")
        with p.roll_call(after(REQUEST_TIME + FIRST_SLOT + 8 * SLOT_TIME), self.keep_gap):
            p.send(*POLLING, 8 - 1)
        record = p.here()
        p.jump(missed, p.remaining(0))
        for place in range(p.RECORD_BYTES):
            p.take()
            if 0 <= (byte := place - len(self.HEADER)) < self.LENGTH:
                p.on_slot(Op.STORE, self.slots[byte])
        self.compare(otherwise=record)
        p.do(Op.FRESH)
        p.jump(sighted)

    def _poll(self, hold: Callable[[], None], slots: int) -> None:
        with self.p.packet(_silence(slots), hold):
            self.p.send(*POLLING, slots - 1)

    def routines(self) -> None:
        p = self.p
        # It returns only if the header is right, which a stuck MISO fails, and the IDm is the same.
        with p.routine("felica reread"):
            p.begin_rereading()
            for value in self.HEADER:
                p.jump("felica differs", ~p.retake(expect=value))
            for slot in self.slots:
                p.retake()
                p.on_slot(Op.STORE, REREAD_SLOT)
                p.on_slot(Op.FOLD, REREAD_SLOT)
                p.on_slot(Op.FOLD, slot)
                p.jump("felica differs", ~SumIs(0))
            p.end_rereading()
        p.label("felica differs")
        p.end_rereading()
        p.jump("felica damaged")


def _silence(slots: int) -> After:
    return after(FIRST_SLOT + (slots - 1) * SLOT_TIME + SYNC_TIME)
