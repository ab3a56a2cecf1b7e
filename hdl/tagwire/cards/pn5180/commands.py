"""Listing: the PN5180's commands, each as the bytes of its SPI frames."""

from enum import Enum, auto

from ...sequencer.words import Condition, Named
from ..chip import PacketDriver
from .port import FIELD, Do, Get
from .registers import Command, Reg, State

FILL = 0xFF  # clocks an answer out


class Status(Condition, Enum):
    REPEATED = auto()  # outputs of the port
    COMPLETE = auto()
    RECORDS_COMPLETE = auto()
    TIMED_OUT = auto()
    IN_LEVEL = auto()  # the collision just located is in the level's first 32 bits


class Operand(Enum):
    ODD_BITS = auto()  # the known bits beyond whole bytes
    ALIGN_0 = auto()  # the same as RxAlign, in the first two bytes of CRC_RX_CONFIG
    ALIGN_1 = auto()


class ChipOp(Enum):
    LOCATE = auto()  # the collision in the RX_STATUS last fetched


LOCATE = ChipOp.LOCATE


class Commands(PacketDriver):
    """A word for each byte."""

    def send(self, *values: int | Named) -> None:
        for value in values:
            self.write(Do.SHIFT, value)

    def end_frame(self) -> None:
        self.write(Do.END, 0)

    def command(self, *values: int | Named) -> None:
        self.send(*values[:-1])
        self.write(Do.SHIFT | Do.END, values[-1])

    def await_completion(self) -> None:
        self.write(Do(0), 0)

    def assign(self, register: Reg, value: int) -> None:
        self.command(Command.WRITE, register, *value.to_bytes(4, "little"))

    def set_bits(self, register: Reg, mask: int) -> None:
        self.command(Command.OR, register, *mask.to_bytes(4, "little"))

    def clear_bits(self, register: Reg, mask: int) -> None:
        self.command(Command.AND, register, *(byte ^ 0xFF for byte in mask.to_bytes(4, "little")))

    def keep_answer(self, length: int) -> None:
        for left in reversed(range(length)):
            self.write(Do.SHIFT | Do.KEEP | (Do(0) if left else Do.END), FILL)

    def fetch(self, register: Reg) -> None:
        self.command(Command.READ, register)
        self.keep_answer(4)

    def has(self, mask: int) -> Condition:
        """The register last fetched has any of these bits, which must lie in one byte."""
        byte = (mask.bit_length() - 1) // 8
        assert not mask & (1 << 8 * byte) - 1, f"{mask:X} spans bytes"
        self.read(byte)
        return self.test(mask >> 8 * byte)

    def state_is(self, state: State) -> Condition:
        """So says the RF_STATUS last fetched, and that the field is on."""
        return self.read(Get.STATE, expect=FIELD | state)
