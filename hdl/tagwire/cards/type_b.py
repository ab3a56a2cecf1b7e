"""Listing: ISO/IEC 14443 type B. The identifier is the PUPI."""

from collections.abc import Callable

from .family import Family
from .instructions import QUIET_OVER, After, Cond, Op, after

REQUEST, ANY_APPLICATION, WAKE_UP = 0x05, 0x00, 0x08
FOUR_SLOTS = 0x02
ATQB = HLTB = 0x50
SILENCE = after(675e-6 + 47e-6)  # The chip may show a reply only after four bits beyond the SOF.
TRIES = 16


class TypeB(Family):
    NAME = "b"
    GAP = after(503e-6)
    HEADER, LENGTH, TRAILER = (ATQB,), 4, 9

    @property
    def guard(self) -> After:
        return self.policy.guard(QUIET_OVER)

    def search(self, guard: Callable[[], None]) -> None:
        p = self.p
        self._wake(guard)
        self.note_reply(otherwise=self.end_of_turn)
        p.jump("b replied")
        # Cards may ignore slot markers, so offer several slots and listen only to the first.
        p.label("b crowded")
        self.count_try(TRIES)
        self._wake(self.keep_gap, FOUR_SLOTS)
        p.jump("b crowded", ~Cond.HIT)
        p.label("b replied")
        self.read_identifier(otherwise="b crowded")

    def watch(self, *, sighted: str, missed: str) -> None:
        p = self.p
        self._wake(self.keep_gap)
        self.note_reply(otherwise=missed)
        self.read_identifier(otherwise="b unclear")
        self.compare(otherwise="b unclear")
        p.jump(sighted)

        p.label("b unclear")  # only the card with this PUPI confirms a halt
        p.do(Op.CLEAR_CHECKS)
        with p.packet(SILENCE, self.keep_gap):
            p.send(HLTB)
            for slot in self.slots:
                p.send_slot(slot, other_bank=True)
        p.jump(missed, ~Cond.HIT)
        self.read([0x00], range(0), 2, otherwise=missed)
        p.jump(sighted)

    def _wake(self, hold: Callable[[], None], slots: int = 0) -> None:
        with self.p.packet(SILENCE, hold):
            self.p.send(REQUEST, ANY_APPLICATION, WAKE_UP | slots)
