"""The words for the front end's datapath, and the labels that any part of the listing may use."""

from abc import abstractmethod

from ..microcode import Constant, Label, Listing, Named, Register, Result, subroutine
from .instructions import SLOT, UID_SLOTS, Cond, Flag, Held, Op, Source, SumIs

RESET, FAULT, MISS = Label("reset"), Label("fault"), Label("miss")
STANDING_BY = Label("standing by")


class CardListing(Listing):
    @abstractmethod
    def send(self, *values: int | Named) -> None:
        """Add bytes to the frame that is being written."""

    def on_slot(
        self, op: Named, slot: int, *, other_bank: bool = False, last: bool = False
    ) -> None:
        argument = SLOT.const({"slot": slot, "other_bank": other_bank, "last": last}).as_bits()
        name = f"slot {slot}" + " of the other bank" * other_bank + ", the last" * last
        self.do(op, Constant(argument, name))

    def is_valid(self, bit: int) -> Result:
        result = Result(f"bit {bit} is valid", Register.TEST)
        self.do(Op.IS_VALID, Constant(bit, f"bit {bit}"), result)
        return result

    def send_slot(self, slot: int, *, other_bank: bool = False) -> None:
        """The byte passes through the sum, which is zero before and after.

        That takes three words, but saves the logic of a second operand.
        """
        self.on_slot(Op.XOR, slot, other_bank=other_bank)
        self.send(Source.SUM)
        self.on_slot(Op.XOR, slot, other_bank=other_bank)

    @subroutine
    def send_uid(self) -> None:
        for slot in UID_SLOTS:
            self.send_slot(slot)

    def store_invalid_bits(self, slots: range) -> None:
        """Fill all the bits that are not valid from the byte last read."""
        stored = Label("stored")
        for slot in reversed(slots):
            self.on_slot(Op.STORE, slot)
            if slot:
                self.jump(stored, self.is_valid(8 * slot - 1))
        self.label(stored)

    def compare_banks(self, slots: range, *, otherwise: Label) -> None:
        """Go on if these slots hold the same in both banks. The sum must be zero."""
        for slot in slots:
            self.on_slot(Op.XOR, slot)
            self.on_slot(Op.XOR, slot, other_bank=True)
            self.jump(otherwise, ~SumIs(0))

    @subroutine
    def feed_crc(self) -> None:
        """A CRC that takes one bit at a time is half the size of one that takes a byte."""
        for bit in range(8):
            self.do(Op.FEED_CRC, Constant(1 << bit, f"bit {bit}"))

    def commit(self, family: str, *, among: tuple[str, ...]) -> None:
        self.do(Op.COMMIT)
        if among != ("a",):
            self.clear(*map(Held, among))
            self.set(Held(family))

    def note_fault(self) -> None:
        self.set(Flag.FAULT)
        self.do(Op.CLEAR_MISSES)  # They were the chip's doing, and not the card's.

    @abstractmethod
    def field_off(self) -> None: ...

    def repeat_or_sleep(self, poll: Label, *, low_power: bool) -> None:
        """End a poll that found nothing."""
        if not low_power:
            self.jump(poll)
            return
        self.jump(poll, Cond.POLLING)
        self.jump(RESET, ~Cond.AWAKE)
        self.field_off()
        self.jump(STANDING_BY)
