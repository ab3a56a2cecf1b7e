"""The PN5180's state: its registers, timer, antenna and loaded protocols."""

from ..air import CARRIER
from ..chip import NEVER, Chip
from .protocols import RECEIVERS, TRANSMITTERS, TYPE_A, Protocol
from .readings import Readings
from .registers import REGISTER_COUNT, Bit, Irq, Reg, State

_LAST_PROTOCOL, _KEEP = 0x1C, 0xFF


class Core(Chip):
    def __init__(self, seed: int, readings: Readings) -> None:
        super().__init__(seed, reset_wired=True)
        self.readings = readings
        self.foreign_field = False
        """Another reader is near, so the field comes on only if the host skips the check."""
        self._registers = [0] * REGISTER_COUNT
        self._registers[Reg.IRQ_STATUS] = Irq.IDLE
        self._state = State.IDLE
        self._tx: Protocol | None = None
        self._rx: Protocol | None = None
        self._field_on = self._overheated = False
        self._field_due_at = NEVER
        self._field_due_flags = 0

    def overheat(self) -> None:
        """Drop the field and flag it. The field stays off until the next reset."""
        self._sync()
        self._overheated = True
        self._flag(Irq.OVERHEATED)
        self._switch_field(False)

    def drop_field(self) -> None:
        """Switch the field off, and raise no flag."""
        self._sync()
        self._switch_field(False)

    def advance(self, time: float) -> None:
        if self._field_due_at <= time:
            self._run_until(self._field_due_at)
            self._switch_field(True)
            self._flag(self._field_due_flags)
        self._run_until(time)

    def _run_until(self, time: float) -> None:
        super().advance(time)

    def _start_up_time(self) -> float:
        return self.readings.start_up

    def _clear(self) -> None:
        self._registers[:] = [0] * REGISTER_COUNT
        self._flag(Irq.IDLE)  # Nobody can read it before the start-up ends.
        self._state, self._tx, self._rx = State.IDLE, None, None
        self._step_at = self._timer_at = NEVER
        self._overheated = False
        self._switch_field(False)

    def _flag(self, flags: int) -> None:
        self._registers[Reg.IRQ_STATUS] |= flags

    def _start_timer(self) -> None:
        wanted = Bit.TIMER_ENABLE | Bit.TIMER_AFTER_SENDING
        if self._registers[Reg.TIMER1_CONFIG] & wanted == wanted:
            count = self._registers[Reg.TIMER1_RELOAD] & 0xFFFFF
            self._timer_at = self.now + count * CARRIER * self.readings.stretch

    def _expire(self) -> None:
        self._timer_at = NEVER
        self._flag(Irq.TIMER1)

    def _switch_field(self, on: bool) -> None:
        self._field_on, self._field_due_at = on, NEVER
        self.field.switch(on, self.now)

    def _raise_field(self, listen_first: bool) -> None:
        flags = Irq.FIELD_ON if self.readings.field_on_flag else 0
        if self._overheated:
            self._flag(Irq.OVERHEATED)
        elif self._field_on or not listen_first:
            self._switch_field(True)
            self._flag(flags)
        elif self.foreign_field:
            self._flag(Irq.FOREIGN_FIELD)
        elif self._field_due_at == NEVER:
            self._field_due_at = self.now + self.readings.field_on_delay * self.readings.stretch
            self._field_due_flags = flags

    def _load(self, tx: int, rx: int) -> None:
        if not (tx <= _LAST_PROTOCOL or tx == _KEEP) or not (
            0 <= rx - 0x80 <= _LAST_PROTOCOL or rx == _KEEP
        ):
            self._flag(Irq.GENERAL_ERROR)
            return
        registers, crc = self._registers, Bit.CRC_ENABLE if self.readings.load_sets_crc else 0
        if tx != _KEEP:
            self._tx = TRANSMITTERS.get(tx)
            registers[Reg.TRANSCEIVE_CONTROL] |= Bit.CONTROL_INITIATOR
            registers[Reg.TX_CONFIG] = self._tx.framing if self._tx else 0
            registers[Reg.CRC_TX_CONFIG] |= crc
        if rx != _KEEP:
            self._rx = RECEIVERS.get(rx)
            parity = Bit.RX_PARITY | Bit.RX_ODD if self._rx is TYPE_A else 0
            registers[Reg.CRC_RX_CONFIG] &= Bit.CRC_ENABLE | Bit.RX_ALIGN
            registers[Reg.CRC_RX_CONFIG] |= parity | crc
            if self.readings.load_keeps_collided_bits:
                registers[Reg.CRC_RX_CONFIG] |= Bit.RX_AFTER_COLLISION
        if self.readings.load_dips_field and self._field_on:
            self._switch_field(False)
            self._field_due_at, self._field_due_flags = self.now + self.readings.load_busy_time, 0
