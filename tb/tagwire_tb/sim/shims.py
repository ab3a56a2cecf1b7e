"""The Verilog halves of the models, which a top level instantiates on a design's pins."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..simtime import STEP, precision

_FOLDER = Path(__file__).parent.parent / "verilog"
SHIMS: Mapping[str, Path] = {
    "rc522": _FOLDER / "tagwire_mfrc522_pins.v",
    "pn5180": _FOLDER / "tagwire_pn5180_pins.v",
    "flash": _FOLDER / "tagwire_flash_pins.v",
    "tone": _FOLDER / "tagwire_tone_probe.v",
}
"""Each shim's file, which is named after its module.

Pass their instances to `Mfrc522Pins`, `Pn5180Pins`, `FlashPins` and `BeeperMonitor`, in that order.
"""
# A register that only that shim has
_MARKS = {"rc522": "registers", "pn5180": "busy_stuck", "flash": "alive_at", "tone": "high_time"}


def check_shim(handle: Any, name: str) -> None:
    module = SHIMS[name].stem
    if not hasattr(handle, _MARKS[name]):
        raise TypeError(
            f"{handle._path} is not an instance of {module}; put one on the design's pins, compile "
            f"tagwire_tb.sim.SHIMS[{name!r}] with it, and pass that instance, as in dut.{name}"
        )
    if precision() > STEP:
        raise ValueError(f"{module} counts picoseconds; do not override its `timescale")
