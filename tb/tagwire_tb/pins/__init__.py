"""The cocotb halves of the shims in `verilog/`, which put the chip models on a design's pins."""

from .flash import FlashPins
from .mfrc522 import Mfrc522Pins

__all__ = ["FlashPins", "Mfrc522Pins"]
