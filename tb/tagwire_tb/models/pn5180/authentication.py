"""MIFARE Classic authentication: the request, the card's nonce, our proof, the card's answer."""

from ..air import TURNAROUND, AirFrame, with_crc
from ..cards.classic import handshake
from ..chip import NEVER
from .exchange import Transceiver
from .protocols import TYPE_A
from .readings import Readings
from .registers import AuthStatus, Bit, Command, Irq, Reg

_KEY_TYPES = (0x60, 0x61)


class Authenticator(Transceiver):
    def __init__(self, seed: int, readings: Readings) -> None:
        super().__init__(seed, readings)
        self.answer = b""
        """What the last command that has an answer frame will give in it."""
        self._held_until = 0.0
        self._credentials: tuple[bytes, bytes] | None = None
        self._awaited: AirFrame | None = None
        self._cipher_hidden = False

    def _clear(self) -> None:
        if self._credentials:
            self._conclude(AuthStatus.SILENCE)
        super()._clear()
        self._cipher_hidden = False

    def _authenticate(self, parameters: bytes) -> None:
        key, request, uid = parameters[:6], parameters[6:8], parameters[8:]
        if request[0] not in _KEY_TYPES or self._tx is not TYPE_A:
            self._flag(Irq.GENERAL_ERROR)
            self.answer = bytes([AuthStatus.REFUSED])
            return
        self._credentials, self._awaited = (key, uid), None
        self._send_step(AirFrame.of(with_crc(request)))

    def _shows_progress(self) -> bool:
        return not self._credentials or self.readings.auth_raises_flags

    def _hear_nothing(self) -> None:
        if self._credentials:
            deadline = self.now + self.readings.auth_timeout
            self._schedule(deadline, lambda: self._conclude(AuthStatus.SILENCE))

    def _received(self) -> None:
        if not self._credentials:
            super()._received()
            return
        if self._shows_progress():
            self._flag(Irq.RX)
        data, status = self._decode(self._registers[Reg.CRC_RX_CONFIG] & ~Bit.CRC_ENABLE)
        if status or len(data) != 4:
            self._conclude(AuthStatus.REFUSED)
        elif self._awaited is None:
            proof, self._awaited = handshake(*self._credentials, data)
            self._schedule(self.now + TURNAROUND, lambda: self._send_step(proof))
        else:
            good = AirFrame.of(data) == self._awaited
            self._conclude(AuthStatus.GOOD if good else AuthStatus.REFUSED)

    def _send_step(self, frame: AirFrame) -> None:
        self._send(frame)
        if self._wedged:
            self._hear_nothing()

    def _conclude(self, status: int) -> None:
        self._registers[Reg.SYSTEM_CONFIG] &= ~Bit.SYSTEM_CIPHER
        if status == AuthStatus.GOOD:
            self._registers[Reg.SYSTEM_CONFIG] |= Bit.SYSTEM_CIPHER
            self._cipher_hidden = not self.readings.auth_shows_cipher
        if (enabled := self.readings.auth_leaves_crcs) is not None:
            for address in Reg.CRC_RX_CONFIG, Reg.CRC_TX_CONFIG:
                self._registers[address] &= ~Bit.CRC_ENABLE
                self._registers[address] |= Bit.CRC_ENABLE * enabled
        if self.readings.auth_ends_transceive:
            self._registers[Reg.SYSTEM_CONFIG] &= ~Command.MASK
        self.answer, self._credentials, self._step_at = bytes([status]), None, NEVER
        self._held_until = self.now + self.readings.busy_time
        self._rest()
