"""An SPI NOR flash like the W25Q128, with real busy times and power that can fail at any time."""

import math
import random
from typing import NamedTuple

from .rules import Rule, RuleViolation

_PROGRAM, _READ, _WRITE_DISABLE, _STATUS, _WRITE_ENABLE = 0x02, 0x03, 0x04, 0x05, 0x06
_ERASE, _UNIQUE_ID, _WAKE, _SLEEP = 0x20, 0x4B, 0xAB, 0xB9
_SIZE, _SECTOR, _PAGE = 1 << 24, 4096, 256
_WAKE_TIME = 3e-6
_FLOATING = 0xFF


class FlashWrite(NamedTuple):
    """A page program, or with `data` None a sector erase, and when it was due to end."""

    start: float
    end: float
    address: int
    data: bytes | None


class Flash:
    """It starts in deep power-down, as an iCE40 leaves it after loading its bitstream.

    The default busy times are typical ones; the worst are 400 ms and 3 ms. `unique_id` holds the
    8 bytes that command 4B gives, which differ with the `seed`.
    """

    def __init__(
        self,
        *,
        seed: int = 0,
        erase_time: float = 45e-3,
        program_time: float = 0.7e-3,
        present: bool = True,
    ) -> None:
        self.erase_time = erase_time
        self.program_time = program_time
        self.present = present
        self.unique_id = random.Random(f"unique {seed}").randbytes(8)
        self.writes: list[FlashWrite] = []
        self._random = random.Random(seed)
        self._cells: dict[int, int] = {}  # Whatever is missing is erased.
        self._before_write: dict[int, int] = {}
        self._busy_until = -math.inf
        self._awake_at = math.inf
        self._write_enabled = False
        self._transfer = bytearray()
        self._ignoring = False
        self._misreads: dict[int, int] = {}

    def load(self, address: int, data: bytes) -> None:
        """Set the contents, as a programmer would."""
        self._cells.update(enumerate(data, address))

    def contents(self, address: int, length: int) -> bytes:
        return bytes(self._cells.get(at % _SIZE, 0xFF) for at in range(address, address + length))

    def flip(self, address: int, bit: int) -> None:
        """Change one stored bit, as a worn cell does."""
        self.load(address, bytes([self.contents(address, 1)[0] ^ 1 << bit]))

    def misread(self, address: int, bit: int) -> None:
        """Invert one bit on MISO the next time that this address is due there."""
        self._misreads[address] = 1 << bit

    def cut_power(self, now: float) -> None:
        """Lose power and regain it. Each bit of a write under way may or may not have moved."""
        if now < self._busy_until:
            write = self.writes[-1]
            progress = (now - write.start) / (write.end - write.start)
            for address, old in self._before_write.items():
                moved = sum((self._random.random() < progress) << bit for bit in range(8))
                self._cells[address] = self._cells[address] & moved | old & ~moved
        self._busy_until, self._awake_at, self._write_enabled = -math.inf, math.inf, False
        self._transfer.clear()

    def exchange(self, byte: int, now: float) -> int:
        """Take one byte, and return the one to shift out next."""
        transfer = self._transfer
        if not transfer:
            self._ignoring = not self._accepts(byte, now)
        transfer.append(byte)
        if self._ignoring:
            return _FLOATING
        if transfer[0] == _STATUS:
            return 0x03 if now < self._busy_until else self._write_enabled << 1
        if transfer[0] == _READ and len(transfer) >= 4:
            address = (int.from_bytes(transfer[1:4]) + len(transfer) - 4) % _SIZE
            return self._cells.get(address, 0xFF) ^ self._misreads.pop(address, 0)
        if transfer[0] == _UNIQUE_ID and 5 <= len(transfer) < 13:  # after four dummy bytes
            return self.unique_id[len(transfer) - 5]
        return _FLOATING

    def deselect(self, now: float, whole_bytes: bool = True) -> None:
        """End the transfer. A command takes effect only if it ends on a byte boundary."""
        transfer = bytes(self._transfer)
        self._transfer.clear()
        if not transfer or self._ignoring or not whole_bytes:
            return
        command, address, data = transfer[0], int.from_bytes(transfer[1:4]), transfer[4:]
        if command == _WAKE and self._awake_at == math.inf:
            self._awake_at = now + _WAKE_TIME
        elif command == _SLEEP and len(transfer) == 1:
            self._awake_at = math.inf
        elif command in (_WRITE_ENABLE, _WRITE_DISABLE) and len(transfer) == 1:
            self._write_enabled = command == _WRITE_ENABLE
        elif command == _ERASE and len(transfer) == 4:
            base = address - address % _SECTOR
            erased = {at: 0xFF for at in self._cells if base <= at < base + _SECTOR}
            self._begin(FlashWrite(now, now + self.erase_time, base, None), erased)
        elif command == _PROGRAM and data:
            page = address - address % _PAGE
            latched = {page + at % _PAGE: byte for at, byte in enumerate(data, address)}
            programmed = {at: self._cells.get(at, 0xFF) & byte for at, byte in latched.items()}
            self._begin(FlashWrite(now, now + self.program_time, address, data), programmed)

    def _accepts(self, command: int, now: float) -> bool:
        if not self.present:
            return False
        if self._awake_at == math.inf:
            return command == _WAKE
        if now < self._awake_at:
            raise RuleViolation(Rule.FLASH_ASLEEP, now)
        # A host that has just been reset cannot know of a write, so it may still try to wake us.
        if now < self._busy_until and command not in (_STATUS, _WAKE):
            raise RuleViolation(Rule.FLASH_BUSY, now, f"command {command:02X}")
        return True

    def _begin(self, write: FlashWrite, cells: dict[int, int]) -> None:
        if not self._write_enabled:
            raise RuleViolation(Rule.FLASH_WRITE_ENABLE, write.start)
        self._before_write = {at: self._cells.get(at, 0xFF) for at in cells}
        self._cells.update(cells)
        self._busy_until, self._write_enabled = write.end, False
        self.writes.append(write)
