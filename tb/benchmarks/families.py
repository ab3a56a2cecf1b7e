"""`python -m benchmarks.families`: the datasheet's table of size on four FPGA families."""

import argparse
import json
import re
import sys
from collections.abc import Mapping

from tagwire import make_reader
from tagwire.export import to_verilog
from tagwire_boards import CLOCK
from tagwire_boards.ice40 import keeping_roms, quick_ram_map
from tagwire_boards.tools import run_tool
from tagwire_tb.host.cleanup import private_folder

from .page import PAGE, table, with_tables

DATASHEET = PAGE.with_name("datasheet.md")
DESIGNS = {
    "`714-52 --format wiegand-26`": ("714-52", "wiegand-26"),
    "`714-52`": ("714-52", None),
    "`osdp`": ("osdp", None),
}
FAMILIES = {
    "iCE40": keeping_roms("synth_ice40 -device u", ram_map="rams.v"),
    "ECP5": "synth_ecp5",
    "Gowin": "synth_gowin",
    "Xilinx 7": "synth_xilinx -flatten",
}
# For each column, the primitives that count, and for how much. An ECP5's carry cell is two LUTs.
COLUMNS: Mapping[str, Mapping[str, int]] = {
    "LUTs": {r"SB_LUT4|LUT\d|ALU|INV|SRLC?\d+E": 1, "CCU2C": 2},
    "Flip-flops": {r"SB_DFF\w*|TRELLIS_FF|DFF\w*|FD[RSCP]E": 1},
    "LUT RAMs": {r"TRELLIS_DPR16X4|RAM16SDP\d|RAM\d+(M|X1[SD])": 1},
    "Block RAMs": {r"SB_RAM40_4K|DP16KD|(SP|DP|SDP)(X9)?B?|RAMB18E1": 1, "RAMB36E1": 2},
}
_UNCOUNTED = r"\$scopeinfo|[IO]BUF|BUFG|GND|VCC|SB_CARRY|CARRY4|PFUMX|L6MUX21|MUX2_LUT\d|MUXF\d"


def synthesise(verilog: str, family: str) -> dict[str, int]:
    """The number of each primitive."""
    script = f"read_verilog top.v; {FAMILIES[family]}; tee -q -o cells.json stat -json"
    with private_folder() as folder:
        (folder / "top.v").write_text(verilog, encoding="utf-8")
        (folder / "rams.v").write_text(quick_ram_map(), encoding="utf-8")
        run_tool("yosys", "-q", "-l", "yosys.log", "-p", script, cwd=folder)
        report = json.loads((folder / "cells.json").read_text(encoding="utf-8"))
    return dict(report["design"]["num_cells_by_type"])


def totals(cells: Mapping[str, int]) -> list[int]:
    """A figure for each column. A primitive that nothing here knows must not go uncounted."""
    known = "|".join([_UNCOUNTED, *(kind for kinds in COLUMNS.values() for kind in kinds)])
    if unknown := [cell for cell in cells if not re.fullmatch(known, cell)]:
        raise ValueError(f"no column counts {', '.join(unknown)}")
    return [
        sum(
            count * weight
            for kind, weight in kinds.items()
            for cell, count in cells.items()
            if re.fullmatch(kind, cell)
        )
        for kinds in COLUMNS.values()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks.families", description=__doc__)
    parser.add_argument("--record", action="store_true", help=f"rewrite it in {DATASHEET.name}")
    record = parser.parse_args().record
    rows = []
    for name, (model, format) in DESIGNS.items():
        verilog = to_verilog(make_reader(model, CLOCK, format))
        for family in FAMILIES:
            cells = synthesise(verilog, family)
            print(f"{name} on {family}: {cells}", file=sys.stderr)
            rows.append([name, family, *map(str, totals(cells))])
    print(text := table(["Design", "Family", *COLUMNS], rows), end="")
    if record:
        page = DATASHEET.read_text(encoding="utf-8")
        DATASHEET.write_text(with_tables(page, {"families": text}), encoding="utf-8")


if __name__ == "__main__":
    main()
