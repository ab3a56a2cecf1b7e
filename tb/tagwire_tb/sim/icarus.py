"""Compiling for Icarus Verilog."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cocotb_tools import config

from .harness import TOP
from .tools import call, find

_REMEDY = "install Icarus Verilog (apt install iverilog), or use Verilator"


class Icarus:
    def __init__(self) -> None:
        self._iverilog, self._vvp = find("iverilog", _REMEDY), find("vvp", _REMEDY)
        self.identity = call([self._iverilog, "-V"])

    def compile(self, folder: Path, files: Sequence[str], progress: Callable[[str], None]) -> None:
        progress("Compiling the design with Icarus")
        # Icarus does not notice a write that fails, so we write the file for it.
        program = call([self._iverilog, "-g2012", "-s", TOP, "-o", "/dev/stdout", *files], folder)
        (folder / "sim.vvp").write_text(program, encoding="utf-8")

    def command(self, folder: Path) -> list[str]:
        return [self._vvp, "-n", "-m", config.lib_entry("vpi", "icarus"), str(folder / "sim.vvp")]
