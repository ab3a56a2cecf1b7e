"""Guards against the iCE40 tools' two ways of making a wrong bitstream without a word."""

import re
from pathlib import Path

from .tools import ToolError

_WAKE_UP = bytes.fromhex("010600")


def keeping_roms(script: str) -> str:
    """Split each `synth_ice40` of a Yosys script, to zero the block RAMs' undefined bits.

    Yosys 0.71 reorders a block RAM's bits with XOR, so an undefined one spoils its neighbours.
    """

    def split(match: re.Match[str]) -> str:
        synth, options = match[0], match[0].split()
        if "-nobram" in options or "-run" in options:
            return synth
        # This is the first command of the step `map_ram`, which then finds nothing left to map.
        mapping = "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt"
        return (
            f"{synth} -run :map_ram; {mapping}{' -no-auto-huge' * ('-spram' not in options)}; "
            f"setundef -zero -params t:$__ICE40_RAM4K_; {synth} -run map_ram:"
        )

    return re.sub(r"\bsynth_ice40 [^;#\n]*", split, script)


def whole_bitstream(folder: Path) -> bytes:
    """The contents of top.bin. icepack accepts a top.asc that is cut short, and fills in zeros."""
    bitstream = (folder / "top.bin").read_bytes()
    # nextpnr writes the nets' names after the last bit of the configuration.
    if b"\n.sym " not in (folder / "top.asc").read_bytes() or not bitstream.endswith(_WAKE_UP):
        raise ToolError(f"the bitstream is cut short; check that there is room in {folder.parent}")
    return bitstream
