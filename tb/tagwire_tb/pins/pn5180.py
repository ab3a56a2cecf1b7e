"""Runs the PN5180 model behind an instance of `tagwire_pn5180_pins`."""

from typing import Any

from ..models import Pn5180, Readings, Rule
from ..models.pn5180.chip import NEED_TRUE_BUSY, NEED_TRUE_FLAGS
from ..models.pn5180.registers import Reg
from ..simtime import STEP
from .chip import END_OF_TIME, ChipPins, steps

# These mirror the shim's local parameters.
_HEAD, _LONGEST = 8, 256
_COMMAND, _OVERREAD, _RESET_PIN = range(3)
_RULES = (
    Rule.PN5180_SCK_WIDTH,
    Rule.MOSI_TIMING,
    Rule.PN5180_SELECT_TIMING,
    Rule.SELECT_SETUP,
    Rule.UNKNOWN_LEVEL,
    Rule.PN5180_RESET_WIDTH,
    Rule.RESET_WHILE_SELECTED,
    Rule.COMMAND_LENGTH,
    Rule.ANSWER_LENGTH,
    Rule.ANSWER_FILL,
    Rule.FRAME_WHILE_BUSY,
    Rule.EARLY_DESELECT,
)


def _nearest_step(time: float) -> int:
    """A host that waits for exactly the stated time must find the wait over."""
    return round(time / STEP) if time < 1e7 else END_OF_TIME


class Pn5180Pins(ChipPins[Pn5180]):
    """Connects `chip` to the design, and injects the faults that belong to the wires."""

    _SHIM = "pn5180"
    _ENTRY_BITS = 144
    _NEED_TRUE_MISO = NEED_TRUE_FLAGS
    _AFTERMATH = 60e-3  # A driver may give BUSY 50 ms.

    def __init__(self, shim: Any, chip: Pn5180 | None = None, *, seed: int = 0) -> None:
        self._written: dict[str, int] = {}
        self._readings: Readings | None = None
        super().__init__(shim, chip or Pn5180(seed=seed), seed)
        self._link.write("busy_stuck", 0)

    def stick_busy(self, level: int) -> None:
        """Hold the wire at a level. The chip behind it carries on."""
        self._begin_lying(NEED_TRUE_BUSY)
        self._link.write("busy_stuck", 0b10 | level)

    def unplug(self, miso: int = 1) -> None:
        """Take the chip away, leaving MISO and BUSY at the level that they are pulled to."""
        self.stick_busy(miso)
        super().unplug(miso)

    def repair(self) -> None:
        super().repair()
        self._link.write("busy_stuck", 0)

    def _apply(self, entry: int) -> None:
        chip = self.chip
        kind, number = entry >> 14 & 3, entry & 0x3FFF
        chip.advance((entry >> 80) * STEP)
        if kind == _COMMAND:
            frame = (entry >> 16 & END_OF_TIME).to_bytes(_HEAD, "little")
            if number > _HEAD:
                frame += self._link.read("rest").to_bytes(_LONGEST, "little")
            chip.execute(frame[:number])
        elif kind == _OVERREAD:
            chip.overread()
        elif kind == _RESET_PIN:
            chip.set_reset_pin(number, timed=False)  # The shim has judged the pulse's width.
        else:
            chip.violate(_RULES[number])

    def _publish(self, trusted: bool) -> None:
        chip = self.chip
        if chip.readings is not self._readings:
            self._publish_readings(chip.readings)
        outlook = chip.outlook()
        self._write("ready_at", _nearest_step(outlook.ready_at))
        self._write("handshakes_from", _nearest_step(outlook.handshakes_from))
        self._write("busy_until", _nearest_step(outlook.busy_until))
        # What a test does next may move BUSY, and no frame need follow to bring that to light.
        self._write("alarm_at", steps(outlook.busy_known_until) if trusted else 0)
        if len(chip.answer) > 4:
            self._write("long_answer", int.from_bytes(chip.answer, "little"))

        mirror = 0
        for value, width in (
            (steps(outlook.next_state_change), 64),
            (steps(outlook.next_change) if trusted else 0, 64),
            (chip.peek(Reg.RF_STATUS), 32),
            (chip.peek(Reg.RX_STATUS), 32),
            (chip.peek(Reg.IRQ_STATUS), 32),
            (int.from_bytes(chip.answer[:4], "little"), 32),
            (chip.readings.irq_clears_on_read, 1),
            (chip.arrived, 9),
            (self._taken, 8),
        ):
            mirror = mirror << width | value
        self._write("mirror", mirror)

    def _publish_readings(self, readings: Readings) -> None:
        self._readings = readings
        lag = max(_nearest_step(readings.busy_lag), 1) if readings.busy_rises_late else 0
        self._write("busy_lag", lag)
        self._write("busy_time", _nearest_step(readings.busy_time))
        self._write("select_setup", _nearest_step(readings.select_setup))
        self._write("dormant_byte", readings.dormant_byte)

    def _write(self, name: str, value: int) -> None:
        if self._written.get(name) != value:
            self._written[name] = value
            self._link.write(name, value)
