"""Makes a design whose mutants can be switched on at run time, and which reports on its runs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from rom_coverage.roms import roms
from tagwire_tb.sim import Design
from tagwire_tb.sim.harness import TOP

from .microcode import addresses, mutated_word
from .mutants import Mutant
from .switches import switched, switches_in

CHOICE, TIMEOUT = "mutants", "timeout_cycles"
"""Inputs: a bit for each mutant, and the cycles without a reset that count as a hang, or 0."""

_STRIDE = 1 << 16
# Verilator works out all logic behind an input again at every step, so the choice is latched.
_WRAPPER = f"""
module mutable ({{ports}});
  reg [{{top}}:0] chosen = 0;
  reg armed = 0, was_rst = 0;
  reg [31:0] cycles = 1;
  always @(posedge clk) begin
    if (!armed) chosen <= {CHOICE};
    armed <= 1;
    was_rst <= rst;
    cycles <= rst == was_rst ? cycles + 1 : 1;
    if (cycles % {_STRIDE} == 0) begin $display("<cycles %0d>", cycles); $fflush; end
    if (cycles == {TIMEOUT}) $finish;
  end
  {{module}} mutated ({{connections}});
endmodule
"""
_ROM = f"""\
  reg [15:0] unreached [0:{{last}}];
  always @(posedge {TOP}.core.armed) begin
{{writes}}  end
  always @(posedge clk) if (unreached[{{pc}}] != 0) begin
    $display("<reached %0d>", unreached[{{pc}}] - 1);
    $fflush;
    unreached[{{pc}}] = 0;
  end
"""


@cache
def holds(verilog: str, mutant: Mutant) -> bool:
    return mutant.name in switches_in(verilog) or any(
        addresses(rom.program, rom.words, mutant) for rom in roms(verilog)
    )


def with_all(design: Design, mutants: Sequence[Mutant]) -> Design:
    """One design to compile. Bit n of its input `CHOICE` switches on `mutants[n]`."""
    on = {mutant.name: f"{TOP}.core.chosen[{n}]" for n, mutant in enumerate(mutants)}
    verilog = design.verilog
    for rom in reversed(roms(verilog)):
        writes = "".join(
            f"    if ({on[mutant.name]}) begin unreached[{at}] = {n + 1};"
            f" rom[{at}] = {mutated_word(rom.program, f'rom[{at}]', mutant)}; end\n"
            for n, mutant in enumerate(mutants)
            for at in addresses(rom.program, rom.words, mutant)
        )
        if writes:
            last, end = 2 ** len(rom.words).bit_length() - 1, rom.module.end() - len("endmodule")
            text = _ROM.format(last=last, writes=writes, pc=rom.pc)
            verilog = verilog[:end] + text + verilog[end:]
    verilog = switched(verilog, lambda name: on.get(name, "1'b0"))

    inputs = {**design.inputs, CHOICE: len(mutants), TIMEOUT: 32}
    ports = [f"input [{width - 1}:0] {name}" for name, width in inputs.items()]
    ports += [f"output [{width - 1}:0] {name}" for name, width in design.outputs.items()]
    verilog += _WRAPPER.format(
        top=len(mutants) - 1,
        module=design.module,
        ports=", ".join(ports),
        connections=", ".join(f".{name}({name})" for name in (*design.inputs, *design.outputs)),
    )
    # The tests' keys are no secret, so the build may be cached.
    return replace(design, verilog=verilog, module="mutable", inputs=inputs, secret=False)


def reached(log: str) -> list[int]:
    """The numbers of the chosen words of microcode that a run came to, the latest first."""
    return [int(it) for it in dict.fromkeys(re.findall(r"<reached (\d+)>", log))][::-1]


def longest_stretch(log: str) -> int:
    """A bound on a run's cycles without a reset. It covers the copies that a test forks."""
    return max(map(int, re.findall(r"<cycles (\d+)>", log)), default=0) + _STRIDE
