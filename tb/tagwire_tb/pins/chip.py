"""What the pins of all reader chips share: a model that lags, and the faults of the wires.

The model replays the shim's log when the design needs something that the shim cannot answer by
itself, and when a test looks at the chip or its field.
"""

import random
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import cocotb
from cocotb.triggers import ReadOnly, current_gpi_trigger

from ..models import Rule
from ..models.chip import Chip
from ..simtime import STEP, now
from .link import link_to

END_OF_TIME = (1 << 64) - 1

ChipT = TypeVar("ChipT", bound=Chip)


def steps(time: float) -> int:
    return int(time / STEP) + 1 if time < 1e7 else END_OF_TIME


class ChipPins(ABC, Generic[ChipT]):
    """Connects `chip` to the design, and injects the faults that belong to the wires."""

    _SHIM: str
    _ENTRY_BITS: int
    _NEED_TRUE_MISO: frozenset[Rule]
    """A driver can keep these only if it is told the truth about the chip's flags."""
    _AFTERMATH = 10e-3

    def __init__(self, shim: Any, chip: ChipT, seed: int) -> None:
        self.chip = chip
        self._link = link_to(shim, self._SHIM)
        self._taken = self._link.read("logged")
        self._excused: set[Rule] = set()
        self._excused_until = 0.0
        self._link.write("noise", random.Random(seed).randrange(1, 1 << 32))
        self._link.write("stuck", 0)
        self._link.write("flip_odds", 0)
        self.chip.advance(now())
        self.chip.set_reset_pin(shim.was_rst_n.value == 1, timed=False)
        self.chip.catch_up = self._catch_up
        self._catch_up()
        cocotb.start_soon(self._link.serve(self._answer))

    def stick_miso(self, level: int) -> None:
        self._begin_lying(self._NEED_TRUE_MISO)
        self._link.write("stuck", 0b10 | level)

    def flip_miso(self, rate: float) -> None:
        """Flip this share of MISO's bits. A rate of 0.5 is pure garbage."""
        self._begin_lying(self._NEED_TRUE_MISO)
        self._link.write("flip_odds", int(rate * 0xFFFF_FFFF))

    def unplug(self, miso: int = 1) -> None:
        """Take the chip away, leaving MISO at the level that it is pulled to."""
        self.stick_miso(miso)
        self.chip.set_power(False)

    def repair(self) -> None:
        """Undo all of the above."""
        self._catch_up()
        self._link.write("stuck", 0)
        self._link.write("flip_odds", 0)
        if not self.chip.powered:
            self.chip.set_power(True)
        # The driver may still be acting on a lie, so its excuse outlasts the fault a little.
        self._excused_until = now() + self._AFTERMATH

    def _begin_lying(self, rules: frozenset[Rule]) -> None:
        self._catch_up()
        self._excused |= rules - self.chip.waived
        self.chip.waived |= self._excused
        self._excused_until = float("inf")

    def _answer(self) -> None:
        self._replay()
        self._publish(trusted=True)

    def _catch_up(self) -> None:
        if isinstance(current_gpi_trigger(), ReadOnly):
            raise RuntimeError("the chip model cannot be used in the ReadOnly phase")
        self._replay()
        self._publish(trusted=False)  # The test may be about to change something.

    def _replay(self) -> None:
        logged, bits = self._link.read("logged"), self._ENTRY_BITS
        if waiting := (logged - self._taken) % 256:
            self._taken, log = logged, self._link.read("log")
            for age in reversed(range(waiting)):
                self._apply(log >> age * bits & (1 << bits) - 1)
        chip = self.chip
        chip.advance(now())
        if self._excused and chip.now > self._excused_until:
            chip.waived -= self._excused
            self._excused = set()

    @abstractmethod
    def _apply(self, entry: int) -> None:
        """Bring the model to the time of a log entry, and act on it."""

    @abstractmethod
    def _publish(self, trusted: bool) -> None:
        """Refresh the shim's mirror. Unless it is `trusted`, the shim must ask again."""
