"""The PN5180 on air. An exchange goes: send, sent, SOF, first bits, received."""

from functools import partial

from ..air import BIT_TIME, REQA, REQUEST_GUARD, SLACK, WUPA
from ..burst import Burst
from ..cards.felica import slots_offered
from ..chip import NEVER
from ..packets import FELICA_SLOT, Frame, Packet
from ..receiver import Damage
from ..rules import Rule
from .core import Core
from .decoder import Decoded, decode
from .protocols import TYPE_A
from .readings import Counted, Readings
from .registers import Bit, Command, Irq, Reg, State

BUFFER_SIZE = 256
_RECORD = 32
_RECEIVE_GUARD = 6 * BIT_TIME  # over before any card may answer


class Transceiver(Core):
    def __init__(self, seed: int, readings: Readings) -> None:
        super().__init__(seed, readings)
        self._buffer = bytearray(BUFFER_SIZE)
        self._arrived: int | None = None
        self._frame: Frame = REQA
        self._sent_at = self._request_at = self._guard_until = self._slots_end = -NEVER
        self._receiving_from = -NEVER
        self._rx_done_due = False
        self._coming: list[Burst] = []
        self._burst = Burst(-NEVER, {})
        self._listener = TYPE_A
        self._owes_gap = False
        self._damage: Damage | None = None

    def _run_until(self, time: float) -> None:
        if self._step == self._received and self._step_at != NEVER:
            self._step_at = self._reception_end()  # It comes sooner if the card has left.
        super()._run_until(time)

    def _clear(self) -> None:
        super()._clear()
        self._arrived, self._owes_gap, self._rx_done_due = None, False, False

    def _shown_state(self) -> int:
        """What RF_STATUS says, which can lag behind the air."""
        if self._state == State.LISTENING and self.now < self._guard_until:
            return State.RECEIVE_GUARD
        if self._state == State.RECEIVING and self.now < self._receiving_from:
            return State.LISTENING
        return self._state

    def _change_command(self, command: int) -> None:
        self._step_at = NEVER
        self._rest()
        if command == Command.IDLE:
            if self._rx_done_due:
                self._flag(Irq.RX)
                self._rx_done_due = False
            if self.readings.idle_raises_flag:
                self._flag(Irq.IDLE)
            if self.readings.idle_stops_timer:
                self._timer_at = NEVER
        elif command != Command.TRANSCEIVE:
            self.violate(Rule.COMMAND, f"{command} in SYSTEM_CONFIG")

    def _rest(self) -> None:
        running = self._registers[Reg.SYSTEM_CONFIG] & Command.MASK == Command.TRANSCEIVE
        initiator = self._registers[Reg.TRANSCEIVE_CONTROL] & Bit.CONTROL_INITIATOR
        self._state = State.READY_TO_SEND if running and initiator else State.IDLE

    def _send_data(self, last_bits: int, data: bytes) -> None:
        config = self._registers[Reg.TX_CONFIG]
        if (
            self._state != State.READY_TO_SEND
            or last_bits > 7
            or (config & Bit.TX_DATA and not data)
        ):
            self._flag(Irq.GENERAL_ERROR)
        elif self._tx is None:
            self.violate(Rule.COMMAND, "sending in a protocol that no card model speaks")
        else:
            crc = bool(self._registers[Reg.CRC_TX_CONFIG] & Bit.CRC_ENABLE)
            frame = self._tx.frame(data or b"\0", last_bits, config, crc)
            if self.readings.sends_after_busy:
                self._schedule(self.now + self.readings.busy_time, partial(self._send, frame))
            else:
                self._send(frame)

    def _send(self, frame: Frame) -> None:
        if not self._wedged:
            self._check_gaps(frame)
            self._schedule(self.now + frame.command_time * self.readings.stretch, self._sent)
        self._frame, self._sent_at, self._state = frame, self.now, State.SENDING
        self._arrived = None
        self._registers[Reg.RX_STATUS] &= 0x1FF if self.readings.early_count_wrong else 0

    def _check_gaps(self, frame: Frame) -> None:
        stretch = self.readings.stretch
        # A host cannot keep its distance from a reply that the chip never noticed.
        if self._owes_gap:
            gap = self.now - max(self._burst.end, self._slots_end)
            if gap < self._listener.gap * stretch - SLACK:
                rule = Rule.TURNAROUND if self._listener is TYPE_A else Rule.REPLY_GAP
                self.violate(rule, f"{gap * 1e6:.1f} us after family {self._listener.family}")
            self._owes_gap = False
        if frame in (REQA, WUPA):
            if (gap := self.now - self._request_at) < REQUEST_GUARD * stretch - SLACK:
                self.violate(Rule.REQUEST_GUARD, f"{gap * 1e6:.1f} us")
            self._request_at = self.now

    def _sent(self) -> None:
        frame, stretch = self._frame, self.readings.stretch
        ciphered = bool(self._registers[Reg.SYSTEM_CONFIG] & Bit.SYSTEM_CIPHER)
        self._coming, self._slots_end = [], -NEVER
        if self._field_on and self.field.carry(frame, self._sent_at, self.now, ciphered, stretch):
            if self._rx and self._rx.receives(self.field.burst.replies[0]) and not self._deaf:
                self._coming, self._listener = list(self.field.bursts), self._rx
            if isinstance(frame, Packet) and frame.family == "felica":
                slots = frame.reply_delay + slots_offered(frame) * FELICA_SLOT
                self._slots_end = self.now + slots * stretch
        guard = frame.reply_delay if self.readings.long_receive_guard else _RECEIVE_GUARD
        self._guard_until = self.now + guard
        if self._shows_progress():
            self._flag(Irq.TX)
            self._start_timer()
        self._listen()

    def _listen(self) -> None:
        self._state = State.LISTENING
        while self._coming:
            burst = self._coming.pop(0)
            if burst.replies:
                lead = min(reply.lead_time for reply in burst.replies) * self.readings.stretch
                self._schedule(burst.start + lead, partial(self._heard_sof, burst))
                return
        self._hear_nothing()

    def _heard_sof(self, burst: Burst) -> None:
        self._damage = self._draw_damage() if burst.replies else Damage.LOST
        if self._damage is Damage.LOST:
            self._listen()
            return
        self._burst, self._owes_gap, self._state = burst, True, State.RECEIVING
        self._receiving_from = self.now + self.readings.receiver_delay
        has_flag = self._listener.family == "15693" or not self.readings.sof_only_for_15693
        if has_flag and self._shows_progress():
            self._flag(Irq.SOF)
        if self.readings.early_count_wrong and self._arrived is None:
            self._registers[Reg.RX_STATUS] = self.receiver.rng.randrange(1, 21)
        first_bits = self._listener.first_bits * self.readings.stretch
        self._schedule(self.now + first_bits, self._heard_first_bits)

    def _heard_first_bits(self) -> None:
        stops = self._registers[Reg.TIMER1_CONFIG] & Bit.TIMER_UNTIL_REPLY
        if stops and self._burst.end >= self.now - SLACK:
            self._timer_at = NEVER
        self._schedule(self._reception_end(), self._received)

    def _reception_end(self) -> float:
        # Type A marks the end with one silent bit.
        silence = BIT_TIME * self.readings.stretch if self._listener is TYPE_A else 0.0
        return max(self._burst.end + silence + self.readings.receiver_delay, self.now)

    def _decode(self, config: int) -> Decoded:
        family = self._listener.family
        return decode(self._burst, family, self._damage, config, self.receiver, self.readings)

    def _received(self) -> None:
        if self._burst.torn and not self.readings.torn_reply_ends:
            return
        data, status = self._decode(self._registers[Reg.CRC_RX_CONFIG])
        several = self._registers[Reg.TRANSCEIVE_CONTROL] & Bit.CONTROL_SEVERAL_FRAMES
        offset = (self._arrived or 0) if several else 0
        frames, length = int(self.readings.counts_single_frame), len(data)
        if several:
            data = data[:28].ljust(28, b"\0") + bytes([min(length, 28), status != 0, 0, 0])
            frames, length = self._counts(offset // _RECORD + 1, length)
        # Older bytes stay behind the new ones, to mislead a host that reads too many.
        self._arrived = offset + len(data)
        self._buffer[offset : self._arrived] = data
        self._registers[Reg.RX_STATUS] = status | frames << 9 | length
        goes_on = bool(several) and self._arrived < BUFFER_SIZE
        self._rx_done_due = goes_on and self.readings.several_frames_end_at_idle
        if not self._rx_done_due:
            self._flag(Irq.RX)
        if goes_on:
            self._listen()
        else:
            self._rest()

    def _counts(self, frames: int, last_length: int) -> tuple[int, int]:
        """The frames and the bytes that RX_STATUS gives for so many records."""
        return {
            Counted.BOTH: (frames, frames * _RECORD),
            Counted.FRAMES: (frames, 0),
            Counted.BYTES: (0, frames * _RECORD),
            Counted.FRAMES_AND_LAST_LENGTH: (frames, last_length),
        }[self.readings.several_frames_count]

    def _shows_progress(self) -> bool:
        """Whether this exchange raises flags and runs the timer."""
        return True

    def _hear_nothing(self) -> None:
        """No more replies will come. Transceive listens until the host ends it."""
