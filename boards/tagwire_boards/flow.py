"""Synthesis, placement and packing. The same design gives the same bits."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from tagwire.export import ports
from tagwire_tb.host.cleanup import private_folder
from tagwire_tb.host.space import naming_a_full_disk

from .gowin import for_himbaechel
from .ice40 import keeping_roms, quick_ram_map, whole_bitstream
from .icebreaker import prepare
from .pins import CLOCK, Pin
from .porting import OnBoard
from .tools import ToolError, is_compiled, run_script, run_tool

Progress = Callable[[str], None]

# By way of Verilog, as users of the export go. Only then does Yosys see that no RAM is read while
# it is written, and leave out some 60 cells of collision logic.
_SYNTHESIS = keeping_roms(
    "read_rtlil top.il; proc -norom; memory_collect; write_verilog top.v; design -reset;"
    " read_verilog top.v; synth_ice40 -device u -top top; write_json top.json",
    ram_map="rams.v",
)
_PLACEMENT = (
    "--up5k --package sg48 --seed 1 --json top.json"
    " --report report.json --log nextpnr.log --timing-allow-fail"
)
_PINS = 39
_BITSTREAMS = ("bit", "bin", "fs", "rbf")


@dataclass(frozen=True)
class Figures:
    """Size and speed, from nextpnr's report. Without a register-to-register path, no `fmax_mhz`."""

    logic_cells: int
    block_rams: int
    fmax_mhz: float | None


def _silent(step: str) -> None:
    pass


def build(
    reader: wiring.Component,
    pins: Mapping[str, Pin],
    *,
    work: Path | None = None,
    progress: Progress = _silent,
) -> tuple[bytes, Figures]:
    """Return the bitstream of `reader`, which must be made for `CLOCK`, and its figures.

    Raises `ToolError` if the design misses timing. Netlists and logs can hold a key, so they are
    deleted, unless `work` names a folder for them.
    """
    netlist, constraints = prepare(reader, pins)
    with _folder(work) as folder:
        (folder / "top.pcf").write_text(constraints, encoding="utf-8")
        figures = _implement(netlist, "--pcf=top.pcf --asc top.asc", folder, progress)
        if figures.fmax_mhz is not None and figures.fmax_mhz < CLOCK / 1e6:
            raise ToolError(
                f"timing failed: the design reaches {figures.fmax_mhz} MHz and the board runs at "
                f"{CLOCK / 1e6:g} MHz; shorten its longest path"
            )
        progress("Packing")
        run_tool("icepack", "top.asc", "top.bin", cwd=folder)
        return whole_bitstream(folder), figures


def count_cells(reader: wiring.Component, pins: Mapping[str, Pin]) -> Figures:
    """Return the cells and RAMs that `build` would use, without the time of placing them."""
    netlist, constraints = prepare(reader, pins)
    with _folder(None) as folder:
        (folder / "top.pcf").write_text(constraints, encoding="utf-8")
        return _implement(netlist, "--pcf=top.pcf --pack-only", folder, _silent)


def measure(component: wiring.Component, *, work: Path | None = None) -> Figures:
    """Place a block or a reader alone. With more ports than the package has pins, only pack it."""
    netlist = rtlil.convert(component, "top", emit_src=False)
    fits = sum(port.width for port in ports(component)) <= _PINS
    with _folder(work) as folder:
        options = "--pcf-allow-unconstrained " + ("--asc top.asc" if fits else "--pack-only")
        return _implement(netlist, options, folder, _silent)


def build_on_board(top: OnBoard, *, work: Path | None = None) -> bytes:
    """Return the bitstream for any platform, made by that platform's own flow.

    The tools for an iCE40, an ECP5 or a Gowin part come with Tagwire. `work` is as for `build`.
    """
    plan = top.platform.prepare(top, "top", emit_src=False)
    icestorm = isinstance(script := plan.files.get("top.ys"), str) and "synth_ice40" in script
    if icestorm:
        plan.files["top.ys"] = keeping_roms(script)
    shell = f"{plan.script}.sh"
    plan.files[shell] = for_himbaechel(plan.files[shell], top.platform.default_clk_frequency)
    with _folder(work) as folder:
        plan.extract(folder)
        run_script(folder / shell)
        if icestorm:
            return whole_bitstream(folder)
        for suffix in _BITSTREAMS:
            if (path := folder / f"top.{suffix}").exists():
                return path.read_bytes()
    raise ToolError("the build left no bitstream of a known kind; give `work` a folder, and look")


def _implement(netlist: str, options: str, folder: Path, progress: Progress) -> Figures:
    (folder / "top.il").write_text(netlist, encoding="utf-8")
    (folder / "rams.v").write_text(quick_ram_map(), encoding="utf-8")
    _announce("Synthesising", "yosys", progress)
    run_tool("yosys", "-q", "-l", "yosys.log", "-p", _SYNTHESIS, cwd=folder)
    _announce("Placing and routing", "nextpnr", progress)
    run_tool("nextpnr", "-q", *_PLACEMENT.split(), *options.split(), cwd=folder)

    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    return Figures(
        logic_cells=report["utilization"]["ICESTORM_LC"]["used"],
        block_rams=report["utilization"]["ICESTORM_RAM"]["used"],
        fmax_mhz=min((round(it["achieved"], 2) for it in report["fmax"].values()), default=None),
    )


def _announce(step: str, tool: str, progress: Progress) -> None:
    if progress is not _silent:
        wait = f", once {tool} has compiled itself (first run only; it can take minutes)"
        progress(step if is_compiled(tool) else step + wait)


@contextmanager
def _folder(work: Path | None) -> Iterator[Path]:
    with naming_a_full_disk(ToolError, work):
        if work is None:
            with private_folder() as folder:
                yield folder
        else:
            work.mkdir(mode=0o700, parents=True, exist_ok=True)
            yield work
