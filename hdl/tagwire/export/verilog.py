"""From a component to Verilog text."""

import re
from collections.abc import Iterator, Mapping, Sequence

from amaranth.lib import wiring

from ..common.errors import ConfigError
from .elaborate import Elaborated, elaborate
from .header import header
from .interface import check_distinct, ports
from .layout import comment
from .lint import waived
from .module import ModuleWriter, Outline, can_write
from .names import Scope, verbatim
from .netlist import parse
from .symbols import Symbols
from .tidy import better_names, drop_dead_logic
from .yosys import written_by_yosys


def to_verilog(
    component: wiring.Component,
    *,
    name: str = "tagwire_reader",
    settings: Mapping[str, str] = {},
    reset_only: bool = False,
) -> str:
    """Return a self-contained Verilog file whose top module is `name`.

    The names of all other modules in it start with `name`, so that exports can share a design.
    `settings` are listed in the header, above the ports. With `reset_only` the file has no initial
    values, and `rst` alone brings the design into its first state.
    """
    check_module_name(name)
    port_list = ports(component)
    design = elaborate(component, name, reset_only=reset_only)
    port_list[2:2] = design.other_clocks
    check_distinct(port_list)
    modules = _modules(design, [f"\\{it.name}" for it in port_list], reset_only)
    ours = type(component).__module__.startswith("tagwire.")
    heading = header(name, settings, port_list, ours=ours, reset_only=reset_only)
    return "\n".join([heading, *modules])


def check_module_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ConfigError(
            f"{name!r} cannot name a module; use letters, digits and _, starting with a letter"
        )


def _modules(design: Elaborated, top_ports: Sequence[str], reset_only: bool) -> Iterator[str]:
    """Yosys writes what `ModuleWriter` cannot. It knows the ports around it by their old names."""
    netlists = parse(design.rtlil)
    top = next(iter(netlists))
    foreign = {name for name, netlist in netlists.items() if not can_write(netlist, netlists)}
    kept = {top, *foreign, *(cell.type for name in foreign for cell in netlists[name].cells)}
    better = better_names(netlists)
    drop_dead_logic(netlists, foreign, kept)
    symbols = {
        name: Symbols(it, better[name], keep_ports=name in kept) for name, it in netlists.items()
    }

    scope, outlines = Scope(), {}
    for name, netlist in netlists.items():
        directions = {port: net.direction for port, net in netlist.nets.items() if net.bits}
        first = top_ports if name == top else [it for it in ("\\clk", "\\rst") if it in directions]
        order = [port for port in (*first, *directions) if directions.get(port)]
        outlines[name] = Outline(
            verbatim(name[1:]) if name == top else scope.plain(name[1:].replace(".", "__")),
            {port: symbols[name].name(port) for port in order},
            {port for port in order if directions[port] == "input"},
        )

    def renamed(match: re.Match[str]) -> str:
        return f"{match[1]}\\{outlines[match[2]].name}" if match[2] in outlines else match[0]

    for name, netlist in netlists.items():
        if name not in foreign:
            text = ModuleWriter(netlist, symbols[name], outlines, reset_only).text()
        elif reset_only and netlist.memories:
            raise ConfigError(
                f"Yosys must write {name[1:]}, and would give its memory initial values; "
                "put the memory in a submodule of its own"
            )
        else:
            source = re.sub(r"(?m)^(module | *cell )(\S+)", renamed, netlist.source)
            text = waived(written_by_yosys(source, reset_only=reset_only))
        yield "".join(f"{comment(it)}\n" for it in design.docstrings[name].splitlines()) + text
