"""Watches the sequencers in a simulation, and keeps what each test made them run."""

import hashlib
import pickle
import re
from pathlib import Path
from typing import NamedTuple

from tagwire_tb.sim import Design

from .roms import roms
from .words import Word

RECORDS = Path(__file__).parents[2] / "sim_build/coverage"

# It is bound into each sequencer from outside, and only reads, so the export stays as it is.
_OBSERVER = """
module tagwire_observer #(parameter ROM = 0) (input clk, executing, input [11:0] pc, input jumping);
  reg seen [0:8191];
  always @(posedge clk) if (executing && !seen[{pc, jumping}]) begin
    seen[{pc, jumping}] = 1;
    $display("<ran %0d %0d %0d>", ROM, pc, jumping);
    $fflush;
  end
endmodule
"""
_BIND = (
    "bind {module} tagwire_observer #({number}) observer"
    " (clk, fsm_state == FSM_EXECUTE && !rst, {pc}, jumping);\n"
)
REPORT = re.compile(r"<ran (\d+) (\d+) ([01])>\n")


class Way(NamedTuple):
    """A word, and for a conditional jump the value that its condition had."""

    word: Word
    condition: bool | None


def observed(design: Design) -> Design:
    """For Verilator. The log of each run then holds a `REPORT` of each way as it is first gone."""
    binds = [
        _BIND.format(module=rom.module[1], number=number, pc=rom.pc)
        for number, rom in enumerate(roms(design.verilog))
    ]
    return design.with_netlist("".join([design.verilog, _OBSERVER, *binds])) if binds else design


def ways_in(log: str, design: Design) -> set[Way]:
    found = set()
    for number, address, jumping in REPORT.findall(log):
        if word := roms(design.verilog)[int(number)].words[int(address)]:
            condition = None if word.taken_if is None else word.taken_if == (jumping == "1")
            found.add(Way(word, condition))
    return found


def record(test: str, ways: set[Way]) -> None:
    """This replaces the record of the test's last run."""
    path = RECORDS / f"{hashlib.sha256(test.encode()).hexdigest()[:16]}.pickle"
    if ways:
        RECORDS.mkdir(exist_ok=True)
        (draft := path.with_suffix(".new")).write_bytes(pickle.dumps((test, ways)))
        draft.replace(path)
    else:
        path.unlink(missing_ok=True)


def recorded() -> dict[str, set[Way]]:
    return dict(pickle.loads(path.read_bytes()) for path in RECORDS.glob("*.pickle"))
