"""The top module that holds a design, its clock and the chips on its pins."""

from pathlib import Path

from .design import Design

TOP = "tagwire_bench"

_SHIM_FOLDER = Path(__file__).parent.parent / "verilog"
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
    driven = {"clk", *(pins.get(pin) for _, pins in shims.values() for pin in ("miso", "busy"))}
    if "pn5180" in shims and not design.clock:
        raise ValueError("a design with a PN5180 needs a clock, which times BUSY")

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
    lines += [_instance(module, name, pins) for name, (module, pins) in shims.items()]

    files = {"bench.v": "\n".join([*lines, "endmodule", ""])}
    for module, _ in shims.values():
        files[f"{module}.v"] = (_SHIM_FOLDER / f"{module}.v").read_text()
    return files | {"design.v": design.verilog}


def _shims(names: set[str]) -> dict[str, tuple[str, dict[str, str]]]:
    rc522 = {pin: f"rc522_{pin}" for pin in (*_SPI, "rst_n")}
    pn5180 = {pin: f"pn5180_{pin}" for pin in (*_SPI, "rst_n", "busy")}
    flash = {pin: f"flash_{pin}" for pin in _SPI}
    host = {"host_reset": "rst" if "rst" in names else "1'b0"}
    shims = {}
    if names >= set(rc522.values()):
        shims["rc522"] = ("tagwire_mfrc522_pins", rc522 | host)
    if names >= set(pn5180.values()):
        shims["pn5180"] = ("tagwire_pn5180_pins", pn5180 | host | {"clk": "clk"})
    if names >= set(flash.values()):
        shims["flash"] = ("tagwire_flash_pins", flash)
    if "beeper" in names:
        shims["tone"] = ("tagwire_tone_probe", {"sound": "beeper"})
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
