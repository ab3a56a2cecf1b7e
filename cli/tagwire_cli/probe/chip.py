"""The MFRC522 through the bridge: its resets, its settings, and one frame's exchange."""

from typing import NamedTuple

from tagwire.cards.chips.mfrc522 import registers
from tagwire.cards.chips.mfrc522.registers import Command, Irq, Reg
from tagwire.cards.chips.mfrc522.set_up import essentials, reload_for
from tagwire_boards.probe.protocol import Drive

from .batch import Answer, Batch

VERSION = 0x37
START_UP = 100e-3
"""The datasheet sets no limit for the crystal. This is twice what common drivers allow."""
CARD_START_UP = 5.1e-3

_RESET_PULSE = 100e-6
_TURNAROUND = 90e-6
# The chip's timer outlasts a reply that it does not hear, so that we never talk over a card.
_SILENCE = 650e-6
_LONGEST_EXCHANGE = 2.5e-3
_NORMAL_DRIVE = {Reg.GS_N: 0x88, Reg.CW_GS_P: 0x20}
_FLAWS = 0x1F  # ERROR


class Tuning(NamedTuple):
    gain: int
    drive: str


DEFAULT = Tuning(33, "normal")
SETTINGS = [Tuning(gain, drive) for drive in registers.DRIVES for gain in registers.GAINS]


class Reply(NamedTuple):
    """The chip's registers after an exchange, and the start of its FIFO."""

    irq: int
    error: int
    level: int
    control: int
    coll: int
    fifo: bytes

    @property
    def collided(self) -> bool:
        return bool(self.error & registers.COLL_ERR)

    @property
    def coll_pos(self) -> int | None:
        return None if self.coll & registers.COLL_POS_NOT_VALID else self.coll & 0x1F or 32

    @property
    def data(self) -> bytes | None:
        """The bytes, if they came without a flaw and are as many as expected."""
        flawed = self.error & _FLAWS or self.control & registers.RX_LAST_BITS
        return None if flawed or self.level != len(self.fifo) else self.fifo


def pulse_reset(batch: Batch) -> None:
    batch.drive(Drive(0))
    batch.wait(_RESET_PULSE)
    batch.drive(Drive.RST)


def soft_reset(batch: Batch) -> None:
    batch.write(Reg.COMMAND, Command.SOFT_RESET)


def await_start(batch: Batch) -> Answer[float | None]:
    """Only a write that holds shows that the chip runs."""
    return batch.insist(Reg.T_PRESCALER, registers.PRESCALE_25_US, START_UP)


def set_up(batch: Batch) -> None:
    """Reset the chip, and set it up as a reader does."""
    soft_reset(batch)
    await_start(batch)
    timer = {Reg.T_PRESCALER: registers.PRESCALE_25_US, Reg.T_RELOAD_LOW: reload_for(_SILENCE)}
    for register, value in ({Reg.COLL: 0} | essentials(raw_data=False) | timer).items():
        batch.write(register, value)


def kept_set_up(batch: Batch) -> Answer[bool]:
    """A chip whose supply dips resets itself, and tells nobody."""
    mode = batch.read(Reg.T_MODE)
    return lambda reply: mode(reply)[0] == registers.T_AUTO


def tune(batch: Batch, setting: Tuning) -> None:
    """Apply `setting`, and give a card the time to start in the new field."""
    batch.write(Reg.RF_CFG, registers.GAINS[setting.gain])
    for register, value in (_NORMAL_DRIVE | registers.DRIVES[setting.drive]).items():
        batch.write(register, value)
    batch.wait(CARD_START_UP)


def drop_field(batch: Batch, seconds: float) -> None:
    batch.write(Reg.TX_CONTROL, registers.ANTENNA_OFF)
    batch.wait(seconds)
    batch.write(Reg.TX_CONTROL, registers.ANTENNA_ON)
    batch.wait(CARD_START_UP)


def shut_down(batch: Batch) -> None:
    """The field goes off first, since RST may not be connected."""
    batch.drive(Drive.RST)  # The pins may still be driven by hand.
    batch.write(Reg.TX_CONTROL, registers.ANTENNA_OFF)
    batch.drive(Drive(0))


def send(batch: Batch, frame: bytes, framing: int = 0) -> None:
    batch.write(Reg.COMMAND, Command.IDLE)
    batch.write(Reg.COM_IRQ, registers.CLEAR_IRQS)
    batch.write(Reg.FIFO_LEVEL, registers.FLUSH_BUFFER)
    batch.write(Reg.FIFO_DATA, *frame)
    batch.write(Reg.COMMAND, Command.TRANSCEIVE)
    batch.write(Reg.BIT_FRAMING, registers.START_SEND | framing)


def await_flags(batch: Batch, flags: int) -> None:
    batch.poll(Reg.COM_IRQ, flags | Irq.TIMER, _LONGEST_EXCHANGE)


def receive(batch: Batch, length: int) -> Answer[Reply]:
    # Err may come before the frame's end, so a chip that gives Err alone runs into the limit.
    await_flags(batch, Irq.RX)
    state = batch.read(Reg.COM_IRQ, Reg.ERROR, Reg.FIFO_LEVEL, Reg.CONTROL, Reg.COLL)
    fifo = batch.read(*[Reg.FIFO_DATA] * length)
    batch.wait(_TURNAROUND)
    return lambda reply: Reply._make((*state(reply), fifo(reply)))
