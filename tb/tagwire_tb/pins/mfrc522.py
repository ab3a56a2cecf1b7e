"""Runs the MFRC522 model behind an instance of `tagwire_mfrc522_pins`.

The model lags behind the simulation. It replays the shim's log when the design reads something
that the shim's mirror cannot answer, and when a test looks at the chip or its field.
"""

import random
from typing import Any

import cocotb
from cocotb.handle import Immediate
from cocotb.triggers import ReadOnly, current_gpi_trigger

from ..models import Mfrc522, Reg, Rule
from ..simtime import STEP, now

# These mirror the shim's local parameters.
_DEPTH, _ENTRY_BITS = 16, 80
_WRITE, _POP, _RESET_PIN = range(3)
_RULES = (Rule.SCK_WIDTH, Rule.MOSI_TIMING, Rule.SELECT_TIMING, Rule.FRAMING, Rule.UNKNOWN_LEVEL)
_END_OF_TIME = (1 << 64) - 1

# A driver can keep these only if it is told the truth about the chip's flags.
_NEED_TRUE_FLAGS = {Rule.TURNAROUND, Rule.FIFO_DURING_AUTH}


def _steps(time: float) -> int:
    return int(time / STEP) + 1 if time < 1e7 else _END_OF_TIME


class Mfrc522Pins:
    """Connects `chip` to the design, and injects the faults that belong to the wires."""

    def __init__(self, shim: Any, chip: Mfrc522 | None = None, *, seed: int = 0) -> None:
        self.chip = chip or Mfrc522(seed=seed)
        self._shim = shim
        self._taken = int(shim.logged.value)
        self._registers = bytearray()
        self._fifo: bytes | None = None
        self._excused: set[Rule] = set()
        self._excused_until = 0.0
        shim.noise.value = Immediate(random.Random(seed).randrange(1, 1 << 32))
        shim.stuck.value = Immediate(0)
        shim.flip_odds.value = Immediate(0)
        self.chip.advance(now())
        self.chip.set_reset_pin(shim.was_rst_n.value == 1)
        self.chip.catch_up = self._catch_up
        self._catch_up()
        cocotb.start_soon(self._serve())

    def stick_miso(self, level: int) -> None:
        self._begin_lying()
        self._shim.stuck.value = Immediate(0b10 | level)

    def flip_miso(self, rate: float) -> None:
        """Flip this share of MISO's bits. A rate of 0.5 is pure garbage."""
        self._begin_lying()
        self._shim.flip_odds.value = Immediate(int(rate * 0xFFFF_FFFF))

    def unplug(self, miso: int = 1) -> None:
        """Take the chip away, leaving MISO at the level that it is pulled to."""
        self.stick_miso(miso)
        self.chip.set_power(False)

    def repair(self) -> None:
        """Undo all of the above."""
        self._catch_up()
        self._shim.stuck.value = Immediate(0)
        self._shim.flip_odds.value = Immediate(0)
        if not self.chip.powered:
            self.chip.set_power(True)
        # The driver may still be acting on a lie, so its excuse outlasts the fault a little.
        self._excused_until = now() + 10e-3

    def _begin_lying(self) -> None:
        self._catch_up()
        self._excused |= _NEED_TRUE_FLAGS - self.chip.waived
        self.chip.waived |= self._excused
        self._excused_until = float("inf")

    async def _serve(self) -> None:
        request = self._shim.request.value_change
        while True:
            await request
            self._replay()
            self._publish(trusted=self.chip.ready)

    def _catch_up(self) -> None:
        if isinstance(current_gpi_trigger(), ReadOnly):
            raise RuntimeError("the chip model cannot be used in the ReadOnly phase")
        self._replay()
        self._publish(trusted=False)  # The test may be about to change something.

    def _replay(self) -> None:
        chip, logged = self.chip, int(self._shim.logged.value)
        if waiting := (logged - self._taken) % 256:
            self._taken = logged
            log = int(str(self._shim.log.value)[-waiting * _ENTRY_BITS :], 2)
            for shift in range((waiting - 1) * _ENTRY_BITS, -1, -_ENTRY_BITS):
                entry = log >> shift
                kind, data = entry >> 14 & 3, entry & 0xFF
                chip.advance((entry >> 16 & _END_OF_TIME) * STEP)
                if kind == _WRITE:
                    chip.write(entry >> 8 & 0x3F, data)
                elif kind == _POP:
                    chip.read(Reg.FIFO_DATA)
                elif kind == _RESET_PIN:
                    chip.set_reset_pin(data)
                else:
                    chip.violate(_RULES[data])
        chip.advance(now())
        if self._excused and chip.now > self._excused_until:
            chip.waived -= self._excused
            self._excused = set()

    def _publish(self, trusted: bool) -> None:
        chip, shim = self.chip, self._shim
        if (registers := chip.snapshot()) != self._registers:
            self._registers = registers
            shim.registers.value = Immediate(int.from_bytes(registers, "little"))
        if (fifo := chip.fifo[:_DEPTH]) != self._fifo:
            self._fifo = fifo
            shim.fifo.value = Immediate(int.from_bytes(fifo, "little"))
        outlook = int(trusted)
        for time in reversed(chip.outlook()):
            outlook = outlook << 64 | _steps(time)
        shim.outlook.value = Immediate(outlook << 8 | self._taken)
