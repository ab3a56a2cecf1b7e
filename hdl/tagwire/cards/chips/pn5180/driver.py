"""Listing: how the PN5180 starts, changes family, authenticates, and shows a reply."""

from dataclasses import replace

from ....microcode import Condition, Label, Register, Result, Secret, subroutine
from ...chip import COLLIDED, PROBE
from ...instructions import BOOT_OVER, FDT_OVER, QUIET_OVER, Cond, Flag, Op, after
from ...listing import FAULT, RESET
from . import registers as bits
from .commands import FILL, ChipOp, Status
from .exchange import WATCHDOG, Exchanges, Mode
from .port import Do, Get
from .registers import Command, Irq, Reg

START_UP_OVER = replace(WATCHDOG, name="START_UP_OVER")  # The chip is left alone for over 10 ms.
IDLE_IRQ_OVERDUE = after(44.2e-3, "IDLE_IRQ_OVERDUE")
PATTERN = bytes([0xC3, 0xA5])
RX_ERROR = Result("RX_ERROR", Register.TEST)
CHECKS_CRC = Result("CHECKS_CRC", Register.TEST)

_FIRST_COMMAND, _PULL_RESET = Label("first command"), Label("pull the reset pin")


class Pn5180Driver(Exchanges):
    QUIET_OVER = QUIET_OVER
    RECORD_BYTES = bits.RECORD_BYTES

    # Start-up and health

    def begin(self) -> None:
        with self.when(Status.TIMED_OUT):
            with self.when(Mode.STARTING):
                self.jump(_FIRST_COMMAND, ~BOOT_OVER)  # BUSY may not stir until the chip is up.
            self.note_fault()
            self.jump(_PULL_RESET)  # A command would only time out again.

    def stop(self) -> None:
        with self.when(Mode.UP):
            self.set_bits(Reg.SYSTEM_CONFIG, bits.SOFT_RESET)
        self.label(_PULL_RESET)
        self.clear(*Mode)

    def start(self) -> None:
        self.set(Flag.RUN, Mode.STARTING)
        self.wait(START_UP_OVER)
        self.label(_FIRST_COMMAND)
        self.assign(Reg.TIMER1_RELOAD, 0)  # This has no answer, so it can simply be repeated.
        self.clear(Mode.STARTING)
        booting = self.label("await the Idle flag")
        self.jump(RESET, ~Cond.POWER)
        with self.when(~IDLE_IRQ_OVERDUE):  # Reading the flag may clear it, and noise may hide it.
            self.fetch(Reg.IRQ_STATUS)
            self.jump(booting, ~self.has(Irq.IDLE))
            self.jump(booting, ~self.read(Get.BYTE_3, expect=0))  # MISO is stuck high.

        self.label(PROBE)
        self.jump(RESET, ~Cond.POWER)
        self.jump(FAULT, BOOT_OVER)
        self.assign(Reg.TIMER1_RELOAD, int.from_bytes(PATTERN, "little"))
        self.fetch(Reg.TIMER1_RELOAD)
        for byte, value in enumerate(PATTERN.ljust(4, b"\0")):
            self.jump(PROBE, ~self.read(Get(byte), expect=value))

    def field_off(self) -> None:
        self.command(Command.RF_OFF, 0)

    def configure(self) -> None:
        self.set(Mode.UP)
        self.switch("a")
        self.command(Command.RF_ON, bits.NO_COLLISION_AVOIDANCE)
        self.do(Op.RESTART)
        rising = self.poll_state("await the field")  # Waiting for its flag is known to stall.
        self.jump(rising, ~self.has(bits.TX_RF_STATUS))

    def check(self) -> None:
        """Every exchange checks the field and the state."""

    def switch(self, family: str) -> None:
        self.clear_bits(Reg.SYSTEM_CONFIG, bits.COMMAND)
        self.command(Command.LOAD_RF_CONFIG, *bits.RF_CONFIGS[family])
        self.await_completion()
        self.do(Op.RESTART)  # The field may have dipped.
        self._restore_crc_enables()
        if family == "15693":
            self.set_bits(Reg.CRC_RX_CONFIG, bits.VALUES_AFTER_COLLISION)
        if family == "felica":  # Reception may end at the length byte's count, before the CRC.
            self.set_bits(Reg.CRC_RX_CONFIG, bits.CRC_ENABLE)

    @subroutine
    def _restore_crc_enables(self) -> None:
        """LOAD_RF_CONFIG and MIFARE_AUTHENTICATE may change them."""
        self.clear_bits(Reg.CRC_RX_CONFIG, bits.CRC_ENABLE | bits.RX_BIT_ALIGN)
        self.set_bits(Reg.CRC_TX_CONFIG, bits.CRC_ENABLE)
        self.set(Mode.ADDS_CRC)
        self.clear(Mode.ARMED, Mode.ALIGNED)

    # The reply, whose RX_STATUS is the register last fetched

    def take(self) -> None:
        self.read(Get.REPLY)

    def literal(self, value: int) -> None:
        self.write(Do.ECHO, value)

    def take_ones(self, *, unless: Condition) -> None:
        self.literal(0xFF)
        with self.when(unless):
            self.literal(0x00)

    def was(self, value: int) -> Condition:
        return self.read(Get.AGAIN, expect=value)

    def remaining(self, count: int) -> Condition:
        return self.read(Get.LEVEL, expect=count)

    def partial_byte(self) -> Condition:
        return self.has(bits.RX_NUM_LAST_BITS)

    def rx_error(self) -> Condition:
        return self.has(bits.RX_ERRORS, RX_ERROR)

    def collided(self) -> Condition:
        return self.has(bits.RX_COLLISION_DETECTED, COLLIDED)

    def locate_collision(self) -> Condition:
        self.do(ChipOp.LOCATE)
        return Status.IN_LEVEL

    def checks_crc(self) -> Condition:
        self.fetch(Reg.CRC_RX_CONFIG)
        return self.has(bits.CRC_ENABLE, CHECKS_CRC)

    def begin_rereading(self) -> None:
        self.command(Command.READ_DATA, 0)

    def end_rereading(self) -> None:
        self.end_frame()

    def retake(self, *, expect: int | None = None) -> Condition:
        self.write(Do.SHIFT | Do.KEEP, FILL)
        return self.read(Get.BYTE_3, expect=expect)

    # MIFARE Classic

    def authenticate(self, command: int, key: bytes, block: int, *, otherwise: Label) -> None:
        self.wait(FDT_OVER)
        self.send(Command.MIFARE_AUTHENTICATE, *map(Secret, key), command, block)
        self.send_uid()
        self.end_frame()
        self.keep_answer(1)
        self.do(Op.RESTART)
        self._restore_crc_enables()
        self.jump(otherwise, ~self.read(Get.BYTE_3, expect=0))
        # The chip is armed here, since the next frame's own way to do so would end Crypto1.
        self.clear_bits(Reg.SYSTEM_CONFIG, bits.COMMAND)
        self.arm()
        self.set(Mode.ARMED)

    def abandon(self) -> None:
        self.crypto1_off()

    def crypto1_off(self) -> None:
        self.clear(Mode.ARMED)  # The next frame then starts from Idle, with MFC_CRYPTO_ON clear.
