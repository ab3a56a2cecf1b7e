"""Listing: ISO/IEC 14443 type B (ISO clause 7). The identifier is the PUPI."""

from ...microcode import Constant
from ..chip import REPLIED, Wait
from ..instructions import QUIET_OVER, After, Flag, Op, after
from .family import Family

APF, ANY_AFI = Constant(0x05, "APF"), Constant(0x00, "ANY_AFI")
WUPB, WUPB_4_SLOTS = Constant(0x08, "WUPB"), Constant(0x0A, "WUPB_4_SLOTS")
ATQB, HLTB = Constant(0x50, "ATQB"), Constant(0x50, "HLTB")
# The chip may show a reply only after four bits beyond the latest SOF.
TIMEOUT = after(675e-6 + 47e-6, "B_REPLY_OVERDUE")
TRIES = 16


class TypeB(Family):
    name = "b"
    GAP = after(503e-6, "B_GAP_OVER")
    HEADER, LENGTH, TRAILER = (ATQB,), 4, 9

    @property
    def guard_time(self) -> After:
        return self.policy.guard_time(QUIET_OVER)

    def search(self, guard_time: Wait) -> None:
        p, damaged = self.p, self.label("damaged")
        self._unclear = self.label("unclear")
        self._wake_up(guard_time)
        self.note_reply(otherwise=self.end_of_turn)
        p.jump(self.replied)
        p.label(damaged)
        p.jump(self._unclear, Flag.WATCHING)
        # Cards may ignore slot markers, so offer several slots and listen only to the first.
        crowded = p.label(self.label("crowded"))
        self.count_try(TRIES)
        self._wake_up(self.keep_gap, WUPB_4_SLOTS)
        p.jump(crowded, ~REPLIED)
        p.label(self.replied)
        self.read(self.HEADER, self.slots, self.TRAILER, otherwise=damaged)
        p.jump(self.watched, Flag.WATCHING)

    def watch(self) -> None:
        p = self.p
        self._wake_up(self.keep_gap)
        self.note_reply(otherwise=self.missed)
        p.jump(self.replied)
        p.label(self.watched)
        self.compare(otherwise=self._unclear)
        p.jump(self.sighted)

        p.label(self._unclear)  # Only the card with this PUPI confirms an HLTB.
        p.do(Op.CLEAR_CHECKS)
        with p.packet(TIMEOUT, self.keep_gap):
            p.send(HLTB)
            for slot in self.slots:
                p.send_slot(slot, other_bank=True)
        p.jump(self.missed, ~REPLIED)
        self.read([0x00], range(0), 2, otherwise=self.missed)
        p.jump(self.sighted)

    def _wake_up(self, guard_time: Wait, param: int = WUPB) -> None:
        with self.p.packet(TIMEOUT, guard_time):
            self.p.send(APF, ANY_AFI, param)
