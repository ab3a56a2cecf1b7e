"""The top module that holds a design, its clock and the chips on its pins."""

import re

from .design import Design
from .shims import SHIMS

TOP = "tagwire_bench"

_SPI = ("sck", "mosi", "miso", "cs_n")

# Verilator's clock comes from main.cpp, which is several times faster than a delay loop.
_CLOCK = """\
`ifdef VERILATOR
module {top} (input wire clk /*verilator public_flat_rw*/);
`else
module {top};
  reg clk = 0;
  reg [63:0] half_period;
  initial if ($value$plusargs("half_period=%d", half_period)) forever #(half_period) clk = !clk;
`endif"""
_WAVES = """\
  string waves;
  initial if ($value$plusargs("waves=%s", waves)) begin $dumpfile(waves); $dumpvars; end"""


def sources(design: Design, waves: bool = False) -> dict[str, str]:
    """All the Verilog to compile, by file name."""
    connections = {
        port: design.aliases.get(port, port) for port in (*design.inputs, *design.outputs)
    }
    shims = _shims(set(connections.values()))
    driven = {"clk", *(pins.get(pin) for pins in shims.values() for pin in ("miso", "busy"))}
    _check_clock(design, times_busy="pn5180" in shims)

    lines = ["`timescale 1ps / 1ps", _CLOCK.format(top=TOP), *([_WAVES] if waves else [])]
    for port, name in connections.items():
        width = design.inputs.get(port) or design.outputs[port]
        if name == "clk":
            continue
        if port in design.outputs or name in driven:
            lines.append(f"  wire {_declare(name, width)} /*verilator public_flat_rd*/;")
        else:
            lines += _input(name, width)
    lines.append(_instance(design.module, "core", connections))
    lines += [_instance(SHIMS[name].stem, name, pins) for name, pins in shims.items()]

    files = {"bench.v": "\n".join([*lines, "endmodule", ""])}
    files |= {SHIMS[name].name: SHIMS[name].read_text() for name in shims}
    return files | {"design.v": design.verilog}


def _check_clock(design: Design, *, times_busy: bool) -> None:
    if times_busy and not design.clock:
        raise ValueError("a design with a PN5180 needs a clock, which times BUSY")
    if not design.clock or "clk" in (design.aliases.get(port, port) for port in design.inputs):
        return
    likely = [port for port in design.inputs if re.search("(?i)clk|clock", port)]
    if likely or not times_busy:
        raise ValueError(
            f"the clock would drive nothing, as {design.module} has no input clk; "
            f"name its clock with aliases={{{(likely or ['PORT'])[0]!r}: 'clk'}}"
        )


def _shims(names: set[str]) -> dict[str, dict[str, str]]:
    rc522 = {pin: f"rc522_{pin}" for pin in (*_SPI, "rst_n")}
    pn5180 = {pin: f"pn5180_{pin}" for pin in (*_SPI, "rst_n", "busy")}
    flash = {pin: f"flash_{pin}" for pin in _SPI}
    host = {"host_reset": "rst" if "rst" in names else "1'b0"}
    shims = {}
    if names >= set(rc522.values()):
        shims["rc522"] = rc522 | host
    if names >= set(pn5180.values()):
        shims["pn5180"] = pn5180 | host | {"clk": "clk"}
    if names >= set(flash.values()):
        shims["flash"] = flash
    if "beeper" in names:
        shims["tone"] = {"sound": "beeper"}
    return shims


def _declare(name: str, width: int) -> str:
    return name if width == 1 else f"[{width - 1}:0] {name}"


def _input(name: str, width: int) -> list[str]:
    high = name in ("rst", "rs485_rx") or name.endswith("_n")
    rest = f"{'~' if high else ''}{width}'d0"
    return [
        f"  reg {_declare(name, width)} /*verilator public_flat_rw*/;",
        f'  initial if (!$value$plusargs("{name}=%d", {name})) {name} = {rest};',
    ]


def _instance(module: str, name: str, connections: dict[str, str]) -> str:
    ports = ", ".join(f".{port}({net})" for port, net in connections.items())
    return f"  {module} {name} ({ports});"
