"""The PN5180 as a host sees it: commands, their answers, and BUSY."""

from typing import NamedTuple

from ..chip import NEVER
from ..rules import Rule
from .authentication import Authenticator
from .readings import Readings, StartUpBusy
from .registers import READ_ONLY, REGISTER_COUNT, AuthStatus, Bit, Command, Irq, Op, Reg

NEED_TRUE_FLAGS = frozenset({Rule.TURNAROUND, Rule.REPLY_GAP, Rule.EMPTY_BUFFER})
NEED_TRUE_BUSY = NEED_TRUE_FLAGS | {Rule.FRAME_WHILE_BUSY, Rule.EARLY_DESELECT}

_LENGTHS = {
    **dict.fromkeys((Op.WRITE, Op.OR, Op.AND), (6,)),
    **dict.fromkeys((Op.READ, Op.READ_BUFFER, Op.FIELD_ON, Op.FIELD_OFF), (2,)),
    **dict.fromkeys((Op.READ_EEPROM, Op.LOAD), (3,)),
    Op.AUTHENTICATE: (13,),
    Op.SEND: range(2, 263),
}
_ANSWERED = (Op.READ, Op.READ_EEPROM, Op.READ_BUFFER, Op.AUTHENTICATE)
_KNOWN_TIMER_BITS = Bit.TIMER_ENABLE | Bit.TIMER_AFTER_SENDING | Bit.TIMER_UNTIL_REPLY
_EEPROM_SIZE, _FIRMWARE_VERSION = 255, 0x12


class Outlook(NamedTuple):
    """What the chip will do by itself, if nobody disturbs it."""

    ready_at: float
    handshakes_from: float
    busy_until: float
    """This leaves out the `busy_time` after each frame."""
    busy_known_until: float
    next_change: float
    next_state_change: float


class Pn5180(Authenticator):
    """One chip and its field. It raises `RuleViolation` for any rule that is not in `waived`.

    `firmware` is the major and the minor version. After a fault that makes the chip itself lie,
    the rules that depend on its word are excused until the next reset.
    """

    _RESET_WIDTH, _RESET_RULE = 10e-6, Rule.PN5180_RESET_WIDTH

    def __init__(
        self,
        *,
        seed: int = 0,
        readings: Readings | None = None,
        firmware: tuple[int, int] = (4, 0),
    ) -> None:
        super().__init__(seed, readings or Readings())
        self.eeprom = bytearray(_EEPROM_SIZE)
        self.eeprom[_FIRMWARE_VERSION : _FIRMWARE_VERSION + 2] = reversed(firmware)
        self._stuck = self._misleading = False
        self._free_at = 0.0
        self._answer_due: int | None = None

    # What tests see, and the faults that they inject

    def register(self, address: int) -> int:
        """A register's value, without the side effects of reading it."""
        self._sync()
        return self.peek(address)

    def upset(self, address: int, flip: int) -> None:
        """Flip some bits of a register, such as the cipher's."""
        self._sync()
        self._registers[address] ^= flip
        self._misleading |= address in READ_ONLY

    def stick_busy(self) -> None:
        """Hold BUSY high, and take no frame, until the next reset."""
        self._sync()
        self._stuck = self._misleading = True

    def brown_out(self) -> None:
        super().brown_out()
        self._misleading = True

    def freeze(self) -> None:
        super().freeze()
        self._misleading = True

    def set_power(self, on: bool) -> None:
        super().set_power(on)
        self._misleading = True

    # The driver's side

    @property
    def busy(self) -> bool:
        """The BUSY pin between frames."""
        return self.now < max(self._free_at, self.outlook().busy_until)

    def transfer(self, mosi: bytes) -> bytes:
        """One whole SPI frame, for a driver that runs without a simulator."""
        if lost := self.busy:
            self.violate(Rule.FRAME_WHILE_BUSY)
        if self.now >= self.outlook().handshakes_from:
            self._free_at = self.now + self.readings.busy_time
        if not self.ready:
            return bytes([self.readings.dormant_byte]) * len(mosi)
        if not lost and self._answer_due is not None:
            return self._give_answer(mosi)
        if not lost and self.execute(mosi) and mosi[0] in _ANSWERED and self._answers(mosi):
            self._answer_due = mosi[0]
        return b"\xff" * len(mosi)

    def execute(self, frame: bytes) -> bool:
        """Act on a command frame that has just ended, and say whether it was well formed."""
        if rule := _rule_broken_by(frame):
            # The bytes might be a key, so they stay out of the message.
            self.violate(rule, f"command {frame[:1].hex().upper()}, length {len(frame)}")
            self._flag(Irq.GENERAL_ERROR)
            return False
        op, parameters = frame[0], frame[1:]
        if not self.ready:
            self.answer = bytes([self.readings.dormant_byte]) * 4
        elif op in _ANSWERED:
            self._prepare_answer(op, parameters)
        elif not self._frozen:
            self._obey(op, parameters)
        return True

    @property
    def arrived(self) -> int:
        """The number of new bytes in the receive buffer."""
        return self._arrived or 0

    def overread(self) -> None:
        """The host has clocked more bytes out of the buffer than had arrived."""
        self._stuck |= self.readings.overread_sticks_busy

    def peek(self, address: int) -> int:
        value = self._registers[address]
        if address == Reg.RF_STATUS:
            return value ^ (self._shown_state() << 24 | Bit.RF_FIELD_ON * self._field_on)
        if address == Reg.SYSTEM_CONFIG and self._cipher_hidden:
            return value & ~Bit.SYSTEM_CIPHER
        return value

    def outlook(self) -> Outlook:
        ready_at, style = self._ready_at, self.readings.start_up_busy
        running = ready_at != NEVER
        busy_until = NEVER if running and (self._stuck or self._credentials) else self._held_until
        if running and style is StartUpBusy.HIGH:
            busy_until = max(busy_until, ready_at)
        change = min(self._step_at, self._timer_at, self._field_due_at)
        shows = [time for time in (self._guard_until, self._receiving_from) if self.now < time]
        return Outlook(
            ready_at,
            0.0 if running and style is StartUpBusy.HANDSHAKE else ready_at,
            busy_until,
            self._step_at if self._credentials else NEVER,
            change,
            min([change, *shows]),
        )

    def violate(self, rule: Rule, detail: str = "") -> None:
        if not (self._misleading and rule in NEED_TRUE_BUSY):
            super().violate(rule, detail)

    def _restart(self, delay: float) -> None:
        super()._restart(delay)
        self._stuck = self._misleading = False
        self._held_until = self._free_at = 0.0
        self._answer_due = None

    # Commands with an answer

    @staticmethod
    def _answers(frame: bytes) -> bool:
        return frame[0] != Op.READ_EEPROM or frame[2] != 0

    def _prepare_answer(self, op: int, parameters: bytes) -> None:
        first = parameters[0]
        if op == Op.READ and first < REGISTER_COUNT:
            self.answer = self.peek(first).to_bytes(4, "little")
            if first == Reg.IRQ_STATUS and self.readings.irq_clears_on_read:
                self._registers[first] = 0
        elif op == Op.READ_EEPROM and 0 < parameters[1] <= _EEPROM_SIZE - first:
            self.answer = bytes(self.eeprom[first : first + parameters[1]])
        elif op == Op.READ_BUFFER and first == 0:
            self.answer = bytes(self._buffer)
            if self._arrived is None:
                self.violate(Rule.EMPTY_BUFFER)
                self._flag(Irq.GENERAL_ERROR)
        elif op == Op.AUTHENTICATE:
            self.answer = bytes([AuthStatus.SILENCE])
            if not self._frozen:
                self._authenticate(parameters)
        else:
            self.answer = b"\xff" * (parameters[1] if op == Op.READ_EEPROM else 4)
            self._flag(Irq.GENERAL_ERROR)

    def _give_answer(self, mosi: bytes) -> bytes:
        op, self._answer_due, count = self._answer_due, None, len(mosi)
        if mosi.strip(b"\xff"):
            self.violate(Rule.ANSWER_FILL)
        if not count or (op != Op.READ_BUFFER and count != len(self.answer)):
            self.violate(Rule.ANSWER_LENGTH, f"{count} bytes")
        if op == Op.READ_BUFFER and count > self.arrived:
            self.overread()
        return self.answer[:count].ljust(count, b"\xff")

    # Commands without one

    def _obey(self, op: int, parameters: bytes) -> None:
        first, readings = parameters[0], self.readings
        if op == Op.SEND:
            self._send_data(first, parameters[1:])
        elif op == Op.LOAD:
            self._held_until = self.now + readings.load_busy_time
            self._load(*parameters)
        elif op == Op.FIELD_OFF:
            self._held_until = self.now + readings.field_busy_time
            self._switch_field(False)
            self._flag(Irq.FIELD_OFF)
        elif op == Op.FIELD_ON and first <= 1:
            self._held_until = self.now + readings.field_busy_time
            self._raise_field(listen_first=not first)
        elif op != Op.FIELD_ON and first < REGISTER_COUNT and first not in READ_ONLY:
            old, value = self._registers[first], int.from_bytes(parameters[1:], "little")
            self._write(first, {Op.WRITE: value, Op.OR: old | value, Op.AND: old & value}[op])
        else:
            self._flag(Irq.GENERAL_ERROR)

    def _write(self, address: int, value: int) -> None:
        if address == Reg.IRQ_CLEAR:
            self._registers[Reg.IRQ_STATUS] &= ~value
            return
        changed, self._registers[address] = self._registers[address] ^ value, value
        if address == Reg.TIMER1_CONFIG:
            if not value & Bit.TIMER_ENABLE:
                self._timer_at = NEVER
            elif value & ~_KNOWN_TIMER_BITS:
                self.violate(Rule.COMMAND, f"{value:08X} in TIMER1_CONFIG")
        elif address == Reg.SYSTEM_CONFIG:
            self._cipher_hidden &= not changed & Bit.SYSTEM_CIPHER
            if value & Bit.SYSTEM_SOFT_RESET:
                self._reset(self._start_up_time())
            elif changed & Command.MASK:
                self._change_command(value & Command.MASK)


def _rule_broken_by(frame: bytes) -> Rule | None:
    if not frame:
        return Rule.COMMAND_LENGTH
    if frame[0] in (Op.WRITE_EEPROM, Op.UPDATE_PROTOCOL):
        return Rule.EEPROM_WRITE
    if frame[0] not in _LENGTHS:
        return Rule.COMMAND
    return None if len(frame) in _LENGTHS[frame[0]] else Rule.COMMAND_LENGTH
