"""Proves that a mutant changes nothing, with Yosys and ABC."""

import re
import subprocess
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from tagwire_boards.tools import ToolError, run_tool
from tagwire_tb.sim.tools import find

from .builds import holds
from .mutants import Mutant, Site
from .switches import switched

_SECONDS = 5
_MODULE = re.compile(r"^module (\w+)\(.*?^endmodule", re.MULTILINE | re.DOTALL)
_CONTENTS = re.compile(r"^ *\w+\[ *\d+\] = \d+'\w+;.*\n", re.MULTILINE)
# Memories are cut out: both designs must drive them alike, and may read anything from them.
_READ = (
    "read_verilog -nomem2reg {name}.v; hierarchy -top {top}; proc -norom; flatten; memory_collect;"
    " expose -evert t:$mem_v2; rename {top} {name}; design -stash {name};"
)
_MITER = (
    "design -copy-from original original; design -copy-from mutant mutant;"
    " setundef -zero -init -undriven; miter -equiv -flatten original mutant both;"
    " hierarchy -top both; opt_clean; techmap; opt_expr; opt_clean; setundef -zero -undriven;"
    " aigmap; write_aiger -zinit both.aig"
)
# Induction merges most registers; PDR finds what cannot be reached.
_PROOF = "read_aiger both.aig; strash; &get; &scorr; &put; pdr"


def abc() -> str:
    return find("berkeley-abc", "install it (apt install berkeley-abc)")


def is_equivalent(exports: Iterable[str], mutant: Mutant) -> bool:
    """Whether no input ever makes an output of any export differ. It is not tried for microcode."""
    homes = sorted((it for it in exports if holds(it, mutant)), key=len)
    # A proof for the mutant's own module is quicker, and most exports have the same text there.
    return isinstance(mutant.site, Site) and all(
        _proved(_part(it, mutant), mutant) or _proved(it, mutant) for it in homes
    )


def _part(export: str, mutant: Mutant) -> str:
    """The module that holds the mutant, with those inside it. If several do, the whole export."""
    modules = list(_MODULE.finditer(export))
    top, *others = (it[1] for it in modules if mutant.name in it[0])
    inside = (it[0] for it in modules if f"{it[1]}__".startswith(f"{top}__"))
    return export if others else "\n".join(inside)


@cache
def _proved(export: str, mutant: Mutant) -> bool:
    top = _MODULE.findall(export)[0]
    with tempfile.TemporaryDirectory(prefix="tagwire-") as folder:
        script = ""
        for name, verilog in (
            ("original", switched(export, lambda _: "1'b0")),
            ("mutant", switched(export, lambda it: f"1'b{it == mutant.name:d}")),
        ):
            Path(folder, f"{name}.v").write_text(_CONTENTS.sub("", verilog), encoding="utf-8")
            script += _READ.format(name=name, top=top) + " "
        try:
            run_tool("yosys", "-q", "-p", script + _MITER, cwd=Path(folder))
            result = subprocess.run(
                [abc(), "-c", _PROOF], cwd=folder, capture_output=True, check=True, timeout=_SECONDS
            )
        except (subprocess.SubprocessError, ToolError):
            return False
    return b"Property proved" in result.stdout
