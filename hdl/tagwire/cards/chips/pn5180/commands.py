"""Listing: the PN5180's commands, each as the bytes of its SPI frames."""

from enum import Enum, auto

from ....microcode import Condition, Constant, Named, Result, subroutine
from ...chip import PacketDriver
from .port import FIELD, Do, Get
from .registers import Command, Irq, Reg, State

FILL = 0xFF  # This byte is sent to clock an answer out.


class Status(Condition, Enum):
    REPEATED = auto()  # This and the next three are outputs of the port.
    COMPLETE = auto()
    RECORDS_COMPLETE = auto()
    TIMED_OUT = auto()
    IN_LEVEL = auto()  # The collision just located is in the level's first 32 bits.


class Operand(Enum):
    ODD_BITS = auto()  # the valid bits beyond whole bytes
    ALIGN_0 = auto()  # the same as RX_BIT_ALIGN, in the first two bytes of CRC_RX_CONFIG
    ALIGN_1 = auto()


class ChipOp(Enum):
    LOCATE = auto()  # Take the collision's position from the RX_STATUS last fetched.


class Commands(PacketDriver):
    """Each byte takes a word."""

    def send(self, *values: int | Named) -> None:
        for value in values:
            self.write(Do.SHIFT, value)

    def end_frame(self) -> None:
        self.write(Do.END, 0)

    def command(self, *values: int | Named) -> None:
        self.send(*values[:-1])
        self.write(Do.SHIFT | Do.END, values[-1])

    def await_completion(self) -> None:
        self.write(Constant(0, "AWAIT_BUSY_LOW"), 0)

    @subroutine
    def assign(self, register: Reg, value: int) -> None:
        self.command(Command.WRITE_REGISTER, register, *value.to_bytes(4, "little"))

    @subroutine
    def set_bits(self, register: Reg, mask: int) -> None:
        self.command(Command.WRITE_REGISTER_OR_MASK, register, *mask.to_bytes(4, "little"))

    @subroutine
    def clear_bits(self, register: Reg, mask: int) -> None:
        kept = mask ^ 0xFFFFFFFF
        self.command(Command.WRITE_REGISTER_AND_MASK, register, *kept.to_bytes(4, "little"))

    @subroutine
    def keep_answer(self, length: int) -> None:
        for left in reversed(range(length)):
            self.write(Do.SHIFT | Do.KEEP | (Do(0) if left else Do.END), FILL)

    @subroutine
    def fetch(self, register: Reg) -> None:
        self.command(Command.READ_REGISTER, register)
        self.keep_answer(4)

    def has(self, mask: Constant | Irq, result: Result | None = None) -> Result:
        """The register last fetched has any of these bits, which must lie in one byte."""
        byte = (mask.bit_length() - 1) // 8
        assert not mask & (1 << 8 * byte) - 1, f"{mask:X} spans bytes"
        self.read(Get(byte))
        return self.test(Constant(mask >> 8 * byte, str(mask.name)), result)

    def state_is(self, state: State) -> Result:
        """The RF_STATUS last fetched shows this state, and that the field is on."""
        return self.read(Get.STATE, expect=Constant(FIELD | state, state.name))
