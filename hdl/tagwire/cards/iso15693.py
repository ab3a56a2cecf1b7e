"""Listing: ISO 15693. The identifier is the UID, whose low bits an inventory can ask for."""

from collections.abc import Callable

from .cascade import store_unknown
from .family import Family
from .instructions import QUIET_OVER, After, Cond, Op, Source, after

ONE_SLOT_FAST, INVENTORY = 0x26, 0x01
SILENCE = after(480e-6)
MASK_BITS = 56  # the last byte is always E0
MASK_SLOTS = range(8)


class Iso15693(Family):
    NAME = "15693"
    GAP = after(480e-6)  # 311 µs would do, at the cost of another mark on the stopwatch
    HEADER, LENGTH, TRAILER = (0x00, None), 8, 2

    @property
    def guard(self) -> After:
        # Alone, there is no other family's guard to give the field its quiet time.
        return after(1e-3) if len(self.policy.families) > 1 else QUIET_OVER

    def search(self, guard: Callable[[], None]) -> None:
        p = self.p
        self._ask(guard)
        p.label("15693 asked")
        self.note_reply(otherwise=self.end_of_turn)
        p.label("15693 replied")
        p.jump("15693 clean", ~p.flawed())
        p.jump("reset", Cond.STALE)  # a sick receiver could be what keeps us here
        p.jump(self.end_of_turn, p.knows(MASK_BITS - 1))
        with p.when(Cond.WHOLE_BYTES):
            self._lengthen_by_a_byte()
        self._lengthen_by_a_bit()
        p.jump("15693 again")

        p.label("15693 noise")
        p.do(Op.COUNT_TRY)
        p.jump(self.end_of_turn, Cond.TIRED)
        p.label("15693 again")
        self._ask(self.keep_gap)
        p.jump("15693 asked")

        p.label("15693 clean")
        self.read_identifier(otherwise="15693 noise")

    def _lengthen_by_a_byte(self) -> None:
        """Where the cards agree, the reply is right. It is not known where a collision's position
        counts from, so try the reply's next byte, and take it back if no card has it."""
        p = self.p
        with p.when(p.remaining(len(self.HEADER) + self.LENGTH + self.TRAILER)):
            for _ in self.HEADER:
                p.take()
            for slot in MASK_SLOTS[:-1]:
                p.take()
                with p.when(~p.knows(8 * slot)):
                    p.on_slot(Op.STORE, slot)
            self._try(8)

    def _lengthen_by_a_bit(self) -> None:
        """Try a one. If no card has it, leave a zero. The bits after the mask must be zeros."""
        p = self.p
        p.literal(0xFF)
        p.call("fill mask")
        p.literal(0x00)
        self._try(1)
        p.literal(0x00)
        p.call("fill mask")
        p.do(Op.LEARN_BIT)

    def _try(self, bits: int) -> None:
        p = self.p
        for _ in range(bits):
            p.do(Op.LEARN_BIT)
        if bits % 8:
            p.call("fill mask")
        self._ask(self.keep_gap)
        p.jump("15693 replied", Cond.HIT)
        for _ in range(bits):
            p.do(Op.UNLEARN_BIT)

    def _ask(self, hold: Callable[[], None]) -> None:
        with self.p.packet(SILENCE, hold):
            self.p.call("inventory")

    def watch(self, *, sighted: str, missed: str) -> None:
        p = self.p
        p.do(Op.CLEAR_CHECKS)
        with p.packet(SILENCE, self.keep_gap):
            p.send(ONE_SLOT_FAST, INVENTORY, MASK_BITS)
            for slot in self.slots[: MASK_BITS // 8]:
                p.send_slot(slot, other_bank=True)
        self.note_reply(otherwise=missed)
        self.read_identifier(otherwise=missed)
        self.compare(otherwise=missed)
        p.jump(sighted)

    def routines(self) -> None:
        p = self.p
        with p.routine("fill mask"):
            store_unknown(p, MASK_SLOTS)
        with p.routine("inventory"):
            p.send(ONE_SLOT_FAST, INVENTORY, Source.KNOWN)
            for slot in MASK_SLOTS[:-1]:
                p.jump("masked", ~p.knows(8 * slot))
                p.send_slot(slot)
            p.label("masked")
