"""Listing: ISO 15693. The identifier is the UID, whose low bits an inventory's mask can ask for."""

from ...microcode import Constant, Label, subroutine
from ..chip import REPLIED, PacketDriver, Wait
from ..instructions import QUIET_OVER, After, Cond, Flag, Op, Source, after
from ..listing import RESET
from .family import Family

ONE_SLOT_HIGH_RATE, INVENTORY = Constant(0x26, "ONE_SLOT_HIGH_RATE"), Constant(0x01, "INVENTORY")
TIMEOUT = after(480e-6, "VICINITY_REPLY_OVERDUE")
MASK_BITS = 56  # The UID's last byte is always E0.
MASK_SLOTS = range(8)

_CHECK = Label("15693 check")


class Iso15693(Family):
    name = "15693"
    GAP = after(480e-6, "VICINITY_GAP_OVER")  # 311 µs would do, but would cost logic of its own.
    HEADER, LENGTH, TRAILER = (0x00, None), 8, 2

    @property
    def guard_time(self) -> After:
        # When it is alone, no other family's guard time gives the field its quiet time.
        return after(1e-3, "VICINITY_GUARD_OVER") if len(self.policy.families) > 1 else QUIET_OVER

    def search(self, guard_time: Wait) -> None:
        p, again = self.p, self.label("again")
        self._ask(guard_time)
        asked = p.label(self.label("asked"))
        self.note_reply(otherwise=self.end_of_turn)
        p.label(self.replied)
        p.jump(_CHECK, ~p.rx_error())
        p.jump(RESET, Cond.REFRESH_DUE)  # A faulty receiver could be what keeps us here.
        p.jump(self.end_of_turn, p.is_valid(MASK_BITS - 1))
        with p.when(Cond.WHOLE_BYTES):
            self._lengthen_by_a_byte()
        self._lengthen_by_a_bit()
        p.jump(again)

        damaged = p.label(self.label("damaged"))
        p.jump(self.missed, Flag.WATCHING)
        p.do(Op.COUNT_TRY)
        p.jump(self.end_of_turn, Cond.RETRIES_EXHAUSTED)
        p.label(again)
        self._ask(self.keep_gap)
        p.jump(asked)

        p.label(_CHECK)
        self.read(self.HEADER, self.slots, self.TRAILER, otherwise=damaged)
        p.jump(self.watched, Flag.WATCHING)

    def _lengthen_by_a_byte(self) -> None:
        """Where the cards agree, the reply is right. It is not known where a collision's position
        counts from, so try the reply's next byte, and take it back if no card has it."""
        p = self.p
        with p.when(p.remaining(len(self.HEADER) + self.LENGTH + self.TRAILER)):
            for _ in self.HEADER:
                p.take()
            *earlier, last = MASK_SLOTS[:-1]
            for slot in earlier:
                p.take()
                with p.when(~p.is_valid(8 * slot)):
                    p.on_slot(Op.STORE, slot)
            p.take()
            p.on_slot(Op.STORE, last)  # A mask that holds this byte is never lengthened.
            self._try(8)

    def _lengthen_by_a_bit(self) -> None:
        """Try a one. If no card has it, leave a zero. The bits after the mask must be zeros."""
        p = self.p
        p.literal(0xFF)
        _fill_mask(p)
        p.literal(0x00)
        self._try(1)
        p.literal(0x00)
        _fill_mask(p)
        p.do(Op.ADD_VALID_BIT)

    def _try(self, bits: int) -> None:
        p = self.p
        for _ in range(bits):
            p.do(Op.ADD_VALID_BIT)
        if bits % 8:
            _fill_mask(p)
        self._ask(self.keep_gap)
        p.jump(self.replied, REPLIED)
        for _ in range(bits):
            p.do(Op.DROP_VALID_BIT)

    def _ask(self, guard_time: Wait) -> None:
        with self.p.packet(TIMEOUT, guard_time):
            _send_inventory(self.p)

    def watch(self) -> None:
        p = self.p
        p.do(Op.CLEAR_CHECKS)
        with p.packet(TIMEOUT, self.keep_gap):
            p.send(ONE_SLOT_HIGH_RATE, INVENTORY, MASK_BITS)
            for slot in self.slots[: MASK_BITS // 8]:
                p.send_slot(slot, other_bank=True)
        self.note_reply(otherwise=self.missed)
        p.jump(_CHECK)
        p.label(self.watched)
        self.compare(otherwise=self.missed)
        p.jump(self.sighted)


@subroutine
def _fill_mask(p: PacketDriver) -> None:
    p.store_invalid_bits(MASK_SLOTS)


@subroutine
def _send_inventory(p: PacketDriver) -> None:
    p.send(ONE_SLOT_HIGH_RATE, INVENTORY, Source.VALID_BITS)
    for slot in MASK_SLOTS[:-1]:
        p.jump(p.exit, ~p.is_valid(8 * slot))
        p.send_slot(slot)
