"""Runs the MFRC522 model behind an instance of `tagwire_mfrc522_pins`."""

from typing import Any

from ..models import Mfrc522, Reg, Rule
from ..simtime import STEP
from .chip import ChipPins, steps

# These mirror the shim's local parameters.
_DEPTH = 16
_WRITE, _POP, _RESET_PIN = range(3)
_RULES = (Rule.SCK_WIDTH, Rule.MOSI_TIMING, Rule.SELECT_TIMING, Rule.FRAMING, Rule.UNKNOWN_LEVEL)


class Mfrc522Pins(ChipPins[Mfrc522]):
    """Connects `chip` to the design, and injects the faults that belong to the wires."""

    _SHIM = "rc522"
    _ENTRY_BITS = 80
    _NEED_TRUE_MISO = frozenset({Rule.TURNAROUND, Rule.FIFO_DURING_AUTH})

    def __init__(self, shim: Any, chip: Mfrc522 | None = None, *, seed: int = 0) -> None:
        self._registers = bytearray()
        self._fifo: bytes | None = None
        super().__init__(shim, chip or Mfrc522(seed=seed), seed)

    def _apply(self, entry: int) -> None:
        chip = self.chip
        kind, data = entry >> 14 & 3, entry & 0xFF
        chip.advance((entry >> 16) * STEP)
        if kind == _WRITE:
            chip.write(entry >> 8 & 0x3F, data)
        elif kind == _POP:
            chip.read(Reg.FIFO_DATA)
        elif kind == _RESET_PIN:
            chip.set_reset_pin(data)
        else:
            chip.violate(_RULES[data])

    def _publish(self, trusted: bool) -> None:
        chip = self.chip
        if (registers := chip.snapshot()) != self._registers:
            self._registers = registers
            self._link.write("registers", int.from_bytes(registers, "little"))
        if (fifo := chip.fifo[:_DEPTH]) != self._fifo:
            self._fifo = fifo
            self._link.write("fifo", int.from_bytes(fifo, "little"))
        outlook = int(trusted and chip.ready)
        for time in reversed(chip.outlook()):
            outlook = outlook << 64 | steps(time)
        self._link.write("outlook", outlook << 8 | self._taken)
