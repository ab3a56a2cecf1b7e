"""The MFRC522 as a host sees it: the SPI port, and the registers that have side effects."""

from collections.abc import Callable
from typing import NamedTuple

from ..air import CARRIER, crc_a
from ..chip import NEVER
from ..rules import Rule
from .core import FIFO_SIZE
from .exchange import HEARD_AFTER, Transceiver
from .registers import FORBIDDEN_BITS, READ_ONLY, Bit, Command, Error, Irq, Modem, Reg

_WATER_LEVEL = 8
_WAKE_UP = 512 * CARRIER
_CRC_PRESETS = (0x0000, 0x6363, 0xA671, 0xFFFF)
_NO_MFOUT = frozenset({6, *range(8, 16)})


class Outlook(NamedTuple):
    """What the chip will do by itself, if nobody disturbs it."""

    next_change: float
    tx_flag_at: float
    timer_flag_at: float
    flags_known_until: float
    """Before this time, those two flags are all that can change in ComIrq."""


class Mfrc522(Transceiver):
    """One chip and its field. It raises `RuleViolation` for any rule that is not in `waived`.

    The datasheet bounds neither `crystal_start` nor `soft_reset_time`. Without `reset_wired`, the
    chip's reset pin is tied high.

    For a slow clone, try `crystal_start=0.04, version=0xB2`. For a module without RST, try
    `reset_wired=False, soft_reset_time=0.04`.
    """

    _RESET_WIDTH, _RESET_RULE = 100e-9, Rule.RESET_WIDTH

    def __init__(
        self,
        *,
        seed: int = 0,
        version: int = 0x92,
        crystal_start: float = 1e-3,
        soft_reset_time: float = 0.0,
        reset_wired: bool = True,
    ) -> None:
        super().__init__(seed, reset_wired)
        self.version = version
        self.crystal_start = crystal_start
        self.soft_reset_time = soft_reset_time
        self.dormant_byte = 0x00
        """What every register reads as until the crystal runs."""
        self._writers: dict[int, Callable[[int], None]] = {
            Reg.COMMAND: self._write_command,
            Reg.COM_IRQ: lambda value: self._write_flags(Reg.COM_IRQ, value),
            Reg.DIV_IRQ: lambda value: self._write_flags(Reg.DIV_IRQ, value),
            Reg.STATUS2: self._write_status2,
            Reg.FIFO_DATA: self._write_fifo_data,
            Reg.FIFO_LEVEL: self._write_fifo_level,
            Reg.CONTROL: self._write_control,
            Reg.BIT_FRAMING: self._write_bit_framing,
            Reg.COLL: self._write_coll,
        }

    # What tests see, and the faults that they inject

    def register(self, address: int) -> int:
        """A register's value, without the side effects of reading it."""
        self._sync()
        return self.snapshot()[address]

    @property
    def restart_time(self) -> float:
        """From the end of a reset until the chip is usable: by pin if that is wired, else soft."""
        return (self.crystal_start if self.reset_wired else self.soft_reset_time) + _WAKE_UP

    def upset(self, address: int, flip: int) -> None:
        """Flip some bits of a register, such as the antenna's or the cipher's."""
        self._sync()
        self._registers[address] ^= flip
        self._drive_field()

    # The driver's side

    def read(self, address: int) -> int:
        if address != Reg.FIFO_DATA or not self.ready:
            return self.snapshot()[address]
        self._touch_fifo()
        return self._fifo.pop(0) if self._fifo else 0

    def write(self, address: int, value: int) -> None:
        if value & FORBIDDEN_BITS[address] or (address == Reg.TX_SEL and value & 0x0F in _NO_MFOUT):
            self.violate(Rule.RESERVED_BITS, f"{value:02X} to register {address:02X}")
        if self.now < self._ready_at or self._frozen:
            return
        if writer := self._writers.get(address):
            writer(value)
        elif address not in READ_ONLY:
            self._registers[address] = value
            if address in (Reg.TX_CONTROL, Reg.TX_SEL):
                self._drive_field()

    def transfer(self, mosi: bytes) -> bytes:
        """One whole SPI transfer, for a driver that runs without a simulator."""
        first, rest = mosi[0], mosi[1:]
        reading = first & 0x80
        addresses = mosi[:-1] if reading else mosi[:1]
        if not rest or (reading and rest[-1]) or any(a & 0x81 != reading for a in addresses):
            self.violate(Rule.FRAMING)
        if reading:
            return bytes([0, *(self.read(address >> 1 & 0x3F) for address in addresses)])
        for value in rest:
            self.write(first >> 1, value)
        return bytes(len(mosi))

    @property
    def fifo(self) -> bytes:
        return bytes(self._fifo)

    def snapshot(self) -> bytearray:
        """All 64 registers as they would read now."""
        if not self.ready:
            return bytearray([self.dormant_byte]) * 64
        registers, level = self._registers.copy(), len(self._fifo)
        registers[Reg.COMMAND] |= self._command
        registers[Reg.STATUS2] |= self._modem
        registers[Reg.FIFO_LEVEL] = level
        registers[Reg.VERSION] = self.version
        if level <= _WATER_LEVEL:
            registers[Reg.COM_IRQ] |= Irq.LO_ALERT
        elif level >= FIFO_SIZE - _WATER_LEVEL:
            registers[Reg.COM_IRQ] |= Irq.HI_ALERT
        return registers

    def outlook(self) -> Outlook:
        step_at, timer_at = self._step_at, self._timer_at
        next_change = min(step_at, timer_at)
        if self._modem != Modem.SENDING or self._command != Command.TRANSCEIVE:
            return Outlook(next_change, NEVER, timer_at, step_at)
        if timer_at > step_at and self._registers[Reg.T_MODE] & Bit.T_MODE_AUTO:
            timer_at = step_at + self._timer_period()
        reply_at = step_at + self._frame.reply_delay + HEARD_AFTER if self.field.cards else NEVER
        return Outlook(next_change, step_at, timer_at, reply_at)

    def _start_up_time(self) -> float:
        return self.crystal_start + _WAKE_UP

    # Registers with side effects

    def _write_command(self, value: int) -> None:
        command = value & 0x0F
        changed = self._registers[Reg.COMMAND] ^ value
        self._registers[Reg.COMMAND] = value & 0x30
        if changed & Bit.COMMAND_POWER_DOWN:
            self._drive_field()
        self._rest()
        if command == Command.IDLE:
            return
        self._command = command
        self._registers[Reg.ERROR] &= Error.OVERFLOW | Error.OVERHEATED
        if command == Command.TRANSCEIVE:
            self._modem = Modem.AWAITING_START
        elif command == Command.TRANSMIT:
            self._send_fifo()
        elif command == Command.CALC_CRC:
            self._feed_crc(_CRC_PRESETS[self._registers[Reg.MODE] & 0x03])
        elif command == Command.MF_AUTHENT:
            self._authenticate()
        elif command == Command.SOFT_RESET:
            self._reset(self.soft_reset_time + _WAKE_UP)
        else:
            self.violate(Rule.COMMAND, f"{command:X}")

    def _write_flags(self, address: int, value: int) -> None:
        if value & Bit.IRQ_SET:
            self._registers[address] |= value & 0x7F
        else:
            self._registers[address] &= ~value

    def _write_status2(self, value: int) -> None:
        self._registers[Reg.STATUS2] &= value  # The host can clear the cipher bit, but not set it.

    def _write_fifo_data(self, value: int) -> None:
        self._touch_fifo()
        self._push(bytes([value]))
        if self._command == Command.CALC_CRC:
            self._feed_crc(self._registers[Reg.CRC_HIGH] << 8 | self._registers[Reg.CRC_LOW])

    def _write_fifo_level(self, value: int) -> None:
        if value & Bit.FIFO_LEVEL_FLUSH:
            self._touch_fifo()
            self._fifo.clear()
            self._registers[Reg.ERROR] &= ~Error.OVERFLOW

    def _write_control(self, value: int) -> None:
        if value & Bit.CONTROL_STOP_TIMER:
            self._timer_at = NEVER
        elif value & Bit.CONTROL_START_TIMER:
            self._timer_at = self.now + self._timer_period()

    def _write_bit_framing(self, value: int) -> None:
        self._registers[Reg.BIT_FRAMING] = value & 0x77
        if value & Bit.BIT_FRAMING_START_SEND and self._modem == Modem.AWAITING_START:
            self._send_fifo()

    def _write_coll(self, value: int) -> None:
        self._registers[Reg.COLL] = self._registers[Reg.COLL] & 0x3F | value & Bit.COLL_VALUES_AFTER

    def _touch_fifo(self) -> None:
        if self._command == Command.MF_AUTHENT:
            self.violate(Rule.FIFO_DURING_AUTH)

    def _feed_crc(self, crc: int) -> None:
        result = divmod(crc_a(self._fifo, crc), 256)
        self._registers[Reg.CRC_HIGH], self._registers[Reg.CRC_LOW] = result
        self._registers[Reg.DIV_IRQ] |= Bit.DIV_IRQ_CRC
        self._fifo.clear()
