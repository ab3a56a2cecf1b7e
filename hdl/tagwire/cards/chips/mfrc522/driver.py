"""Listing: how the MFRC522 starts, is checked, and exchanges a frame."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto

from ....microcode import Condition, Label, Named, Register, Result, Secret, subroutine
from ...chip import COLLIDED, PROBE, REPLIED, Driver, Framing, Wait
from ...instructions import (
    BOOT_OVER,
    CARD_RESET_OVER,
    FDT_OVER,
    REQUEST_GUARD_OVER,
    Cond,
    Flag,
    Op,
    after,
)
from ...listing import FAULT, MISS, RESET
from . import registers as bits
from .registers import Command, Irq, Reg
from .set_up import REPLY_TIMEOUT, Registers, reload_for

AUTH_TIMEOUT = 1.1e-3  # NXP lets a reply start 1 ms after each step.
REPLY_DUE = after(250e-6, "REPLY_DUE")  # No exchange ends sooner.
WATCHDOG = replace(CARD_RESET_OVER, name="WATCHDOG")
OUTCOMES = Irq.RX | Irq.ERROR | Irq.TIMER
UNLOCATED = Result("COLL_POS_NOT_VALID", Register.TEST)


class Operand(Enum):
    FRAMING = auto()  # StartSend, with RxAlign and TxLastBits for the valid bits


class Mfrc522Driver(Driver):
    QUIET_OVER = replace(CARD_RESET_OVER, name="QUIET_OVER")  # It counts from the frame's start.

    def __init__(self, tuning: Registers, essentials: Registers) -> None:
        super().__init__()
        self._tuning = tuning
        self._essentials = essentials

    # Start-up and health

    def begin(self) -> None:
        # Block RAMs may read as zeros after configuration, and need not wake together. With either
        # byte missing, these words lead back to the start.
        self.do(Op.RESTART)
        self.wait(FDT_OVER)

    def stop(self) -> None:
        self.field_off()  # This acts at once, however long SoftReset takes.
        self.write(Reg.COMMAND, Command.SOFT_RESET)

    def start(self) -> None:
        self.set(Flag.RUN)
        self.label(PROBE)
        self.jump(RESET, ~Cond.POWER)
        self.jump(FAULT, BOOT_OVER)
        self.read(Reg.COMMAND)
        self.jump(PROBE, self.test(bits.POWER_DOWN_OR_COMMAND))
        self.write(Reg.T_PRESCALER, bits.PRESCALE_25_US)
        for _ in range(3):  # MISO may float until the crystal runs, and noise can match once.
            self.jump(PROBE, ~self.read(Reg.T_PRESCALER, expect=bits.PRESCALE_25_US))

    def field_off(self) -> None:
        self.write(Reg.TX_CONTROL, bits.ANTENNA_OFF)

    def configure(self) -> None:
        for register, value in (self._tuning | self._essentials).items():
            self.write(register, value)

    def check(self) -> None:
        again = self.label("check the set-up")
        self.jump(FAULT, WATCHDOG)  # Until then, a wrong value may be noise on MISO.
        # The prescaler was written first, so a brown-out at any time since shows in it.
        for register, value in ({Reg.T_PRESCALER: bits.PRESCALE_25_US} | self._essentials).items():
            self.jump(again, ~self.read(register, expect=value))
        self.read(Reg.STATUS2)
        self.jump(again, self.test(bits.MF_CRYPTO1_ON))

    # One frame and its reply

    @contextmanager
    def frame(
        self, framing: Framing, *, guard_time: Wait | None = None, timeout: float = 0.0
    ) -> Iterator[None]:
        self._prepare()
        if framing is Framing.STANDARD:
            self.write(Reg.TX_MODE, bits.TX_CRC_EN)
        if timeout:
            self._time_out_after(timeout)
        yield
        if framing is Framing.SHORT or guard_time:
            self._start_sending(framing, guard_time)
            self._listen()
        elif timeout:
            self._start_sending(framing)
            self._listen_for_long()
        else:
            self._transceive()

    @subroutine
    def _prepare(self) -> None:
        again = self.label("clear the flags")
        self.jump(RESET, ~Cond.POWER)
        self.jump(RESET, ~Cond.FIELD)
        self.write(Reg.COMMAND, Command.IDLE)
        self.write(Reg.COM_IRQ, bits.CLEAR_IRQS)
        with self.when(self._flagged(Irq.TX)):  # A frozen chip shows its last flags for ever.
            self.jump(again, ~WATCHDOG)
            self.jump(FAULT)
        self.write(Reg.FIFO_LEVEL, bits.FLUSH_BUFFER)
        self.write(Reg.TX_MODE, 0)

    @subroutine
    def _transceive(self) -> None:
        self._start_sending(Framing.ANTICOLLISION)
        self._listen()

    def _start_sending(self, framing: Framing, guard_time: Wait | None = None) -> None:
        self.write(Reg.COMMAND, Command.TRANSCEIVE)
        guard_time() if guard_time else self.wait(FDT_OVER)
        short = framing is Framing.SHORT
        self.write(Reg.BIT_FRAMING, bits.START_SHORT_FRAME if short else Operand.FRAMING)

    @subroutine
    def _listen(self) -> None:
        self.do(Op.RESTART)
        self.wait(REPLY_DUE)  # Until then, the SPI wires are kept quiet beside the receiver.
        self._await_outcome()

    @subroutine
    def _await_outcome(self) -> None:
        again = self.label("poll the flags")
        self.jump(stalled := Label("stalled"), WATCHDOG)  # A reset chip raises no flag at all.
        for _ in range(2):  # One flipped MISO bit must not end the wait.
            self.jump(again, ~self._flagged(OUTCOMES))
        self.jump(again, self.test(Irq.SET))  # MISO is stuck high.
        self.jump(again, ~self.test(Irq.TX))  # Nothing was sent.
        self.jump(self.exit, ~self.test(Irq.RX | Irq.ERROR, REPLIED))
        # ErrIRq may rise while the reply is still coming, and RxIRq may never follow it.
        self.do(Op.RESTART)
        ending = self.label("await the reply's end")
        with self.when(~self.test(Irq.RX)):
            self.read(Reg.COM_IRQ)
            self.jump(ending, ~REQUEST_GUARD_OVER)  # Only a block takes longer than this.
        self.test(Irq.RX | Irq.ERROR, REPLIED)
        self.do(Op.RESTART)
        self.jump(self.exit)

        # A reset would make a phone another card, so a held card gets its tries first.
        self.label(stalled)
        self.jump(MISS, ~Cond.CARD_LOST)
        self.jump(FAULT)

    def _listen_for_long(self) -> None:
        """A slow card takes longer than the watchdog allows, so start that later."""
        self.do(Op.RESTART)
        waiting = self.label("await a slow card")
        with self.when(~WATCHDOG):
            self.jump(waiting, ~self._flagged(OUTCOMES))
        self._await_a_long_reply()
        self._time_out_after(REPLY_TIMEOUT)

    def _await_a_long_reply(self) -> None:
        self.do(Op.RESTART)
        self._await_outcome()
        with self.when(REPLIED):
            with self.when(~self.test(Irq.RX)):
                self.wait(WATCHDOG)  # The card may still be sending.
            self.test(Irq.RX | Irq.ERROR, REPLIED)

    def open_block(self) -> None:
        self._prepare()
        self.write(Reg.TX_MODE, bits.TX_CRC_EN)

    def close_block(self, keep_waiting: Callable[[Label], None]) -> None:
        """The chip's timer expires long before the FWT, but its receiver goes on (section 8.5)."""
        self.write(Reg.COMMAND, Command.TRANSCEIVE)
        self.wait(FDT_OVER)
        self.write(Reg.BIT_FRAMING, bits.START_SEND)
        self.do(Op.RESTART)
        waiting, heard = self.label("await a block"), Label("a block has come")
        with self.when(self._flagged(Irq.RX | Irq.ERROR)):
            self.jump(heard, self._flagged(Irq.RX | Irq.ERROR))
        keep_waiting(waiting)
        self.label(heard)
        self._await_a_long_reply()

    def _flagged(self, flags: Irq) -> Condition:
        self.read(Reg.COM_IRQ)
        return self.test(flags)

    def _time_out_after(self, seconds: float) -> None:
        self.write(Reg.T_RELOAD_LOW, reload_for(seconds))

    def send(self, *values: int | Named) -> None:
        for value in values:
            self.write(Reg.FIFO_DATA, value)

    def take(self) -> None:
        self.read(Reg.FIFO_DATA)

    def take_ones(self, *, unless: Condition) -> None:
        self._prepare()
        with self.when(unless):
            self.send(0x00)
        self.send(0xFF)
        self.take()

    def remaining(self, count: int) -> Condition:
        return self.read(Reg.FIFO_LEVEL, expect=count)

    def partial_byte(self) -> Condition:
        self.read(Reg.CONTROL)
        return self.test(bits.RX_LAST_BITS)

    def rx_error(self) -> Condition:
        return ~self.read(Reg.ERROR, expect=0)

    def collided(self) -> Condition:
        return self.test(bits.COLL_ERR, COLLIDED)

    def locate_collision(self) -> Condition:
        # Section 9.3.1.15 leaves open where CollPos counts from, but no reading of it overshoots.
        self.read(Reg.COLL)
        return ~self.test(bits.COLL_POS_NOT_VALID, UNLOCATED)

    # MIFARE Classic, by MFAuthent (section 10.3.1.9)

    def authenticate(self, command: int, key: bytes, block: int, *, otherwise: Label) -> None:
        self._prepare()
        self._time_out_after(AUTH_TIMEOUT)
        self.send(command, block, *map(Secret, key))
        self.send_uid()
        self.wait(FDT_OVER)
        self.write(Reg.COMMAND, Command.MF_AUTHENT)
        self.do(Op.RESTART)

        authenticating = self.label("await MFAuthent")
        with self.when(~WATCHDOG):
            for _ in range(2):
                self.jump(authenticating, ~self._flagged(Irq.IDLE | Irq.TIMER))
        self.do(Op.RESTART)
        for _ in range(2):
            self.read(Reg.STATUS2)
            self.jump(otherwise, ~self.test(bits.MF_CRYPTO1_ON))

    def abandon(self) -> None:
        self.write(Reg.COMMAND, Command.IDLE)
        self._time_out_after(REPLY_TIMEOUT)
        self.crypto1_off()

    def crypto1_off(self) -> None:
        self.write(Reg.STATUS2, 0)
