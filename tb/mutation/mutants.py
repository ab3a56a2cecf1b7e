"""Makes mutants of a netlist with Yosys, and proves some of them to be no change at all."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tagwire_boards.tools import run_tool
from tagwire_tb.sim import Design
from tagwire_tb.sim.tools import find

SELECT, SELECT_WIDTH = "mutant", 16
# ABC's steps, and its seconds. Induction merges most registers; PDR finds what cannot be reached.
_QUICK_PROOF = "&scorr; &put; pdr", 6
_THOROUGH_PROOF = "&scorr; &scorr -F 3; &put; dc2; pdr", 30

# Dead logic goes first, so that no mutant is spent on it.
_PREPARE = (
    "read_verilog design.v; hierarchy -top {top}; proc; flatten; opt; wreduce; opt -full;"
    " memory -nomap; opt_clean; setundef -zero -init -params; write_rtlil base.il"
)
_MITER = (
    "read_rtlil base.il; copy {top} original; {mutation};"
    " miter -equiv -flatten original {top} both; hierarchy -top both; memory_map; opt_clean;"
    " setundef -zero -init; dffunmap; techmap; opt_expr; opt_clean; setundef -zero -undriven;"
    " aigmap; write_aiger -zinit {file}"
)
# Verilator works out all logic behind an input again at every step, so the choice is not taken
# from the port but from the argument that sets it.
_WRAPPER = f"""
module {{top}} ({{ports}});
  reg [{SELECT_WIDTH - 1}:0] chosen;
  initial if (!$value$plusargs("{SELECT}=%d", chosen)) chosen = 0;
  mutants all ({{connections}}, .chosen(chosen));
endmodule
"""


@dataclass(frozen=True)
class Mutant:
    """One bit of one cell's port, inverted, stuck, or inverted by a neighbour."""

    number: int
    arguments: str  # of Yosys's `mutate`

    def __str__(self) -> str:
        found = dict(re.findall(r"-(\w+) (\S+)", self.arguments))
        cell = re.sub(r"\$flatten|\\|\$\d+$", "", found["cell"])
        wire = f" ({found['wire']}[{found['wirebit']}])" if "wire" in found else ""
        return f"{self.number}: {found['mode']} {cell} {found['port']}[{found['portbit']}]{wire}"


class Netlist:
    """`design` as one flat module, with its files in `folder`."""

    def __init__(self, design: Design, folder: Path) -> None:
        self._design, self._folder = design, folder
        self._abc = find("berkeley-abc", "install it (apt install berkeley-abc)")
        (folder / "design.v").write_text(design.verilog, encoding="utf-8")
        self._yosys(_PREPARE.format(top=design.module))

    def draw(self, count: int, seed: int) -> list[Mutant]:
        # A stopped clock is no test of the tests, so draw some spares and leave those out.
        self._yosys(f"read_rtlil base.il; mutate -list {2 * count} -seed {seed} -o list.ys")
        lines = (self._folder / "list.ys").read_text().splitlines()
        drawn = [line.removeprefix("mutate ") for line in lines if "CLK -portbit" not in line]
        return [Mutant(number, line) for number, line in enumerate(drawn[:count], start=1)]

    def with_all(self, mutants: list[Mutant]) -> Design:
        """One design to compile, in which the input `SELECT` picks a mutant. 0 picks none."""
        design = self._design
        steps = [f"mutate -ctrl chosen {SELECT_WIDTH} {m.number} {m.arguments}" for m in mutants]
        rename = f"rename {design.module} mutants"
        script = ["read_rtlil base.il", *steps, rename, "opt_clean -purge", "write_verilog all.v"]
        (self._folder / "all.ys").write_text("\n".join(script))
        self._yosys("script all.ys")

        inputs = {**design.inputs, SELECT: SELECT_WIDTH}
        ports = [f"input [{width - 1}:0] {name}" for name, width in inputs.items()]
        ports += [f"output [{width - 1}:0] {name}" for name, width in design.outputs.items()]
        wrapper = _WRAPPER.format(
            top=design.module,
            ports=", ".join(ports),
            connections=", ".join(f".{name}({name})" for name in (*design.inputs, *design.outputs)),
        )
        verilog = (self._folder / "all.v").read_text() + wrapper
        return design.with_netlist(verilog, **{SELECT: SELECT_WIDTH})

    def is_equivalent(self, mutant: Mutant, *, thorough: bool) -> bool:
        """Whether ABC proves that no input sequence ever makes an output differ."""
        file = f"{mutant.number}.aig"
        mutation = f"mutate {mutant.arguments}"
        self._yosys(_MITER.format(top=self._design.module, mutation=mutation, file=file))
        steps, seconds = _THOROUGH_PROOF if thorough else _QUICK_PROOF
        command = [self._abc, "-c", f"read_aiger {file}; strash; &get; {steps}"]
        try:
            result = subprocess.run(
                command, cwd=self._folder, capture_output=True, check=True, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            return False
        finally:
            (self._folder / file).unlink()
        return b"Property proved" in result.stdout

    def _yosys(self, script: str) -> None:
        run_tool("yosys", "-q", "-p", script, cwd=self._folder)
